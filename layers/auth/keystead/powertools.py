"""The guard as middleware for a Powertools resolver, behind a REST API or an HTTP API.

app = protect(APIGatewayRestResolver())

@app.get("/reports/<id>", middlewares=[require("reports:read", cost=2)])
def report(id: str):
    return {"owner": app.context["principal"].org_id}

Powertools has no public way to ask which route matched, or to run before its validation, so this
module uses a few of its private names. Were one to go, requests would fail, not pass.
"""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from aws_lambda_powertools.event_handler import Response as TheirResponse

from keystead.gateway import declarations
from keystead.gateway.declarations import Access
from keystead.gateway.door import Visit, settle
from keystead.gateway.messages import Response
from keystead.rules.charges import Settlement
from keystead.rules.principal import Principal, Requirement
from keystead.rules.refusals import Code, Refusal, Refused, invalid, not_found
from keystead.telemetry import logger

__all__ = [
    "Access",
    "Code",
    "Principal",
    "Refused",
    "Settlement",
    "invalid",
    "not_found",
    "protect",
    "require",
    "settle",
]

Next = Callable[[Any], Any]
Middleware = Callable[[Any, Next], TheirResponse[Any]]
Resolver = TypeVar("Resolver")

_VISIT = "_keystead_visit"  # in the resolver's context, while an admitted request runs
_UNDECLARED = Refusal(Code.FORBIDDEN, "This route does not say who may call it, so nobody may")


def require(
    scope: str | Access, *, cost: int = 1, require_kyb: bool = False, limit: str | None = None
) -> Middleware:
    """Run the route only for a caller who has `scope`, and room under its limits for `cost` units.

    That caller's `Principal` is `app.context["principal"]`, or None under `Access.PUBLIC`. If the route
    answers with a status of 400 or more, or raises, the units are given back. `limit` names one of the plan's
    limits, which the request then counts toward.
    """
    return _Require(declarations.requirement(scope, cost, require_kyb, limit))


def protect(resolver: Resolver) -> Resolver:
    """Close each route that has no `require`, and run the guard before validation and other middleware."""
    app: Any = resolver
    call_route = app._call_route

    def call_guarded(route: Any, route_arguments: dict[str, str]) -> Any:
        def run(_app: Any) -> Any:
            response = copy.copy(call_route(route, route_arguments).response)
            # Now, so that a body which is not JSON is a failure before the request is paid for.
            if response.is_json() and not isinstance(response.body, str | bytes):
                response.body = app._serializer(response.body)
            return response

        app.context.pop("principal", None)
        response = _declared_only(app, lambda _: _guard(app, _declarations(app), run))
        return app._response_builder_class(response=response, serializer=app._serializer, route=route)

    app._call_route = call_guarded
    app.use([_declared_only])  # `resolve_async` does not go through the above
    return resolver


@dataclass(frozen=True, eq=False)
class _Require:
    requirement: Requirement | None
    __name__ = "keystead.require"  # Powertools prints it

    def __call__(self, app: Any, next_middleware: Next) -> Any:
        # The first on a route checks them all, so that the request is counted once.
        declared = _declarations(app)
        if _VISIT in app.context and self in declared:
            return _run(app, app.context[_VISIT], next_middleware)
        return _guard(app, [self, *declared], next_middleware)


def _guard(app: Any, declared: list[_Require], next_middleware: Next) -> Any:
    needs = [] if _is_preflight(app) else [each.requirement for each in dict.fromkeys(declared)]
    visit = Visit.begin(app.current_event.raw_event, list(filter(None, needs)))
    if visit.refusal:
        return _refuse(visit, visit.refusal)
    app.append_context(principal=visit.principal, **{_VISIT: visit})
    try:
        response = _run(app, visit, next_middleware)
    except BaseException as error:
        visit.finish(None, "Raised")
        _follow_to_exception_handlers(app, error, visit.headers)
        raise
    finally:
        app.context.pop(_VISIT, None)
    visit.finish(int(response.status_code))
    return _with_headers(response, visit.headers)


def _run(app: Any, visit: Visit, next_middleware: Next) -> Any:
    try:
        return app._to_response(next_middleware(app))
    except Exception as error:
        # Powertools wraps what a dependency raises.
        refused = error.__cause__ if type(error).__name__ == "DependencyResolutionError" else error
        if not isinstance(refused, Refused):
            raise
        return _theirs(visit.refuse(refused.refusal))


def _declared_only(app: Any, next_middleware: Next) -> Any:
    """Only a route's own `require` counts: Powertools spreads a router's `use` over the whole app."""
    if _on_route(app) or _matched_nothing(app):
        return next_middleware(app)
    logger.error(
        "A route declares nothing. Give it require(...), with Access.PUBLIC if anyone may call it",
        route=f"{app.context['_route'].method} {app.context['_route'].path}",
    )
    visit = Visit.begin(app.current_event.raw_event, [])
    return _refuse(visit, visit.refuse(_UNDECLARED))


def _on_route(app: Any) -> list[_Require]:
    return [each for each in app.context["_route"].middlewares if isinstance(each, _Require)]


def _declarations(app: Any) -> list[_Require]:
    return [each for each in app._router_middlewares if isinstance(each, _Require)] + _on_route(app)


def _matched_nothing(app: Any) -> bool:
    return app.context["_route"] not in (*app._static_routes, *app._dynamic_routes)


def _is_preflight(app: Any) -> bool:
    """One that the resolver answers itself, with no route of the provider's."""
    return app.current_event.http_method.upper() == "OPTIONS" and bool(app._cors) and _matched_nothing(app)


def _refuse(visit: Visit, response: Response) -> TheirResponse[str]:
    visit.finish(response.status, response.outcome)
    return _theirs(response)


def _theirs(response: Response) -> TheirResponse[str]:
    result = response.to_result()
    return TheirResponse(response.status, body=result["body"], headers=result["headers"])


def _with_headers(response: Any, headers: Mapping[str, str]) -> Any:
    """A copy, since a route may return one Response to every caller."""
    answer, taken = copy.copy(response), {name.lower() for name in response.headers}
    ours = {name: value for name, value in headers.items() if name.lower() not in taken}
    answer.headers = {**ours, **response.headers}
    return answer


def _follow_to_exception_handlers(app: Any, error: BaseException, headers: Mapping[str, str]) -> None:
    """The resolver turns an exception, such as NotFoundError, into a response after all middleware."""
    handle, event = type(app)._call_exception_handler, app.current_event

    def handle_once(exception: Exception, route: Any) -> Any:
        del app._call_exception_handler
        try:
            built = handle(app, exception, route)
        finally:
            app.context.pop("principal", None)  # older resolvers keep their context after a crash
        if built and exception is error and app.current_event is event:
            built.response = _with_headers(built.response, headers)
        return built

    app._call_exception_handler = handle_once
