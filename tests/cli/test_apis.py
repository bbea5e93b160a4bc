import json
from pathlib import Path

import pytest

SAMPLE = Path(__file__).with_name("petshop.yaml")
ROUTES = [
    {"method": "GET", "path": "/invoices", "scope": "invoices:read"},
    {"method": "POST", "path": "/invoices", "scope": "invoices:write"},
    {"method": "ANY", "path": "/files/{proxy+}", "scope": None},
    {"method": "GET", "path": "/ping", "scope": None},
]
DRY_RUN = "apis register abc - --dry-run"
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


def one(operation):
    return json.dumps({"swagger": "2.0", "paths": {"/a": {"get": operation}}})


def test_register_list_and_remove(cli):
    cli("apis register abc - --stage prod", SAMPLE.read_bytes())
    assert cli.json("apis list")[0]["routes"] == ROUTES
    typo = cli("apis register abc - --stage prod", one({"x-keystead-scope": "invoice:read"}), 2)
    assert "GET /a scope" in typo.stderr
    cli("apis remove abc", status=2)
    cli("apis remove abc --yes")
    assert cli.json("apis list") == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_reads_the_same_however_it_was_saved(offline, encoding):
    saved = SAMPLE.read_text("utf-8").replace("\n", "\r\n").encode(encoding)
    assert offline.json(DRY_RUN, stdin=saved) == ROUTES


FAULTS = {
    "GET /a has no scope.": one({"security": [{"ApiKey": []}]}),
    "GET /a has no scope": one({}),
    "GET /a needs one scope": one({"x-keystead-scope": None}),
    "--skip-public": one({"security": []}),
    "several scopes (a, b)": one({"security": [{"OAuth": ["a", "b"]}]}),
    "appears twice": "openapi: 3.0.0\npaths: {/a: {get: {}, get: {}}}",
    "bundle it first": "openapi: 3.0.0\npaths: {/a: {$ref: other.yaml}}",
    "not a method": "openapi: 3.0.0\npaths: {/a: {psot: {}}}",
    "line 2 is not in UTF-8": "a: b\nc: Zoë".encode("cp1252"),
    "not valid JSON": one({})[:-1],
    "with a tab": "a:\n\tb: c",
    "no-break space beside": "a:\n\u00a0\u00a0security: []",
    "Markdown fence": "```yaml\na: b\n```",
    "a comment": f"// ours\n{one({})}",
    "`x-keystead-scopes`": one({"x-keystead-scopes": "a"}),
    "not OpenAPI": "",
    "aliases expanded": BOMB,
    "refers to itself": "a: &a [*a]",
    "nested more": "a: " + "[" * 150 + "]" * 150,
    "nested more than": '{"a":' * 100_000,
    "nest": "a: " + "[" * 100_000,
    "larger than": " " * 34_000_000,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_named(offline, cause):
    result = offline(DRY_RUN, FAULTS[cause], 2)
    assert (cause in result.stderr, result.stdout) == (True, "")


def test_public_operations_are_left_out_on_request(offline):
    content = SAMPLE.read_bytes() + b"  /health: {get: {security: []}}\n"
    assert offline.json(f"{DRY_RUN} --skip-public", stdin=content) == ROUTES


@pytest.mark.parametrize(
    ("item", "fault"),
    [
        ({"x-keystead-scopes": "admin", "get": {}}, "`x-keystead-scopes`"),
        ({"get": {"x_keystead_scope": "admin"}}, "`x_keystead_scope`"),
        ({"get": {"$ref": "#/x-strict/get", "x-keystead-scope": "(any)"}}, "beside its $ref"),
        ({"get": {"$ref": "#/x-outer/get"}}, "would go unread"),
        ({"get": {"$ref": "#/x-borrower/get"}}, "would go unread"),
        ({"$ref": "#/x-strict", "get": {}}, "beside its $ref"),
    ],
)
def test_a_scope_that_goes_unread_never_falls_back_on_a_weaker_one(offline, item, fault):
    document = {
        "openapi": "3.0.3",
        "x-keystead-scope": "(any)",
        "x-strict": {"get": {"x-keystead-scope": "admin"}},
        "x-outer": {"x-keystead-scope": "admin", "get": {}},
        "x-borrower": {"$ref": "#/x-outer", "get": {}},
        "paths": {"/vault": item},
    }
    assert fault in offline(DRY_RUN, json.dumps(document), 2).stderr
