"""A route: its declaration, and the handler that runs once the guard has admitted a request."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, get_type_hints

from pydantic import BaseModel
from pydantic.alias_generators import to_snake

from keystead.gateway.declarations import Access
from keystead.guard.tab import Tab
from keystead.http import json_body, queries
from keystead.http.messages import Request, Response
from keystead.http.models import Listing, Paging, validate
from keystead.rules import scopes
from keystead.rules.charges import Settlement
from keystead.rules.principal import Principal, Requirement
from keystead.rules.refusals import invalid
from keystead.runtime import Runtime
from keystead.work import Work

__all__ = ["Access", "Call", "Idempotency", "Route"]


@dataclass(frozen=True, slots=True)
class Idempotency:
    """How a POST or PATCH answers a retry. By default: with its first response, for 24 hours."""

    # Answer instead with what this function returns for the first response's `id`, while that exists.
    resource: Callable[["Call", str], Any] | None = None
    # The handler does something that its transaction does not cover, so claim the key before it runs.
    outside_effect: bool = False
    # Response fields never to store, beside `secret` and `token`.
    secret_fields: tuple[str, ...] = ()
    # Answer instead with what this function returns, when the first answer may no longer be true.
    recheck: Callable[["Call"], Any] | None = None
    # Run this first, to finish what the first request may have left undone after its commit.
    before_replay: Callable[["Call"], None] | None = None
    # The body is a secret, so store its digest as this function keys it. It is also shown the stored one.
    key_fingerprint: Callable[[Runtime, str, str | None], str] | None = None


@dataclass(frozen=True, slots=True)
class Call:
    """What a handler is given. Writes staged on `work` commit together after it returns."""

    request: Request
    work: Work
    admitted: Principal | None
    # The same for every retry under one Idempotency-Key. Pass it on to an outside service.
    idempotency_token: str | None = None
    tab: Tab | None = None
    first_answer: Any = None  # the stored body, in a replay

    @property
    def principal(self) -> Principal:
        if self.admitted is None:
            raise TypeError("a public route has no principal")
        return self.admitted

    @property
    def runtime(self) -> Runtime:
        return self.work.runtime

    def settle(self, units: int) -> Settlement:
        """Set what this request really cost, in place of the `cost` that it reserved.

        Fewer units are given back. More are taken while the budgets have any, and the rest are `unpaid`.
        """
        if self.tab is None:
            raise TypeError("a public route has no charge to settle")
        return self.tab.settle(units)


@dataclass(frozen=True)
class Route:
    """The handler takes the `Call`, then by name: path parameters, `body` and `query` (both models)."""

    method: str
    path: str
    handler: Callable[..., Any]
    requirement: Requirement | None  # None for a public route
    idempotency: Idempotency
    status: int
    max_body_bytes: int
    other_statuses: tuple[int, ...] = ()
    documented: bool = True
    one_page: bool = False  # a list that has no query model
    # May hand the request to another route, whose guard then runs in place of this one's.
    forward: Callable[[Runtime, Request], Response | None] | None = None
    other_errors: tuple[int, ...] = ()  # that its declaration does not imply
    request_headers: Mapping[str, str] = field(default_factory=dict, compare=False)  # described, by name

    @property
    def name(self) -> str:
        return self.handler.__name__

    @property
    def summary(self) -> str:
        return inspect.getdoc(self.handler) or ""

    @cached_property
    def types(self) -> dict[str, Any]:
        return get_type_hints(self.handler)

    @cached_property
    def path_parameters(self) -> dict[str, str]:
        """Those that the handler takes: each one's name in the path, by its name in Python."""
        taken = inspect.signature(self.handler).parameters
        return {
            to_snake(name): name for name in re.findall(r"{(\w+)\+?}", self.path) if to_snake(name) in taken
        }

    @property
    def takes_mode(self) -> bool:
        return "body" in self.types and "mode" in self.types["body"].model_fields

    @cached_property
    def is_list(self) -> bool:
        """Whether it takes `Paging`, or is a GET that has a query model and returns a `Listing`."""
        returns_list = (
            self.method == "GET" and "query" in self.types and _extends(self.types.get("return"), Listing)
        )
        return self.one_page or returns_list or _extends(self.types.get("query"), Paging)

    def run(self, call: Call) -> Response:
        request = call.request
        json_body.check_envelope(request, self.max_body_bytes)
        arguments: dict[str, Any] = {ours: request.path[name] for ours, name in self.path_parameters.items()}
        query = self._list_query(request) if self.is_list else request.query
        if "query" in self.types:
            arguments["query"] = queries.read(self.types["query"], query)
        if "body" in self.types:
            arguments["body"] = validate(self.types["body"], json_body.parse(request.body))
        return self.respond(self.handler(call, **arguments))

    def respond(self, result: object) -> Response:
        if isinstance(result, Response):
            return result
        data = result.model_dump(mode="json", by_alias=True) if isinstance(result, BaseModel) else result
        return Response(self.status, data)

    def _list_query(self, request: Request) -> dict[str, Any]:
        scope = self.requirement.scope if self.requirement else None
        # A dashboard token names its mode on any route that it can call.
        also = () if scope and scopes.is_operator_scope(scope) else ("mode",)
        # A list that is all on one page still takes what a client's pager sends.
        model = self.types.get("query", Paging)
        query = queries.known_only(model, request.query, also)
        if repeated := sorted(request.repeated & queries.names(model)):
            raise invalid(dict.fromkeys(repeated, "is given more than once, and takes one value"))
        return query


def _extends(kind: object, base: type) -> bool:
    return base in getattr(kind, "__mro__", ())
