"""Whether a request may go ahead, as `POST /v1/verify` sees it. Any doubt is a refusal."""

import asyncio
import json
import logging
import os
import re
import uuid
from collections.abc import Iterable, Mapping, MutableMapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import httpx

from keystead_client import settings
from keystead_client.callers import Caller
from keystead_client.calls import Retries
from keystead_client.clients import AsyncClient, Client
from keystead_client.errors import Misconfigured
from keystead_client.models import Principal, Settlement, Verdict
from keystead_client.wire import NOT_GIVEN

Scope = MutableMapping[str, Any]

_log = logging.getLogger("keystead_client")
# An id that /v1/verify is sure to take as it stands. Keys and tokens have a dot.
_PLAIN_ID = re.compile(r"(?!.*(?:whsec_|sk-ant-))[\w:@-]{1,200}", re.IGNORECASE)


@dataclass(frozen=True)
class Requirement:
    """What a request needs. With no scope, any live credential of an organization will do.

    A session token passes only where `project_id` is exactly its project. Where there is none,
    `checks_projects` lets it in, and the application must then hold it to `principal.project_id`.
    `limit` names one of the plan's limits, which the request then counts toward.
    """

    scope: str | None = None
    cost: int = 1
    require_kyb: bool = False
    project_id: str | None = None
    checks_projects: bool = False
    limit: str | None = None

    def allows_project(self, held: str | None) -> bool:
        return held in {None, self.project_id} or (self.checks_projects and self.project_id is None)


Need = Requirement | str


@dataclass(frozen=True)
class Admission:
    principal: Principal
    headers: Mapping[str, str]
    charge_id: str | None = None


@dataclass(frozen=True)
class Refusal:
    status: int
    code: str
    message: str
    headers: Mapping[str, str]
    details: Mapping[str, Any] = field(default_factory=dict)
    request_id: str = field(default_factory=lambda: str(uuid.uuid4()))

    @property
    def body(self) -> dict[str, Any]:
        return {**self.details, "code": self.code, "message": self.message, "requestId": self.request_id}

    def response(self) -> tuple[dict[str, str], bytes]:
        """The headers and the body to send with `status`."""
        body = json.dumps(self.body).encode()
        ours = {
            "content-type": "application/json",
            "content-length": str(len(body)),
            "cache-control": "no-store",
        }
        return {name.lower(): value for name, value in {**self.headers, **ours}.items()}, body

    @property
    def close_code(self) -> int:
        """For a WebSocket: try again later, or policy violation."""
        return 1013 if self.status in {429, 503} else 1008


class Verifier:
    """Asks Keystead, for a sync or an async app. Threads, event loops and forked workers may share one.

    `url`, `operator_key` and `behind_proxy` default to KEYSTEAD_URL, KEYSTEAD_OPERATOR_KEY and
    KEYSTEAD_BEHIND_PROXY. `behind_proxy` passes on the forwarding headers, for Keystead to believe or not.
    """

    def __init__(
        self,
        url: str | None = None,
        operator_key: str | None = None,
        *,
        timeout: float = 5,
        transport: httpx.AsyncBaseTransport | httpx.BaseTransport | None = None,
        behind_proxy: bool | None = None,
    ) -> None:
        url, key = url or _setting("KEYSTEAD_URL"), operator_key or _setting("KEYSTEAD_OPERATOR_KEY")
        options: dict[str, Any] = {
            "timeout": timeout,
            "retries": Retries(limit=0),  # the caller is waiting, and a 503 tells it to try again
            "transport": transport,
        }
        self.deployment = str(settings.base_url(url)).rstrip("/")
        self._connect_async = partial(AsyncClient, url, key, **options)
        self._connect_sync = partial(Client, url, key, **options)
        self._timeout, self._behind_proxy = timeout, _is_behind_proxy(behind_proxy)
        self._spare = [self._connect_async()]  # made now, so that a bad setting stops the app from starting
        self._clients: dict[asyncio.AbstractEventLoop, AsyncClient] = {}
        self._sync_clients: dict[int, Client] = {}

    async def check(self, scope: Scope, requirement: Requirement) -> Admission | Refusal:
        """One requirement of one ASGI request, for code that is its own middleware. It refunds nothing."""
        outcome = await self.ask(Caller.of_scope(scope), requirement)
        return outcome if isinstance(outcome, Refusal) else wrong_project(outcome, [requirement]) or outcome

    async def ask(self, caller: Caller, requirement: Requirement) -> Admission | Refusal:
        """Keystead's answer. An admission has still to pass `wrong_project`."""
        if caller.credential is None:
            return _no_credential()
        try:
            async with asyncio.timeout(self._timeout):
                return _outcome(await self._client().verify(**self._question(caller, requirement)))
        except Exception as error:  # our own 401 or 403 too: it says nothing about the caller
            return unavailable(f"{type(error).__name__}: {error}")

    def ask_sync(self, caller: Caller, requirement: Requirement) -> Admission | Refusal:
        if caller.credential is None:
            return _no_credential()
        try:
            return _outcome(self._sync_client().verify(**self._question(caller, requirement)))
        except Exception as error:
            return unavailable(f"{type(error).__name__}: {error}")

    async def settle(self, charge_id: str, cost: int) -> Settlement:
        """One try, which raises if it fails. A handler calls its framework's `settle` instead."""
        async with asyncio.timeout(self._timeout):
            return await self._client().settle(charge_id, cost=cost)

    def settle_sync(self, charge_id: str, cost: int) -> Settlement:
        return self._sync_client().settle(charge_id, cost=cost)

    def _question(self, caller: Caller, requirement: Requirement) -> dict[str, Any]:
        question = {
            "credential": caller.credential,
            "scope": requirement.scope,
            "cost": requirement.cost,
            "require_kyb": requirement.require_kyb,
            "project_id": _sendable(requirement.project_id),
            "ip": caller.address,
            # An older deployment would refuse even a null.
            "limit": NOT_GIVEN if requirement.limit is None else requirement.limit,
        }
        if self._behind_proxy:
            question["forwarded_for"] = caller.forwarded_for or NOT_GIVEN
            question["proxy_secret"] = caller.proxy_secret or NOT_GIVEN
        return question

    def _client(self) -> AsyncClient:
        # Connections belong to one event loop, and test clients start a loop for every request.
        loop = asyncio.get_running_loop()
        if (client := self._clients.get(loop)) is None:
            client = self._spare.pop() if self._spare else self._connect_async()
            running = {other: its for other, its in self._clients.items() if not other.is_closed()}
            self._clients = running | {loop: client}
        return client

    def _sync_client(self) -> Client:
        # A forked worker must not share its parent's sockets. A lock could be forked while it is held.
        process = os.getpid()
        return self._sync_clients.get(process) or self._sync_clients.setdefault(process, self._connect_sync())


def _outcome(verdict: Verdict) -> Admission | Refusal:
    if verdict.valid and verdict.principal:
        return Admission(verdict.principal, verdict.headers, verdict.charge_id)
    if verdict.valid or not 400 <= verdict.status <= 599:
        return unavailable("the verdict contradicts itself")
    headers = {**_challenge(verdict.status), **verdict.headers}
    return Refusal(verdict.status, verdict.code, verdict.message, headers, verdict.details)


def wrong_project(admission: Admission, requirements: Iterable[Requirement]) -> Refusal | None:
    if all(each.allows_project(admission.principal.project_id) for each in requirements):
        return None
    message = "This session token is for one project, and the request is not for that project"
    return Refusal(403, "Forbidden", message, admission.headers)


def _no_credential() -> Refusal:
    message = "Send one valid credential, in X-API-Key or as Authorization: Bearer"
    return Refusal(401, "Unauthorized", message, _challenge(401))


def _is_behind_proxy(given: bool | str | None) -> bool:
    """Text is read too, or a setting of "false" would turn it on."""
    name = "KEYSTEAD_BEHIND_PROXY" if given is None else "behind_proxy"
    text = str(os.environ.get(name, "") if given is None else given).strip().lower()
    if text in {"1", "true", "yes", "on"}:
        return True
    if text in {"", "0", "false", "no", "off"}:
        return False
    raise Misconfigured(f"{name} must be true or false")


def _setting(name: str) -> str:
    if not (value := os.environ.get(name)):
        raise Misconfigured(f"Set {name}. If it is in a file, export it: set -a; . ./dev.env; set +a")
    return value


def unavailable(cause: str) -> Refusal:
    refusal = Refusal(503, "Unavailable", "The service is unavailable; try again", {"Retry-After": "1"})
    _log.error("Request %s was refused because /v1/verify failed: %r", refusal.request_id, cause)
    return refusal


def _sendable(project_id: str | None) -> str | None:
    """Sending it only saves a refused request from being counted: `allows_project` has the last word."""
    return project_id if project_id and _PLAIN_ID.fullmatch(project_id) else None


def _challenge(status: int) -> dict[str, str]:
    return {"WWW-Authenticate": "Bearer"} if status == 401 else {}
