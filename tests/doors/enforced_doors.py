"""The doors for a backend with no Keystead code, which is told who called and may settle the charge."""

from unittest.mock import patch

import httpx
from pydantic.alias_generators import to_camel

from harness.checks import ok
from harness.enforced import enforce, gateway_id, proxy_headers, route

HEADERS = {
    "rateLimitRemaining": "x-ratelimit-remaining",
    "rateLimitPolicy": "ratelimit-policy",
    "retryAfter": "retry-after",
}


def register_all(stack, scope, needs):
    apis = {
        "rest": gateway_id(stack, "enforced"),
        "http": gateway_id(stack, "enforced", http=True),
        "": "shop",
    }
    for kind, api in apis.items():
        prefix = f"/{kind}/app" if kind else ""
        routes = [
            route(f"GET {prefix}/{name}", scope, **{to_camel(field): value for field, value in each.items()})
            for name, each in needs.items()
        ]
        enforce(stack, *routes, api=api, checksProjects=True)


def backend(stack, org, actor, charge_id, outcome, headers):
    units, _, status = outcome.rpartition("-")
    said = {"orgId": org, "actor": actor}
    if units:
        charge = {"chargeId": charge_id, "cost": int(units)}
        said["unpaid"] = stack.operator.post("/v1/verify/settle", json=charge).json().get("unpaid")
    return httpx.Response(int(status), json=said, headers=headers)


def through_authorizer(stack, caller, route, outcome="200", *, kind):
    """The gateway has one status for every Deny, so the cause is taken from what the authorizer told it."""
    function, results = stack._deployment.functions["AuthorizerFunction"], []

    def watched(event, invoke=function.invoke):
        results.append(invoke(event))
        return results[-1]

    with patch.object(function, "invoke", watched):
        answer = stack.client(caller.credential).get(f"/{kind}/app/{route}")
    if not results:
        return answer
    told = results[0]["context"]
    headers = {header: told[name] for name, header in HEADERS.items() if name in told}
    if "httpStatus" in told:
        assert answer.status_code == 403
        return httpx.Response(int(told["httpStatus"]), json=told, headers=headers)
    seen = ok(answer)
    return backend(stack, seen["orgId"], seen["actor"], seen["chargeId"], outcome, headers)


def through_forward_auth(stack, caller, route, outcome="200", *, connect):
    asking = connect(stack, caller.credential)
    answer = asking.get("/v1/forward-auth/shop", headers=proxy_headers(stack, f"GET /{route}"))
    if answer.status_code != 200:
        return answer
    named = (answer.headers[f"x-keystead-{name}"] for name in ("org", "actor", "charge"))
    return backend(stack, *named, outcome, answer.headers)
