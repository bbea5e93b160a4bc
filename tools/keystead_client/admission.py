"""Whether an ASGI request may go ahead, as `POST /v1/verify` sees it. Any doubt is a refusal."""

import asyncio
import logging
import os
import re
import uuid
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, field
from functools import partial
from ipaddress import ip_address
from typing import Any

import httpx

from keystead_client.calls import Retries
from keystead_client.clients import AsyncClient
from keystead_client.errors import Misconfigured
from keystead_client.models import Principal, Settlement
from keystead_client.settings import offer_in, trim
from keystead_client.wire import NOT_GIVEN

Scope = MutableMapping[str, Any]

_log = logging.getLogger("keystead_client")
# An id that /v1/verify is sure to take as it stands. Keys and tokens have a dot.
_PLAIN_ID = re.compile(r"(?!.*(?:whsec_|sk-ant-))[\w:@-]{1,200}", re.IGNORECASE)
# Beside an X-API-Key, any scheme but Bearer is someone else's, such as a proxy's Basic.
_FOREIGN_SCHEME = re.compile(r"(?!bearer(?:\s|$))[a-z][\w-]*(?:\s|$)", re.IGNORECASE | re.ASCII)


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

    @property
    def close_code(self) -> int:
        """For a WebSocket: try again later, or policy violation."""
        return 1013 if self.status in {429, 503} else 1008


class Verifier:
    """`url` and `operator_key` default to KEYSTEAD_URL and KEYSTEAD_OPERATOR_KEY."""

    def __init__(
        self,
        url: str | None = None,
        operator_key: str | None = None,
        *,
        timeout: float = 5,
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        self._connect = partial(
            AsyncClient,
            url or _setting("KEYSTEAD_URL"),
            operator_key or _setting("KEYSTEAD_OPERATOR_KEY"),
            timeout=timeout,
            retries=Retries(limit=0),  # the caller is waiting, and a 503 tells it to try again
            transport=transport,
        )
        self._timeout = timeout
        self._spare = [self._connect()]  # made now, so that a bad setting stops the app from starting
        self._clients: dict[asyncio.AbstractEventLoop, AsyncClient] = {}

    async def check(self, scope: Scope, requirement: Requirement) -> Admission | Refusal:
        credential = _sole_credential(scope)
        if credential is None:
            message = "Send one valid credential, in X-API-Key or as Authorization: Bearer"
            return Refusal(401, "Unauthorized", message, _challenge(401))
        try:
            async with asyncio.timeout(self._timeout):
                verdict = await self._client().verify(
                    credential,
                    scope=requirement.scope,
                    cost=requirement.cost,
                    require_kyb=requirement.require_kyb,
                    project_id=_sendable(requirement.project_id),
                    ip=_address(scope),
                    # An older deployment would refuse even a null.
                    limit=NOT_GIVEN if requirement.limit is None else requirement.limit,
                )
        except Exception as error:  # our own 401 or 403 too: it says nothing about the caller
            return _unavailable(f"{type(error).__name__}: {error}")
        if verdict.valid and verdict.principal:
            if not requirement.allows_project(verdict.principal.project_id):
                message = "This session token is for one project, and the request is not for that project"
                return Refusal(403, "Forbidden", message, verdict.headers)
            return Admission(verdict.principal, verdict.headers, verdict.charge_id)
        if verdict.valid or not 400 <= verdict.status <= 599:
            return _unavailable("the verdict contradicts itself")
        headers = {**_challenge(verdict.status), **verdict.headers}
        return Refusal(verdict.status, verdict.code, verdict.message, headers, verdict.details)

    async def settle(self, charge_id: str, cost: int) -> Settlement:
        """One try, which raises if it fails. A handler calls `keystead_client.asgi.settle` instead."""
        async with asyncio.timeout(self._timeout):
            return await self._client().settle(charge_id, cost=cost)

    def _client(self) -> AsyncClient:
        # Connections belong to one event loop, and test clients start a loop for every request.
        loop = asyncio.get_running_loop()
        if (client := self._clients.get(loop)) is None:
            client = self._spare.pop() if self._spare else self._connect()
            running = {other: its for other, its in self._clients.items() if not other.is_closed()}
            self._clients = running | {loop: client}
        return client


def _setting(name: str) -> str:
    if not (value := os.environ.get(name)):
        raise Misconfigured(f"Set {name}. If it is in a file, export it: set -a; . ./dev.env; set +a")
    return value


def _unavailable(cause: str) -> Refusal:
    refusal = Refusal(503, "Unavailable", "The service is unavailable; try again", {"Retry-After": "1"})
    _log.error("Request %s was refused because /v1/verify failed: %r", refusal.request_id, cause)
    return refusal


def _sendable(project_id: str | None) -> str | None:
    """Sending it only saves a refused request from being counted: `allows_project` has the last word."""
    return project_id if project_id and _PLAIN_ID.fullmatch(project_id) else None


def _challenge(status: int) -> dict[str, str]:
    return {"WWW-Authenticate": "Bearer"} if status == 401 else {}


def _sole_credential(scope: Scope) -> str | None:
    api_keys, authorizations = _header(scope, b"x-api-key"), _header(scope, b"authorization")
    if api_keys:
        authorizations = [value for value in authorizations if not _FOREIGN_SCHEME.match(value)]
    if any(" " in value and not offer_in(value).scheme for value in authorizations):
        return None  # a scheme such as Digest, whose secret is not ours to send on
    offers = [offer_in(value) for value in api_keys + authorizations]
    credentials = {offer.credential for offer in offers}
    if len(credentials) != 1 or not (credential := credentials.pop()):
        return None
    # An imported key can look like a signed token, or start like a scheme. Only Keystead can tell
    # which it is, so it is told how the credential came.
    if all(offer.scheme not in {"", "bearer"} for offer in offers) and credential.count(".") == 2:
        return f"Api-Key {credential}"
    return f"Bearer {credential}" if " " in credential else credential


def _header(scope: Scope, wanted: bytes) -> list[str]:
    values = (value.decode(errors="replace") for name, value in scope["headers"] if name.lower() == wanted)
    return list(filter(None, map(trim, values)))


def _address(scope: Scope) -> str | None:
    """The peer as the server reports it. A forwarding header is the caller's to forge."""
    try:
        return str(ip_address(scope["client"][0]))
    except (LookupError, TypeError, ValueError):
        return None
