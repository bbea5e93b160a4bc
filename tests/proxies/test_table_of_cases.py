"""The cases that every door passes, through the real nginx and Caddy."""

import pytest

from doors import test_every_door as table
from doors.enforced_doors import backend as settling_backend
from doors.enforced_doors import register_all
from harness.stack import Stack
from proxies.servers import PROXIES, send, site_behind


def is_for_every_door(case):
    return all(mark.args[0] != "door" for mark in getattr(case, "pytestmark", ()))


globals().update(
    {name: case for name, case in vars(table).items() if name.startswith("test_") and is_for_every_door(case)}
)


@pytest.fixture(scope="module")
def stack():
    with Stack(table.TEMPLATES, HashProfile="fast", CacheSeconds=300, TrustedProxies="127.0.0.1") as shared:
        register_all(shared, table.SCOPE, table.NEEDS)
        yield shared


@pytest.fixture(scope="module", params=PROXIES)
def port(request, stack):
    with site_behind(request.param, stack) as site:
        yield site.port


@pytest.fixture
def door(stack, port):
    def through_proxy(caller, route, outcome="200"):
        headers = [("Authorization", f"Bearer {caller.credential}"), ("X-Forwarded-For", table.ADDRESS)]
        answer = send(port, f"GET /{route}", headers)
        if answer.status_code != 200:
            return answer
        told = {name.lower(): value for name, value in answer.json()["headers"]}
        named = (told.get(f"x-keystead-{name}") for name in ("org", "actor", "charge"))
        return settling_backend(stack, *named, outcome, answer.headers)

    return table.Door(stack, through_proxy, next(table.ORGS), "proxy")
