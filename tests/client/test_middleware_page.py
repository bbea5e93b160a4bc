"""The examples in docs/middleware.md, against a Keystead on a socket. FastAPI's are beside its tests."""

from contextlib import ExitStack

import pytest
from django.core.handlers.wsgi import WSGIHandler

from doors.client_doors import django_site, over_asgi, over_wsgi
from harness.checks import ok
from harness.docs import blocks


@pytest.mark.parametrize(("door", "cost"), [("asgi", 1), ("flask", 2), ("django", 2), ("wsgi", 1)])
def test_the_example_guards_its_app(stack, monkeypatch, door, cost):
    key, unscoped, names = stack.issue(), stack.issue(scopes=["usage:read"]), {"__name__": __name__}
    with stack.serve() as url, ExitStack() as site:
        monkeypatch.setenv("KEYSTEAD_URL", url)
        monkeypatch.setenv("KEYSTEAD_OPERATOR_KEY", stack.operator.credential)
        for block in blocks("docs/middleware.md", "python"):
            if f"keystead_client.{door}" in block:
                exec(block, names)
        if door == "django":
            site.enter_context(
                django_site(names["urlpatterns"], names["MIDDLEWARE"], KEYSTEAD=names["KEYSTEAD"])
            )
            names["app"] = WSGIHandler()
        app = (over_asgi if door == "asgi" else over_wsgi)(names["app"])
        assert ok(app.get("/invoices", headers=key.headers)) == {"owner": "org_a"}
        assert app.get("/invoices", headers=unscoped.headers).status_code == 403
        assert (app.get("/health").status_code, app.post("/health").status_code) == (200, 401)
    assert ok(stack.dashboard().get(f"/v1/api-keys/{key.id}/usage"))["used"] == cost
