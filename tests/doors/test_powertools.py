"""What is particular to the Powertools middleware. test_every_door.py has what all doors share."""

import asyncio
from typing import Annotated

import pytest
from aws_lambda_powertools.event_handler import APIGatewayRestResolver, CORSConfig, Response
from aws_lambda_powertools.event_handler.api_gateway import Router
from aws_lambda_powertools.event_handler.depends import Depends
from aws_lambda_powertools.event_handler.exceptions import NotFoundError

from doors.events import call, event, used
from harness.checks import ok, refused
from keystead.powertools import Access, not_found, protect, require

BOTH_WAYS = pytest.mark.parametrize("wrap", [lambda app: app, protect], ids=["require alone", "protect"])


def get(stack, app, caller, path="/r", method="GET", **options):
    return call(stack, app.resolve, event(stack, caller, method, path, **options))


def serving(answer, *middlewares, wrap=lambda app: app, **options):
    app = wrap(APIGatewayRestResolver(**options))

    @app.get("/r", middlewares=list(middlewares))
    def route():
        return answer()

    return app


def raising(error):
    def answer():
        raise error

    return answer


@pytest.mark.parametrize(
    ("error", "status"), [(NotFoundError(), 404), (KeyError(), 418), (not_found("report"), 404)], ids=repr
)
@BOTH_WAYS
def test_an_exception_goes_to_the_apps_own_handler_with_the_headers_and_is_refunded(
    stack, wrap, error, status
):
    app, key = serving(raising(error), require("invoices:read", cost=3), wrap=wrap), stack.issue()
    app.exception_handler(KeyError)(lambda _: Response(418, body="teapot"))
    for remaining in ("99", "98"):
        answer = get(stack, app, key)
        assert (answer.status_code, answer.headers["x-ratelimit-remaining"]) == (status, remaining)
    assert used(stack, key) == 0


@BOTH_WAYS
def test_a_resolver_that_keeps_its_context_after_a_crash_admits_nobody_by_it(stack, wrap, monkeypatch):
    app = serving(raising(RuntimeError("crash")), require("invoices:read"), wrap=wrap)
    app.not_found(lambda _: Response(404, body=repr(app.context.get("principal"))))
    monkeypatch.setattr(app, "clear_context", lambda: None)
    with pytest.raises(RuntimeError, match="crash"):
        get(stack, app, stack.issue())
    assert get(stack, app, None, "/absent").text == "None"
    refused(get(stack, app, None), 401, "Unauthorized")


@BOTH_WAYS
def test_several_declarations_are_all_required_and_counted_once(stack, wrap):
    app = serving(dict, require("invoices:read", cost=3), require("invoices:write"), wrap=wrap)
    app.use([require("usage:read", cost=2)])
    scopes = ["invoices:read", "invoices:write", "usage:read"]
    for missing in scopes:
        key = stack.issue(scopes=[each for each in scopes if each != missing])
        assert refused(get(stack, app, key), 403, "InsufficientScope")["requiredScope"] == missing
    key = stack.issue(scopes=scopes)
    assert get(stack, app, key).headers["x-ratelimit-remaining"] == "99"
    assert used(stack, key) == 3


def test_a_forgotten_route_is_closed_and_the_rest_of_the_resolver_works(stack):
    app, router, key = serving(dict, cors=CORSConfig("https://app.example")), Router(), stack.issue()
    protect(app)
    router.use([require(Access.PUBLIC)])  # which Powertools applies to every route of the app

    @router.get("/open", middlewares=[require(Access.PUBLIC)])
    def anyone():
        return {"principal": router.context["principal"]}

    @router.get("/mine", middlewares=[require(Access.ORGANIZATION)])
    def mine():
        return {"org": router.context["principal"].org_id}

    app.include_router(router, prefix="/v1")
    refused(get(stack, app, key), 403, "Forbidden")
    assert any("declares nothing" in line and "/r" in line for line in stack.logs)
    assert ok(get(stack, app, None, "/v1/open")) == {"principal": None}
    assert ok(get(stack, app, key, "/v1/mine")) == {"org": "org_a"}
    assert get(stack, app, key, "/absent").status_code == 404


def test_the_resolvers_cors_covers_preflights_and_refusals(stack):
    app, origin = serving(dict, cors=CORSConfig("https://app.example")), {"Origin": "https://app.example"}
    app.use([require("invoices:read"), lambda app, then: (app.context["principal"], then(app))[1]])
    assert get(stack, app, None, method="OPTIONS", headers=origin).status_code == 204
    answer = get(stack, app, stack.issue(scopes=["usage:read"]), headers=origin)
    assert (answer.status_code, answer.headers["access-control-allow-origin"]) == (403, origin["Origin"])


def test_a_shared_response_does_not_carry_one_callers_headers_to_the_next(stack):
    shared = Response(200, body="same")
    app, key = serving(lambda: shared, require("invoices:read")), stack.issue()
    assert [get(stack, app, key).headers["x-ratelimit-remaining"] for _ in range(2)] == ["99", "98"]


def test_a_route_with_validation_keeps_its_arguments_and_its_openapi(stack):
    app = APIGatewayRestResolver(enable_validation=True)

    @app.get("/r/<number>", middlewares=[require("invoices:read")])
    def double(number: int) -> dict[str, int]:
        return {"double": 2 * number}

    assert ok(get(stack, app, stack.issue(), "/r/4")) == {"double": 8}
    refused(get(stack, app, stack.issue(scopes=["usage:read"]), "/r/4"), 403, "InsufficientScope")
    assert list(app.get_openapi_schema().paths) == ["/r/{number}"]


@pytest.mark.parametrize(
    "declare", [lambda: require("no spaces"), lambda: require("a", cost=-1), lambda: require(dict)]
)
def test_a_wrong_declaration_fails_at_import(declare):
    with pytest.raises(ValueError, match="a route"):
        declare()


@BOTH_WAYS
def test_a_request_that_succeeds_when_a_middleware_retries_it_is_paid_for(stack, wrap):
    def retry(app, then):
        try:
            return then(app)
        except IndexError:
            answers.append({})
            return then(app)

    answers, key = [], stack.issue()
    app = serving(answers.pop, require("invoices:read", cost=5), wrap=wrap)
    app.use([retry])
    assert "x-ratelimit-remaining" in get(stack, app, key).headers
    assert used(stack, key) == 5


@BOTH_WAYS
def test_a_dependency_can_refuse(stack, wrap):
    app = wrap(APIGatewayRestResolver())

    @app.get("/r", middlewares=[require("invoices:read")])
    def route(report: Annotated[dict, Depends(raising(not_found("report")))]):
        return report

    refused(get(stack, app, stack.issue()), 404, "NotFound")


def test_under_protect_the_guard_comes_before_validation_and_other_middleware(stack):
    app, seen = protect(APIGatewayRestResolver(enable_validation=True)), []
    app.use([lambda app, then: seen.append(app.context["principal"]) or then(app)])

    @app.get("/r/<number>", middlewares=[require("invoices:read")])
    def route(number: int):
        return {}

    key, lacking = stack.issue(), stack.issue(scopes=["usage:read"])
    for path in ("/r/x", "/r/1"):
        refused(get(stack, app, lacking, path), 403, "InsufficientScope")
    malformed = get(stack, app, key, "/r/x")
    assert (malformed.status_code, malformed.headers["x-ratelimit-remaining"], used(stack, key)) == (
        422,
        "99",
        0,
    )
    assert seen == []


def test_under_protect_a_body_that_is_not_json_is_refunded(stack):
    app, key = serving(lambda: {"at": object()}, require("invoices:read"), wrap=protect), stack.issue()
    with pytest.raises(TypeError):
        get(stack, app, key)
    assert used(stack, key) == 0


def test_a_forgotten_route_is_closed_to_an_async_resolve_too(stack):
    app = serving(dict, wrap=protect)
    answer = call(
        stack, lambda *given: asyncio.run(app.resolve_async(*given)), event(stack, None, "GET", "/r")
    )
    refused(answer, 403, "Forbidden")
