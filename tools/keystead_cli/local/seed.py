"""A local deployment's first credentials, obtained the way an operator would obtain them."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from keystead.rules import refusals
from keystead.runtime import system_clock
from keystead_cli.local.deployment import Deployment
from keystead_cli.local.messages import Request
from keystead_cli.local.template import ACCOUNT, REGION

if TYPE_CHECKING:
    from keystead_cli.local.persistence import Saved

ORGANIZATION = "org_demo"
TOKEN_SECONDS = 12 * 3600
_RENEW_WITHIN_MS = 3600 * 1000
_ANY_METHOD = f"arn:aws:execute-api:{REGION}:{ACCOUNT}:seed/local/GET/"
_ENDED = {
    refusals.KEY_REVOKED.message: "was revoked",
    refusals.KEY_EXPIRED.message: "has expired",
    refusals.TOKEN_EXPIRED.message: "has expired",
}


class SeedFailed(Exception):
    pass


def seed(
    deployment: Deployment,
    saved: "Saved | None" = None,
    say: Callable[[str], None] = lambda _: None,
    now: Callable[[], int] = system_clock,
) -> dict[str, str]:
    """A saved credential comes back unless it can never work again. `say` is told of each change."""
    before = saved.credentials if saved else {}
    values: dict[str, str] = {}

    def provide(name: str, make: Callable[[], str]) -> str:
        old = before.get(name)
        ending = _ending(deployment, name, old, say, now()) if old else None
        if old and not ending:
            values[name] = old
            return old
        try:
            values[name] = make()
        except SeedFailed as error:
            if not old:
                raise
            # Such as a suspended organization, which cannot be put right unless the server starts.
            say(f"The saved {name} {ending}, and could not be replaced. {error}")
            values[name] = old
            return old
        if saved:
            saved.remember(name, values[name])
        if old:
            say(f"The saved {name} {ending}, so this one is new.")
        return values[name]

    def post(path: str, credential: str, body: dict[str, object]) -> Any:
        headers = [("Authorization", f"Bearer {credential}"), ("Content-Type", "application/json")]
        response = deployment.gateway.handle(Request("POST", path, headers, json.dumps(body).encode()))
        if response.status != 201:
            raise SeedFailed(f"POST {path} answered {response.status}: {response.body.decode()}")
        return json.loads(response.body)

    def bootstrap() -> str:
        # Saved data may hold an operator key that we do not have.
        event = {"name": "Local operator", "force": saved is not None}
        try:
            return str(deployment.invoke("BootstrapFunction", event)["secret"])
        except Exception as error:
            raise SeedFailed(f"The bootstrap function failed: {error!r}") from error

    operator = provide("KEYSTEAD_OPERATOR_KEY", bootstrap)
    tokens = f"/v1/operator/orgs/{ORGANIZATION}/dashboard-tokens"
    member = {"userId": "dev", "ttlSeconds": TOKEN_SECONDS}
    token = provide("KEYSTEAD_DASHBOARD_TOKEN", lambda: post(tokens, operator, member)["token"])
    key: dict[str, object] = {"name": "Local test key", "mode": "test"}
    provide("KEYSTEAD_API_KEY", lambda: post("/v1/api-keys", token, key)["secret"])
    return values


def _ending(
    deployment: Deployment, name: str, credential: str, say: Callable[[str], None], now: int
) -> str | None:
    """Why a credential must be replaced. The authorizer is asked, because that spends none of its limits."""
    event = {"type": "TOKEN", "authorizationToken": f"Bearer {credential}", "methodArn": _ANY_METHOD}
    try:
        context = deployment.invoke("AuthorizerFunction", event)["context"]
    except Exception as error:
        if str(error) == "Unauthorized":
            return "is not recognized with these parameters and secrets"
        raise SeedFailed(f"The saved {name} could not be checked: {error}") from error
    if "code" not in context:
        expires = int(context.get("expiresAt") or 0) if name == "KEYSTEAD_DASHBOARD_TOKEN" else 0
        return "expires within the hour" if 0 < expires < now + _RENEW_WITHIN_MS else None
    ending = _ENDED.get(context["message"])
    if ending is None and name == "KEYSTEAD_OPERATOR_KEY":
        return f"is refused ({context['code']})"  # and there may be no other to put that right
    if ending is None:
        say(f"The saved {name} is refused for now: {context['message']}.")
    return ending
