"""The shapes that a Flask view can take. tests/doors holds the guard to the other doors' answers."""

from functools import wraps

import pytest
from flask import Blueprint, Flask, g
from flask.views import MethodView

from harness.verify import KEY, FakeKeystead
from keystead_client import errors
from keystead_client.flask import Guard, Requirement


def hiding(view):
    def hidden(**kwargs):
        return view(**kwargs)

    return hidden


def passing(view):
    return wraps(view)(lambda **kwargs: view(**kwargs))


def owner(*_):
    return g.principal.org_id


def shapes(app, guard):
    def fresh():
        return lambda: owner()

    async def later():
        return owner()

    async def later_above():
        return owner()

    def route(name):
        return app.route(f"/{name}", endpoint=name)

    need = guard("read", cost=2)
    route("below")(need(fresh()))
    need(route("above")(fresh()))
    need(passing(route("far-above")(fresh())))
    route("hidden")(hiding(need(fresh())))
    route("async")(need(later))
    need(route("async-above")(later_above))
    for name, view in {
        "class": need(type("View", (MethodView,), {"get": owner})),
        "method": type("View", (MethodView,), {"get": need(lambda _: owner())}),
        "listed": type("View", (MethodView,), {"get": owner, "decorators": [need]}),
    }.items():
        app.add_url_rule(f"/{name}", view_func=view.as_view(name))


SHAPES = ["below", "above", "far-above", "hidden", "async", "async-above", "class", "method", "listed"]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("default", [None, Requirement(cost=0)])
def test_every_shape_of_view_is_guarded_in_a_blueprint_of_a_factorys_app(shape, default):
    keystead, guard, blueprint = FakeKeystead(), Guard(require=default), Blueprint("reports", __name__)
    shapes(blueprint, guard)
    app = Flask(__name__)
    app.register_blueprint(blueprint, url_prefix="/reports")
    guard.init_app(app, verifier=keystead.verifier)
    client, path = app.test_client(), f"/reports/{shape}"

    assert (client.get(path).status_code, client.head(path).status_code) == (401, 401)
    assert (client.options(path).status_code, keystead.calls) == (200, [])
    answer = client.get(path, headers=KEY)
    assert (answer.text, answer.headers["x-ratelimit-remaining"]) == ("o", "9")
    unseen = [("verify", None, 0)] if shape == "hidden" and default else []
    assert keystead.calls == [*unseen, ("verify", "read", 2)]


@pytest.mark.parametrize("shape", ["above", "below", "hidden"])
def test_a_forgotten_init_app_opens_nothing(shape):
    shapes(app := Flask(__name__), Guard())
    app.testing = True
    with pytest.raises(errors.Misconfigured, match="init_app"):
        app.test_client().get(f"/{shape}", headers=KEY)


def test_an_options_view_of_the_apps_own_is_guarded_and_public_lifts_only_the_default():
    guard = Guard(app := Flask(__name__), "read", ["/mine"], verifier=FakeKeystead().verifier)
    app.route("/mine", methods=["OPTIONS"])(guard("a")(lambda: "in"))
    app.route("/other", methods=["OPTIONS"], endpoint="other")(lambda: "in")
    assert [app.test_client().options(path).status_code for path in ("/mine", "/other", "/none")] == [401] * 3


def test_no_earlier_hook_answers_for_a_stranger():
    app = Flask(__name__)
    app.before_request(lambda: "cached")
    Guard(app, "read", verifier=FakeKeystead().verifier)
    assert app.test_client().get("/").status_code == 401


def test_a_blueprints_default_holds_only_there_and_joins_the_apps():
    keystead, app, admin = FakeKeystead("read"), Flask(__name__), Blueprint("admin", __name__)
    Guard(app, "read", verifier=keystead.verifier)
    Guard(admin, "admin", verifier=keystead.verifier)
    admin.get("/admin")(lambda: "in")
    app.get("/")(lambda: "in")
    app.register_blueprint(admin)
    assert [app.test_client().get(path, headers=KEY).status_code for path in ("/", "/admin")] == [200, 403]


def test_one_function_can_be_two_routes_with_different_needs():
    guard = Guard(app := Flask(__name__), verifier=FakeKeystead("a").verifier)
    for scope in "ab":
        app.add_url_rule(f"/{scope}", scope, guard(scope)(owner))
    assert [app.test_client().get(path, headers=KEY).status_code for path in ("/a", "/b")] == [200, 403]


def test_a_session_is_held_to_the_paths_project():
    guard = Guard(app := Flask(__name__), verifier=FakeKeystead(project="7").verifier)
    app.get("/<int:project>")(guard(project_param="project")(lambda project: "in"))
    app.get("/typo", endpoint="typo")(guard(project_param="project")(lambda: "in"))
    app.testing, client = True, app.test_client()
    assert [client.get(path, headers=KEY).status_code for path in ("/7", "/8")] == [200, 403]
    with pytest.raises(errors.Misconfigured, match="no such parameter"):
        client.get("/typo", headers=KEY)


def test_a_default_that_admits_any_project_does_not_speak_for_the_route():
    anywhere = Requirement(checks_projects=True)
    guard = Guard(app := Flask(__name__), anywhere, verifier=FakeKeystead(project="7").verifier)
    guard(project_param="project")(app.get("/<project>")(lambda project: "in"))
    assert [app.test_client().get(path, headers=KEY).status_code for path in ("/7", "/8")] == [200, 403]


def test_a_slip_in_using_the_guard_is_named():
    with pytest.raises(TypeError, match="must be called"):
        Guard()(owner)
    with pytest.raises(TypeError, match="one scope"):
        Guard()(["a", "b"])
    with pytest.raises(errors.Misconfigured, match="verifier="):
        Guard(Flask(__name__), FakeKeystead().verifier)
