"""What is particular to the Powertools middleware. test_every_door.py has what all doors share."""

import pytest
from aws_lambda_powertools.event_handler import APIGatewayRestResolver, CORSConfig, Response
from aws_lambda_powertools.event_handler.api_gateway import Router
from aws_lambda_powertools.event_handler.exceptions import NotFoundError

from doors.events import call, event, used
from harness.checks import ok, refused
from keystead.powertools import Access, not_found, refuse_undeclared, require


def get(stack, app, caller, path="/r", method="GET", **options):
    return call(stack, app.resolve, event(stack, caller, method, path, **options))


def serving(answer, *middlewares, **options):
    app = APIGatewayRestResolver(**options)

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
def test_an_exception_goes_to_the_apps_own_handler_with_the_headers_and_is_refunded(stack, error, status):
    app, key = serving(raising(error), require("invoices:read", cost=3)), stack.issue()
    app.exception_handler(KeyError)(lambda _: Response(418, body="teapot"))
    for remaining in ("99", "98"):
        answer = get(stack, app, key)
        assert (answer.status_code, answer.headers["x-ratelimit-remaining"]) == (status, remaining)
    assert used(stack, key) == 0


def test_a_resolver_that_keeps_its_context_after_a_crash_admits_nobody_by_it(stack, monkeypatch):
    app = serving(raising(RuntimeError("crash")), require("invoices:read"))
    monkeypatch.setattr(app, "clear_context", lambda: None)
    with pytest.raises(RuntimeError, match="crash"):
        get(stack, app, stack.issue())
    refused(get(stack, app, None), 401, "Unauthorized")


def test_several_declarations_are_all_required_and_counted_once(stack):
    app = serving(dict, require("invoices:read", cost=3), require("invoices:write"))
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
    app.use([refuse_undeclared])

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
    app.use([refuse_undeclared, require("invoices:read")])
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
