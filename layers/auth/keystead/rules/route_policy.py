"""A registered API's routes, as a policy that allows just what a set of scopes grants.

A granted route is allowed by its wildcard, which matches too much. The excess is then denied:

- whatever is deeper than the route, by a *fence* (`things/*/*` for `/things/{id}`);
- each ungranted *rival*: a route that the gateway would choose for a request that the wildcard matches.

A Deny beats every Allow. So a fence that would cut off another registered route is left out, and
then only what is registered can be denied. That is safe only when every route is registered.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from keystead.rules import path_patterns, scopes
from keystead.rules.api_routes import METHODS, ApiRoute
from keystead.rules.path_patterns import (
    MANY,
    ONE,
    ROOT,
    Pattern,
    can_meet,
    looseness,
    ordinarily_matches,
    wildcard,
)
from keystead.rules.policies import covers

__all__ = [
    "METHODS",
    "ApiRoute",
    "endpoint_count",
    "faults",
    "largest_resources",
    "resources",
    "slash_faults",
    "with_head",
]

# The gateway may route /things/ as /things, while `things/*` matches it as a child.
_TRAILING_SLASH, _DOUBLED_SLASH = "*/*/", "*//*"


@dataclass(frozen=True, slots=True)
class _Endpoint:
    """One method of one resource."""

    route: ApiRoute
    method: str
    path: Pattern

    def __str__(self) -> str:
        return str(self.route)

    @property
    def has_slash(self) -> bool:
        """Whether it was listed with a trailing slash."""
        return self.path != ROOT and self.route.path.endswith("/")

    def resource(self, pattern: Pattern | None = None) -> str:
        return "/".join((self.method, *(pattern or wildcard(self.path))))

    def is_granted(self, held: Collection[str]) -> bool:
        return self.route.scope is None or scopes.grants(held, self.route.scope)


@dataclass(frozen=True, slots=True)
class _Rule:
    endpoint: _Endpoint
    fences: tuple[Pattern, ...]
    rivals: tuple[_Endpoint, ...]
    unfenced_for: _Endpoint | None  # the route that a fence would have cut off


def resources(
    routes: tuple[ApiRoute, ...], held: Collection[str], *, slashes: bool = True
) -> tuple[list[str], list[str]]:
    """What to allow and what to deny, as resources below the stage."""
    granted = [rule for rule in _rules(routes) if rule.endpoint.is_granted(held)]
    return _with_slashes(granted, held) if slashes else _resources(granted, held)


@lru_cache(maxsize=64)
def with_head(routes: tuple[ApiRoute, ...], *, complete: bool) -> tuple[ApiRoute, ...]:
    """The routes, and a HEAD with its GET's scope wherever no HEAD is listed.

    The routes alone, if wildcards could not tell those HEADs from the ones that are listed.
    """
    listed = {path_patterns.parse(route.path) for route in routes if route.method == "HEAD"}
    gets = (route for route in routes if route.method == "GET")
    implied = (replace(get, method="HEAD") for get in gets if path_patterns.parse(get.path) not in listed)
    extended = (*routes, *implied)
    # With no HEAD listed, the HEADs mirror the GETs, which were checked when they were registered.
    return routes if listed and any(faults(extended, complete=complete)) else extended


def largest_resources(routes: tuple[ApiRoute, ...]) -> tuple[list[str], list[str]]:
    """No set of scopes needs more than these."""
    allowed, denied = _with_slashes(_rules(routes), ())
    if _TRAILING_SLASH in denied:
        return allowed, denied
    # A route with a slash that is not granted may have to be denied.
    return allowed, list(
        dict.fromkeys([*denied, _TRAILING_SLASH, *(each for each in allowed if each[-1] == "/")])
    )


def endpoint_count(routes: tuple[ApiRoute, ...]) -> int:
    return len(_endpoints(routes))


def faults(routes: tuple[ApiRoute, ...], *, complete: bool) -> Iterator[str]:
    """Why wildcards cannot tell these routes apart."""
    seen: dict[tuple[str, Pattern], ApiRoute] = {}
    for route in routes:
        if seen.setdefault((route.method, path_patterns.parse(route.path)), route) is not route:
            yield f"{route.method} {route.path} is listed twice"
    rules = _rules(routes)
    for rule in rules:
        if rule.unfenced_for and not complete:
            yield (
                f"allowing {rule.endpoint} and {rule.unfenced_for} would also allow unlisted routes beside "
                "the second; if every route of the API is listed, say so with complete: true"
            )
        for rival in rule.rivals:
            if rival.route.scope in {None, rule.endpoint.route.scope}:
                continue
            for other in (each.endpoint for each in rules if each.endpoint.method == rival.method):
                is_choice = other.path != rival.path and other.route.scope != rival.route.scope
                if is_choice and ordinarily_matches(wildcard(rival.path), other.path):
                    yield (
                        f"allowing {rule.endpoint} means denying {rival}, whose wildcard would deny "
                        f"{other} too; give the last two the same scope"
                    )


def slash_faults(routes: tuple[ApiRoute, ...]) -> Iterator[str]:
    """The routes that are listed with a trailing slash, and that some policy would refuse with it."""
    rules = _rules(routes)
    for own in (rule for rule in rules if rule.endpoint.has_slash):
        request = own.endpoint.resource().replace(MANY, "{x}") + "/"
        pairs = ((own, other) for other in rules)
        policies = (_with_slashes(pair, [each.endpoint.route.scope or "" for each in pair]) for pair in pairs)
        if any(covers(each, request) for _, denied in policies for each in denied):
            yield f"a policy cannot allow the trailing slash of {own.endpoint}; drop it, or use enforce"


def _with_slashes(granted: Collection[_Rule], held: Collection[str]) -> tuple[list[str], list[str]]:
    """If a route is listed with a trailing slash, the Deny of all such paths gives way to narrower ones."""
    allowed, denied = _resources(granted, held)
    endpoints = (rule.endpoint for rule in granted)
    slashed = [
        f"{each.resource()}/" for each in endpoints if each.has_slash and each.path[-1] not in {ONE, MANY}
    ]
    if not slashed:
        return allowed, denied
    denied.remove(_TRAILING_SLASH)
    denied += [f"{each}/" for each in denied if not each.endswith((MANY, "/"))]
    for each in (each for each in allowed if each.endswith(MANY)):
        parent = each.removesuffix(MANY)  # which a `*` that stands for nothing would match
        denied += [f"{each}/", *([] if parent in slashed or parent.count("/") == 1 else [parent])]
    return [*allowed, *dict.fromkeys(slashed)], list(dict.fromkeys(denied))


def _resources(granted: Collection[_Rule], held: Collection[str]) -> tuple[list[str], list[str]]:
    denied = [_TRAILING_SLASH, _DOUBLED_SLASH]
    for rule in granted:
        denied += [rule.endpoint.resource(fence) for fence in rule.fences]
        denied += [rival.resource() for rival in rule.rivals if not rival.is_granted(held)]
    return list(dict.fromkeys(rule.endpoint.resource() for rule in granted)), list(dict.fromkeys(denied))


def _endpoints(routes: tuple[ApiRoute, ...]) -> list[_Endpoint]:
    """ANY is spelled out, since a `*` for the method would cross into the path. A named method beats it."""
    found: dict[tuple[str, Pattern], _Endpoint] = {}
    for route in sorted(routes, key=lambda route: route.method != "ANY"):
        path = path_patterns.parse(route.path)
        for method in METHODS if route.method == "ANY" else [route.method]:
            found[method, path] = _Endpoint(route, method, path)
    return list(found.values())


@lru_cache(maxsize=64)
def _rules(routes: tuple[ApiRoute, ...]) -> list[_Rule]:
    endpoints = _endpoints(routes)
    paths = list(dict.fromkeys(endpoint.path for endpoint in endpoints))
    return [
        _rule(each, [peer for peer in endpoints if peer.method == each.method], paths) for each in endpoints
    ]


def _rule(endpoint: _Endpoint, peers: list[_Endpoint], all_paths: list[Pattern]) -> _Rule:
    def wins_over_us(path: Pattern) -> bool:
        return looseness(path) < looseness(endpoint.path) and can_meet(path, endpoint.path)

    rivals = [peer for peer in peers if wins_over_us(peer.path)]
    fences, unfenced_for = [], None
    for excess in path_patterns.overreach(endpoint.path):
        cut_off = next((peer for peer in peers if ordinarily_matches(excess, peer.path)), None)
        if cut_off is None:
            fences.append(excess)
        else:
            unfenced_for = cut_off
            rivals += [peer for peer in peers if peer is not endpoint and can_meet(excess, peer.path)]
    peer_paths = {peer.path for peer in peers}
    if wildcard(endpoint.path) == (MANY,) and ROOT not in peer_paths:
        fences.append(ROOT)
    # When the closest resource lacks the method, the gateway may fall back to a {proxy+} route.
    for path in filter(wins_over_us, (path for path in all_paths if path not in peer_paths)):
        proxies = (peer for peer in peers if peer.path[-1] == MANY and peer is not endpoint)
        rivals += [replace(proxy, path=path) for proxy in proxies if can_meet(proxy.path, path)]
    return _Rule(endpoint, tuple(fences), tuple(rivals), unfenced_for)
