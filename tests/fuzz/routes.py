"""An enforced API's paths, and the addresses that proxies pass on."""

import posixpath
from urllib.parse import unquote

from fuzz.target import target
from fuzz.values import accepted
from keystead.rules import request_paths, route_templates
from keystead.rules.api_routes import ApiRoute
from keystead.rules.proxies import Proxies
from keystead.rules.route_table import RouteTable

OPEN, CLOSED = ApiRoute("GET", "/{rest+}", "open"), ApiRoute("GET", "/admin/{rest+}", "admin")
TABLE = RouteTable([OPEN, CLOSED])
PROXIES = Proxies.parse("10.0.0.0/8", "")


@target("/docs/a", "/admin/a", "/docs/%2e%2e/admin/a", "/%61dmin;x/a", "/ADMIN%2Fa", "/a\\..\\admin/b")
def request_path(text):
    """What is admitted under the open rule is below /admin for no server, however lenient."""
    path = accepted(request_paths.parse, text)
    if path and TABLE.find("GET", path) is OPEN:
        segments = (each.partition(";")[0] for each in unquote(unquote(text)).replace("\\", "/").split("/"))
        assert not posixpath.normpath("/" + "/".join(segments).lstrip("/")).lower().startswith("/admin/")


@target("/things/{id}.json", "/a/{b+}", "/größe/{a}-{b}/")
def route_template(text):
    if accepted(route_templates.parse, text):
        RouteTable([ApiRoute("GET", text, None)]).find("GET", request_paths.parse("/things/1.json"))


@target("192.0.2.66", "10.0.0.2, [::1]:80,,")
def forwarded_for(text):
    """Nothing that a caller writes changes the address that a trusted proxy adds after it."""
    assert PROXIES.client("10.0.0.1", f"{text}, 198.51.100.1", text) == "198.51.100.1"
    assert PROXIES.client("203.0.113.7", text, text) == "203.0.113.7"
