"""What a caller and a backend see through the real nginx and Caddy."""

from contextlib import ExitStack
from itertools import count

import pytest

from harness.checks import budget, ok, rate, session
from harness.enforced import enforce, route
from harness.serving import serving
from harness.stack import Stack
from keystead_cli.local.messages import Response
from proxies.servers import PROXIES, backend, proxy, send, site_behind

ORGS = (f"org_{number}" for number in count())
NAMES = ["Org", "Actor", "Mode", "Scopes", "Project", "Charge"]
ROUTES = [
    route("GET /things/{id}"),
    route("POST /things", cost=2),
    route("GET /things/export", "invoices:write"),
    route("ANY /admin/{rest+}", "invoices:write"),
    route("GET /docs/{rest+}", public=True),
]


@pytest.fixture(scope="module")
def stack():
    with Stack(TrustedProxies="127.0.0.1") as shared:
        enforce(shared, *ROUTES, checksProjects=True)
        yield shared


@pytest.fixture(scope="module", params=PROXIES)
def site(request, stack):
    with site_behind(request.param, stack) as running:
        yield running


@pytest.fixture
def call(site):
    site.seen.clear()
    return lambda key, line, *headers, body=None: send(
        site.port, line, [*([("Authorization", f"Bearer {key.credential}")] if key else []), *headers], body
    )


def ours(answer):
    """The X-Keystead-* headers that reached the backend, in any spelling."""
    headers = answer.json()["headers"]
    return sorted((name.lower(), value) for name, value in headers if "keystead" in name.lower() and value)


def test_the_backend_gets_the_request_whole_and_is_told_whose_it_is(stack, call):
    key = stack.issue(org := next(ORGS), scopes=["invoices:read", "usage:read"])
    answer = call(key, "POST /things?q=a%20b&q=%2F", body=b"x" * 200_000)
    assert (ok(answer)["method"], answer.json()["target"]) == ("POST", "/things?q=a%20b&q=%2F")
    assert len(answer.json()["body"]) == 200_000
    told = dict(ours(answer))
    charge = {"chargeId": told.pop("x-keystead-charge"), "cost": 1}
    assert ok(stack.operator.post("/v1/verify/settle", json=charge)) == {"cost": 1, "unpaid": 0}
    assert told == {
        "x-keystead-org": org,
        "x-keystead-actor": f"apikey:{key.id}",
        "x-keystead-mode": "test",
        "x-keystead-scopes": "invoices:read usage:read",
    }
    assert answer.headers["ratelimit-policy"] == '"key";q=100;w=60'
    assert not [name for name in answer.headers if "keystead" in name]


@pytest.mark.parametrize(
    ("limits", "status", "code"),
    [({"rateLimit": rate(1)}, 429, "RateLimited"), ({"budget": budget(2)}, 402, "BudgetExceeded")],
)
def test_the_caller_sees_the_true_refusal(stack, site, call, limits, status, code):
    key = stack.issue(next(ORGS), **limits)
    ok(call(key, "POST /things", body=b"{}"))
    answer = call(key, "POST /things", body=b"{}")
    assert (answer.status_code, answer.json()["code"], len(site.seen)) == (status, code, 1)
    assert (answer.headers["content-type"], "retry-after" in answer.headers) == (
        "application/json",
        status == 429,
    )
    assert "ratelimit" in answer.headers


def test_no_key_is_401_and_an_unlisted_route_404(stack, site, call):
    nobody, lost = call(None, "GET /things/1"), call(stack.issue(), "GET /other.html")
    assert (nobody.status_code, nobody.headers["www-authenticate"]) == (401, "Bearer")
    assert (lost.status_code, lost.json()["code"], lost.headers["content-type"]) == (
        404,
        "NotFound",
        "application/json",
    )
    assert site.seen == []


@pytest.mark.parametrize("status", [401, 403, 500])
def test_the_backends_own_errors_pass_unchanged(stack, call, status):
    answer = call(stack.issue(next(ORGS)), "GET /things/1", ("X-Answer", status))
    assert (answer.status_code, answer.json()["target"]) == (status, "/things/1")


def test_a_callers_own_headers_are_replaced_even_on_a_public_route(stack, call):
    names = [*NAMES, "Key", "Client-Ip", "Forwarded-For", "Proxy-Secret"]
    forged = [(spell(f"X-Keystead-{name}"), "forged") for name in names for spell in (str, str.lower)]
    forged += [("X-Forwarded-Uri", "/docs/x"), ("X-Forwarded-Method", "GET"), ("X-Original-URL", "/forged")]
    assert ours(call(None, "GET /docs/a", *forged)) == []
    answer = call(stack.issue(next(ORGS)), "GET /things/1", *forged)
    assert answer.status_code == 200
    assert "forged" not in answer.text
    assert call(None, "GET /admin/a", *forged).status_code == 401


@pytest.mark.parametrize(
    "name",
    [
        "X-Keystead-Role",
        "X_Keystead_Org",
        "x-keystead_org",
        "X.Keystead.Org",
        "X~Keystead~Org",
        "X_Original_Url",
    ],
)
def test_no_other_spelling_reaches_the_backend(site, call, name):
    assert call(None, "GET /docs/a", (name, "forged")).status_code in {200, 400}
    assert "forged" not in str(site.seen)


def test_a_session_cannot_have_its_project_dropped(stack, call):
    browser = session(stack, stack.issue(next(ORGS)), projectId="büro {env.HOME}")
    answer = call(browser, "GET /things/1", ("Connection", "X-Keystead-Project, X-Forwarded-Uri"))
    assert dict(ours(answer))["x-keystead-project"] == "b%C3%BCro %7Benv.HOME%7D"


@pytest.mark.parametrize(
    "target",
    [
        "/docs/../admin/a",
        "/docs/%2e%2e/admin/a",
        "/docs/..%2Fadmin/a",
        "/docs/..;/admin/a",
        "/docs/%252e%252e/admin/a",
        "/docs/..\\admin/a",
        "//admin/a",
        "/./admin/a",
        "/%61dmin/a",
        "/ADMIN/a",
        "http://127.0.0.1/admin/a",
        "/things/%65xport",
        "/things/EXPORT",
        "/things/export/",
        "/things/export;x",
        "/things/export.json",
        "/things/export%20",
        "/things/export%00",
        "/things/export#",
        "/things/1%2Fother",
    ],
)
def test_no_spelling_of_a_path_reaches_a_route_under_anothers_rule(stack, site, call, target):
    answer = call(stack.issue(next(ORGS), scopes=["invoices:read"]), f"GET {target}")
    # Caddy sends a # on as %23, to Keystead and to the backend alike, and that is only an id.
    reached = [each["target"] for each in site.seen if each["target"] != "/things/export%23"]
    assert reached == [], answer.status_code


def test_a_header_cannot_change_the_method(stack, site, call):
    key = stack.issue(next(ORGS), scopes=["invoices:read"])
    assert call(key, "POST /things", ("X-HTTP-Method-Override", "DELETE")).status_code == 400
    twice = [("X-HTTP-Method-Override", "DELETE"), ("X-HTTP-Method-Override", "POST")]
    assert call(key, "POST /things", *twice).status_code == 400
    assert site.seen == []


def test_the_backend_is_sent_the_very_path_that_was_checked(stack, call):
    target = "/things/%41%2541%3F;x"
    assert ok(call(stack.issue(next(ORGS)), f"GET {target}"))["target"] == target


@pytest.mark.parametrize("upgrades", [["h2c"], ["websocket, h2c"], ["h2c", "websocket"]], ids=str)
def test_no_upgrade_opens_a_way_past_the_check(call, upgrades):
    answer = call(None, "GET /docs/a", ("Connection", "Upgrade"), *(("Upgrade", each) for each in upgrades))
    assert "h2c" not in str(ok(answer)["headers"])


def test_the_clients_address_comes_from_a_trusted_proxy_alone(stack, call):
    key = stack.issue(next(ORGS), allowedIps=["198.51.100.1"])
    ok(call(key, "GET /things/1", ("X-Forwarded-For", "198.51.100.1")))
    for forged in ("X-Forwarded-For", "198.51.100.1, 203.0.113.9"), ("X-Keystead-Client-Ip", "198.51.100.1"):
        assert call(key, "GET /things/1", forged).json()["code"] == "IpNotAllowed"
    twice = call(
        key, "GET /things/1", ("X-Forwarded-For", "198.51.100.1"), ("X-Forwarded-For", "203.0.113.9")
    )
    assert twice.json()["code"] == "IpNotAllowed"


@pytest.mark.parametrize("name", PROXIES)
@pytest.mark.parametrize("trouble", ["wrong key", "down", 200, 204, 401, 403, 429, 302])
def test_a_fault_that_is_not_the_callers_is_a_503(stack, name, trouble):
    key = stack.issue(next(ORGS))
    gateway = serving(lambda _: Response(trouble, [], b"{}")) if isinstance(trouble, int) else stack.serve()
    with backend() as (url, seen), ExitStack() as running, ExitStack() as keystead:
        origin = keystead.enter_context(gateway)
        operator = key if trouble == "wrong key" else stack.operator
        port = running.enter_context(proxy(name, origin, operator.credential, url))
        if trouble == "down":
            keystead.close()
        answer = send(port, "GET /things/1", [("X-API-Key", key.credential)])
    assert (answer.status_code, answer.json()["code"], answer.headers["retry-after"]) == (
        503,
        "Unavailable",
        "1",
    )
    assert seen == []
