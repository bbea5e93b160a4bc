"""The API's description is current, whole and true to the template."""

import json

from harness.checks import ok
from harness.docs import ROOT

SCHEMES = {None: [], "Bearer": ["bearer"], "Either": ["bearer", "apiKey"]}


def test_the_committed_copy_is_what_is_served(stack):
    served = ok(stack.client().get("/openapi.json"))
    assert served.pop("servers") == [{"url": "https://keystead.test"}]
    assert served == json.loads((ROOT / "docs/openapi.json").read_text()), "run `make openapi`"


def test_it_describes_each_deployed_route_with_its_authorizers_headers(stack):
    paths = ok(stack.client().get("/openapi.json"))["paths"]
    described = {
        f"{method.upper()} {path}": [scheme for option in operation["security"] for scheme in option]
        for path, operations in paths.items()
        for method, operation in operations.items()
    }
    assert described == {
        str(route): SCHEMES[route.authorizer]
        for route in stack.routes
        if route.stack == "keystead" and route.method not in {"OPTIONS", "HEAD", "ANY"}
        if str(route) != "GET /api/mcp" and not route.path.startswith("/portal")
    }
    assert paths["/v1/api-keys"]["post"]["security"][0] == {"bearer": ["api_keys:write"]}
