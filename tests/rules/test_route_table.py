"""Finding an enforced API's route, against models of servers that each read a path in their own way."""

import itertools
import posixpath
import random
import re
from urllib.parse import unquote

import pytest

from keystead.rules import request_paths, route_templates
from keystead.rules.api_routes import ApiRoute
from keystead.rules.route_table import RouteTable

WORDS = ["a", "ab", "b"]
HABITS = {
    "decodes first": unquote,
    "decodes twice": lambda path: unquote(unquote(path)),
    "takes backslashes": lambda path: path.replace("\\", "/"),
    "drops matrix parameters": lambda path: re.sub(r";[^/]*", "", path),
    "drops a format": lambda path: re.sub(r"(?<=[^/.])\.json$", "", path),
    "ignores case": str.lower,
    "resolves dots": lambda path: posixpath.normpath("/" + path.lstrip("/")),
    "drops a trailing slash": lambda path: path.rstrip("/") or "/",
}
DISGUISES = [
    "{}",
    "{}",
    "{}",
    "{}",
    "{};x",
    "{}.json",
    "{}%2Fa",
    "{}%252Fb",
    "{}\\a",
    "{}/..",
    "%2e%2e/{}",
    "/{}",
]


def find(routes, line):
    method, path = line.split(" ", 1)
    try:
        found = RouteTable(routes).find(method, request_paths.parse(path))
    except ValueError:
        return None
    return found if isinstance(found, ApiRoute) else None


def served_by(routes, path):
    def matches(route):
        return re.fullmatch(route.path.replace("{id}", "[^/]+").replace("{p+}", ".+"), path)

    def rank(route):
        return [("{" in segment) + ("+" in segment) for segment in route.path.split("/")]

    return min(filter(matches, routes), key=rank, default=None)


def random_routes(chance):
    paths = {
        "/".join(
            [
                "",
                *chance.choices([*WORDS, "{id}"], k=chance.randint(0, 2)),
                chance.choice([*WORDS, "{id}", "{p+}"]),
            ]
        )
        for _ in range(chance.randint(2, 9))
    }
    return [ApiRoute("GET", path, chance.choice("xyz")) for path in sorted(paths)]


def disguised(chance):
    word = chance.choice([*WORDS, "1"])
    word = chance.choice([word, word, word, word.upper(), f"%{ord(word[0]):x}{word[1:]}"])
    return chance.choice(DISGUISES).format(word)


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_admitted_reaches_no_route_under_another_rule_on_any_server(seed):
    chance, admitted, odd = random.Random(seed), 0, 0
    servers = [each for count in range(4) for each in itertools.combinations(HABITS.values(), count)]
    for _ in range(60):
        routes = random_routes(chance)
        for _ in range(40):
            path = (
                "/"
                + "/".join(disguised(chance) for _ in range(chance.randint(1, 3)))
                + chance.choice(["", "", "/"])
            )
            if not (route := find(routes, f"GET {path}")):
                continue
            admitted, odd = admitted + 1, odd + (not re.fullmatch("[a-z1/]+", path))
            for habits in servers:
                read = path
                for habit in habits:
                    read = habit(read)
                served = served_by(routes, read)
                assert served is None or served.scope == route.scope, (routes, path, read)
    assert admitted > 300
    assert odd > 150


@pytest.mark.parametrize("seed", range(3))
def test_a_plain_path_finds_the_route_that_the_gateway_would(seed):
    chance = random.Random(seed)
    for _ in range(200):
        routes = random_routes(chance)
        path = "/" + "/".join(chance.choices([*WORDS, "1"], k=chance.randint(1, 4)))
        assert find(routes, f"GET {path}") == served_by(routes, path), (routes, path)


ROUTES = [
    ApiRoute(*line.split())
    for line in [
        "GET / root",
        "GET /files/{name} file",
        "GET /files/{name}.json json",
        "GET /files/{name}.tar.gz archive",
        "GET /files/{name}.gz zipped",
        "POST /jobs/{id}:cancel cancel",
        "POST /jobs/{id} job",
        "GET /users.list list",
        "GET /users users",
        "GET /größe/ size",
        "ANY /any any",
        "GET /any get",
        "GET /open open",
        "GET /open/{rest+} below",
        "OPTIONS /{rest+} preflight",
    ]
]


@pytest.mark.parametrize(
    ("line", "scope"),
    [
        ("GET /", "root"),
        ("GET /files/a", "file"),
        ("GET /files/a%40b%20c%3F%23%25", "file"),
        ("GET /files/.json", "file"),
        ("GET /files/a.json", "json"),
        ("GET /files/a.tar.gz", "archive"),
        ("GET /files/a.JSON", None),
        ("GET /files/a;.json", None),
        ("GET /files/a%3B.json", None),
        ("GET /files/a%2Ejson", None),
        ("POST /jobs/1:cancel", "cancel"),
        ("POST /jobs/1%3Acancel", None),
        ("POST /jobs/1:Cancel", None),
        ("POST /jobs/1:cancel;x", None),
        ("GET /users.list", "list"),
        ("GET /users/", "users"),
        ("GET /%75sers", "users"),
        ("GET /USERS", None),
        ("GET /gr%C3%B6%C3%9Fe", "size"),
        ("GET /gr%c3%b6%c3%9fe/", "size"),
        ("GET /files/%c0%af", None),
        ("GET /files/a%EF%BC%8Fb", None),
        ("GET /files/a%0Ab", None),
        ("HEAD /any", "get"),
        ("PUT /any", "any"),
        ("TRACE /any", None),
        ("get /any", None),
        ("GET /open/", None),
        ("GET /open/a%2Fb/", "below"),
        ("OPTIONS /files/a", "preflight"),
    ],
)
def test_a_request_has_this_route(line, scope):
    assert getattr(find(ROUTES, line), "scope", None) == scope


@pytest.mark.parametrize(
    "path",
    [
        "a",
        "/a/:id",
        "/a/<int:id>",
        "/a//b",
        "/a/../b",
        "/{a+}/b",
        "/a{b+}",
        "/a?x=1",
        "/a#b",
        "/a/*",
        "/{a",
        "/a%20",
        "/a" * 33,
    ],
)
def test_a_path_that_no_request_could_match_cannot_be_listed(path):
    with pytest.raises(ValueError, match=r"must|has|may|can"):
        route_templates.parse(path)
