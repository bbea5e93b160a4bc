"""The guard as middleware for a Powertools resolver, behind a REST API or an HTTP API.

app.use([refuse_undeclared])

@app.get("/reports/<id>", middlewares=[require("reports:read", cost=2)])
def report(id: str):
    return {"owner": app.context["principal"].org_id}
"""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from aws_lambda_powertools.event_handler import Response as TheirResponse

from keystead.gateway import declarations
from keystead.gateway.declarations import Access
from keystead.gateway.door import Visit
from keystead.gateway.messages import Response
from keystead.rules.principal import Principal, Requirement
from keystead.rules.refusals import Code, Refusal, Refused, invalid, not_found
from keystead.telemetry import logger

__all__ = ["Access", "Code", "Principal", "Refused", "invalid", "not_found", "refuse_undeclared", "require"]

Next = Callable[[Any], Any]
Middleware = Callable[[Any, Next], TheirResponse[Any]]

# Holds the event itself, because older resolvers keep their context after an exception.
_ADMITTED = "_keystead_admitted"
_UNDECLARED = Refusal(Code.FORBIDDEN, "This route does not say who may call it, so nobody may")


def require(scope: str | Access, *, cost: int = 1, require_kyb: bool = False) -> Middleware:
    """Run the route only for a caller who has `scope`, and room under its limits for `cost` units.

    That caller's `Principal` is `app.context["principal"]`, or None under `Access.PUBLIC`. If the route
    answers with a status of 400 or more, or raises, the units are given back.
    """
    return _Require(declarations.requirement(scope, cost, require_kyb))


def refuse_undeclared(app: Any, next_middleware: Next) -> Any:
    """For `app.use`: a route with no `require` answers 403, so that a forgotten one is closed."""
    if _declarations(app) or _matched_nothing(app):
        return next_middleware(app)
    visit = Visit.begin(app.current_event.raw_event, [])
    logger.error(
        "A route declares nothing. Give it require(...), with Access.PUBLIC if anyone may call it",
        path=getattr(app.context.get("_route"), "path", None),
    )
    return _answer(visit, visit.refuse(_UNDECLARED))


@dataclass(frozen=True, eq=False)
class _Require:
    requirement: Requirement | None
    __name__ = "keystead.require"  # Powertools prints it

    def __call__(self, app: Any, next_middleware: Next) -> Any:
        # The first on a route checks them all, so that the request is counted once.
        declared = _declarations(app)
        if (app.context.get(_ADMITTED) is app.current_event and self in declared) or _is_preflight(app):
            return next_middleware(app)
        needs = [each.requirement for each in dict.fromkeys([self, *declared]) if each.requirement]
        visit = Visit.begin(app.current_event.raw_event, needs)
        if visit.refusal:
            return _answer(visit, visit.refusal)
        app.append_context(principal=visit.principal, **{_ADMITTED: app.current_event})
        try:
            response = app._to_response(next_middleware(app))
        except Refused as refused:
            return _answer(visit, visit.refuse(refused.refusal))
        except BaseException as error:
            visit.finish(None, "Raised")
            _pass_headers_to_exception_handlers(app, error, visit.headers)
            raise
        visit.finish(int(response.status_code))
        return _with_headers(response, visit.headers)


def _declarations(app: Any) -> list[_Require]:
    """Powertools has no public way to ask which route matched. Without an answer, nothing is declared."""
    on_route = getattr(app.context.get("_route"), "middlewares", ())
    return [each for each in (*app._router_middlewares, *on_route) if isinstance(each, _Require)]


def _matched_nothing(app: Any) -> bool:
    route = app.context.get("_route")
    return route is not None and route not in (*app._static_routes, *app._dynamic_routes)


def _is_preflight(app: Any) -> bool:
    """One that the resolver answers itself, with none of the provider's code."""
    return app.current_event.http_method.upper() == "OPTIONS" and bool(app._cors) and _matched_nothing(app)


def _answer(visit: Visit, response: Response) -> TheirResponse[str]:
    visit.finish(response.status, response.outcome)
    result = response.to_result()
    return TheirResponse(response.status, body=result["body"], headers=result["headers"])


def _with_headers(response: Any, headers: Mapping[str, str]) -> Any:
    """A copy, since a route may return one Response to every caller."""
    answer, taken = copy.copy(response), {name.lower() for name in response.headers}
    answer.headers = {
        **{name: headers[name] for name in headers if name.lower() not in taken},
        **response.headers,
    }
    return answer


def _pass_headers_to_exception_handlers(app: Any, error: BaseException, headers: Mapping[str, str]) -> None:
    """The resolver turns an exception, such as NotFoundError, into a response after all middleware."""
    handle = type(app)._call_exception_handler

    def handle_once(exception: Exception, route: Any) -> Any:
        del app._call_exception_handler
        built = handle(app, exception, route)
        if built and exception is error:
            built.response = _with_headers(built.response, headers)
        return built

    app._call_exception_handler = handle_once
