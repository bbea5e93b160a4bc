"""Requests as ordinary clients, proxies and scripts write them."""

import json
import re
import subprocess
import sys
from datetime import UTC, datetime

import pytest
from pydantic import BaseModel

from harness.checks import CHARGE, basic, ok, rate, refused, verify
from harness.docs import ROOT
from harness.provider import call_handler
from harness.stack import Stack
from keystead.http import Access, Api, Body, Listing, Paging
from keystead.http.models import Query

JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def stack():
    with Stack(HashProfile="fast") as shared:
        yield shared


def public(stack, api, method, path, *, query=None, body=None):
    """Calls a provider's public route, and gives its status and text."""
    event = {"httpMethod": method, "resource": path, "headers": JSON, "body": body}
    with stack.runtime("PaymentsFunction").active():
        result = api.handler(event | {"queryStringParameters": query})
    return result["statusCode"], result["body"]


# ---- Query parameters ----

LISTS = [
    "/v1/api-keys",
    "/v1/usage",
    "/v1/audit-events",
    "/v1/webhook-subscriptions",
    "/v1/webhook-subscriptions/{id}/deliveries",
    "/api/v1/tools",
    "/v1/invoices",
    "/v1/operator/keys",
    "/v1/operator/orgs",
    "/v1/operator/apis",
    "/v1/operator/audit-events",
]


def test_a_misspelled_filter_does_not_list_every_key(stack):
    answer = refused(stack.issue().get("/v1/api-keys?stauts=revoked"), 422, "ValidationFailed")
    assert answer["fields"] == [{"field": "stauts", "message": "unknown parameter; did you mean status?"}]


@pytest.mark.parametrize("path", LISTS)
def test_every_list_refuses_what_it_does_not_know(stack, path):
    caller, known = (stack.operator, "") if "operator" in path else (stack.dashboard(), "&mode=test")
    if "{id}" in path:
        body = {"url": "https://receiver.example/", "events": ["api_key.created"]}
        path = path.format(id=ok(caller.post("/v1/webhook-subscriptions", json=body), 201)["id"])
    for name in ("limt", "LIMIT"):
        assert (
            "did you mean limit?"
            in refused(caller.get(f"{path}?{name}=1"), 422, "ValidationFailed")["message"]
        )
    assert "cursor" in refused(caller.get(f"{path}?zzz"), 422, "ValidationFailed")["message"]
    ok(caller.get(f"{path}?limit=1&_=1712&_trace=x{known}"))


def test_an_operators_list_without_a_mode_filter_does_not_pretend_to_have_one(stack):
    refused(stack.operator.get("/v1/operator/orgs?mode=live"), 422, "ValidationFailed")


def test_a_tools_url_is_held_to_its_lists_parameters(stack):
    key = stack.issue()
    refused(key.post("/api/v1/tools/list_api_keys?stauts=revoked", json={}), 422, "ValidationFailed")
    answer = key.post("/api/v1/tools/list_api_keys", json={"stauts": "revoked"})
    assert (
        refused(answer, 422, "ValidationFailed")["message"] == "stauts: unknown field; did you mean status?"
    )


def test_an_unknown_parameter_is_not_echoed_if_it_may_be_a_secret(stack):
    key = stack.issue()
    secret, encoded = key.credential.partition(".")[2], basic(key.credential + ":")[6:].rstrip("=")
    for query in (key.credential, f"api_key={key.credential}", secret, encoded):
        text = json.dumps(refused(key.get(f"/v1/api-keys?{query}"), 422, "ValidationFailed"))
        assert secret[:12] not in text
        assert encoded[40:60] not in text


def test_a_providers_lists_are_strict_and_its_other_routes_are_not(stack):
    api = Api()

    class Filter(Paging):
        project_id: str | None = None

    class Format(Query):
        pretty: bool = False

    class Open(BaseModel, extra="allow"):
        pass

    @api.route("GET", "/paged", scope=Access.PUBLIC)
    def paged(_call, query: Filter):
        return {}

    @api.route("GET", "/one", scope=Access.PUBLIC)
    def one(_call, query: Format):
        return {}

    @api.route("GET", "/open", scope=Access.PUBLIC)
    def anything(_call, query: Open) -> Listing[str]:
        return Listing[str](data=list(query.model_extra), next_cursor=None)

    status, text = public(stack, api, "GET", "/paged", query={"project_id": "p"})
    assert (status, "did you mean projectId?" in text) == (422, True)
    assert public(stack, api, "GET", "/one", query={"other": "1"})[0] == 200
    assert "other" in public(stack, api, "GET", "/open", query={"other": "1"})[1]


def test_a_filter_given_twice_is_refused_and_not_half_applied(stack):
    answer = stack.dashboard().get("/v1/api-keys?status=revoked&status=active")
    assert "status: is given more than once" in refused(answer, 422, "ValidationFailed")["message"]


# ---- HEAD ----


def test_head_health_is_200_with_no_body(stack):
    answer = stack.client().head("/health")
    assert (answer.status_code, answer.content) == (200, b"")


def test_each_get_has_a_head_with_the_same_function_and_authorizer(stack):
    get, head = (
        {(route.path, route.function, route.authorizer) for route in stack.routes if route.method == method}
        for method in ("GET", "HEAD")
    )
    assert get == head


def test_head_answers_as_get_does_for_every_caller(stack):
    callers = [stack.client(), stack.issue(), stack.issue(scopes=["sessions:write"]), stack.operator]
    for route in (route for route in stack.routes if route.method == "GET"):
        for caller in callers:
            get, head = (caller.request(each, re.sub(r"{\w+}", "x", route.path)) for each in ("GET", "HEAD"))
            assert (head.status_code, head.content) == (get.status_code, b""), route
            assert set(head.headers) >= set(get.headers) - {"content-length"}, route


def test_a_providers_head_needs_the_scope_of_its_get_and_is_counted(stack):
    api = Api()
    api.route("GET", "/r", scope="invoices:read")(lambda _call: {"a": 1})
    api.route("ANY", "/r", scope="usage:read")(lambda _call: {})
    reader, other = (
        stack.issue(scopes=["invoices:read"], rateLimit=rate(1)),
        stack.issue(scopes=["usage:read"]),
    )
    answers = [call_handler(stack, api.handler, key, "HEAD", "/r") for key in (reader, reader, other)]
    assert [(each.status_code, each.text) for each in answers] == [(200, ""), (429, ""), (403, "")]


# ---- Numbers and times ----


def test_50_point_0_is_a_whole_number(stack):
    key = stack.issue()
    amount = ok(key.post("/v1/invoices", json=CHARGE | {"amount": 50.0}), 201)["amount"]
    assert (amount, type(amount)) == (50, int)
    body = {"name": "k", "mode": "test", "rateLimit": rate(50.0, 60.0), "metadata": {"ratio": 50.0}}
    for path in ("/v1/api-keys", "/api/v1/tools/create_api_key"):
        made = ok(key.post(path, json=body), 201)
        assert json.dumps([made["rateLimit"], made["metadata"]]) == json.dumps([rate(50), {"ratio": 50.0}])
    override = stack.operator.patch(f"/v1/operator/api-keys/{key.id}", json={"rateLimit": rate(50.0)})
    assert ok(override)["rateLimit"] == rate(50)
    assert verify(stack, key.credential, cost=2.0)["valid"]
    assert len(ok(key.get("/v1/api-keys?limit=1.0"))["data"]) == 1
    call = {"name": "list_api_keys", "arguments": {"limit": 1.0}}
    answer = ok(
        key.post("/api/mcp", json={"jsonrpc": "2.0", "id": 7.0, "method": "tools/call", "params": call})
    )
    assert (answer["id"], len(answer["result"]["structuredContent"]["data"])) == (7, 1)


@pytest.mark.parametrize("number", ["50.5", "true", "50.00000000000000000001", "1e-999999999999999999999"])
def test_what_is_not_whole_is_422(stack, number):
    key = stack.issue()
    body = f'{{"name": "k", "mode": "test", "budget": {{"period": "day", "limit": {number}}}}}'
    for path in ("/v1/api-keys", "/api/v1/tools/create_api_key"):
        refused(key.post(path, content=body, headers=JSON), 422, "ValidationFailed")
    listed = key.post("/api/v1/tools/list_api_keys", content=f'{{"limit": {number}}}', headers=JSON)
    refused(listed, 422, "ValidationFailed")
    refused(key.get(f"/v1/api-keys?limit={number}"), 422, "ValidationFailed")


def test_a_providers_integers_are_whole_at_any_depth_and_never_rounded(stack):
    api = Api()

    class Line(Body):
        counts: dict[str, list[int | None]]
        label: int | str = ""
        weight: float = 0

    class Order(Body):
        lines: list[Line]

    @api.route("POST", "/orders", scope=Access.PUBLIC)
    def order(_call, body: Order):
        return body.lines[0]

    def send(line):
        return public(stack, api, "POST", "/orders", body=f'{{"lines": [{line}]}}')

    assert send('{"counts": {"a": [5e1, -0.0, null]}, "label": 2.00, "weight": 2.0}') == (
        200,
        '{"counts":{"a":[50,0,null]},"label":2,"weight":2.0}',
    )
    assert send('{"counts": {"a": [9007199254740993.0]}}')[0] == 422
    status, text = send('{"counts": {"a": [1.0, 1.5]}}')
    assert (status, [each["field"] for each in json.loads(text)["fields"]]) == (422, ["lines.0.counts.a.1"])


@pytest.mark.parametrize(("zone", "utc"), [("+0200", "12:00"), ("-0530", "19:30")])
def test_a_zone_needs_no_colon(stack, zone, utc):
    assert stack.issue(expiresAt=f"2099-05-02T14:00:00{zone}").key["expiresAt"] == f"2099-05-02T{utc}:00.000Z"


@pytest.mark.parametrize("zone", ["%2B0200", "+0200", "+02:00"])
def test_a_plus_that_a_query_turned_into_a_space_is_a_plus(stack, zone):
    key = stack.issue("org_zone")
    hour = datetime.fromisoformat(key.key["createdAt"]).timestamp() // 3600
    for ahead, listed in ((2, True), (3, False)):
        local = datetime.fromtimestamp((hour + ahead) * 3600, UTC)
        events = ok(key.get(f"/v1/audit-events?since={local:%Y-%m-%dT%H:%M:%S}{zone}"))["data"]
        assert bool(events) == listed


def test_a_space_is_a_plus_only_in_a_querys_times(stack):
    api, sent = Api(), "2099-05-02T14:00:00 0200"

    class Search(Query):
        after: datetime
        text: str

    @api.route("GET", "/search", scope=Access.PUBLIC)
    def search(_call, query: Search):
        return [query.after.isoformat(), query.text]

    _, text = public(stack, api, "GET", "/search", query={"after": sent, "text": sent})
    assert json.loads(text) == ["2099-05-02T14:00:00+02:00", sent]
    body = {"name": "k", "mode": "test", "expiresAt": sent}
    refused(stack.dashboard().post("/v1/api-keys", json=body), 422, "ValidationFailed")


# ---- Cold starts ----


def test_the_public_function_starts_without_the_other_routes():
    script = "import app, sys; print(*sorted(m for m in sys.modules if m.startswith('keystead.routes.')))"
    loaded = subprocess.check_output(
        [sys.executable, "-Bc", script], cwd=ROOT / "functions/public", text=True
    )
    assert loaded.split() == ["keystead.routes.description", "keystead.routes.health"]
