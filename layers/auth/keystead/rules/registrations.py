"""Why an API cannot be registered. The route and `keystead apis register --dry-run` both ask here."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from keystead.rules import path_patterns, policies, route_policy, route_templates
from keystead.rules.api_routes import ApiRoute
from keystead.rules.apis import RegisteredApi
from keystead.rules.plans import LIMIT_NAME, LIMIT_NAME_RULE
from keystead.rules.scrubber import holds_credential
from keystead.rules.spend import MAX_COST

MAX_ROUTES = 2000
MAX_PATH_LENGTH = 300
MAX_CHOICES = 30  # in `anyOf`, and scopes in each
MAX_STAGES = 10

API_NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,63}")
STAGE = re.compile(r"[A-Za-z0-9_-]{1,128}")

_GATEWAY_ID = re.compile(r"[a-z0-9]{1,32}")
_MAX_ENDPOINTS = 120  # more could not fit in a policy, and comparing them takes quadratic time
_TOO_LARGE = (
    "would need a policy of over 8 KiB, which holds about 100 resources. A route takes one, each {name} in "
    "it another, and ANY seven times as many. Use enforce, which takes 2,000 routes"
)


class Fault(NamedTuple):
    field: str  # of the registration, or of the route at `route`
    message: str  # the same for like faults, so that they can be counted
    route: int | None = None


def faults(api: RegisteredApi, region: str = "") -> list[Fault]:
    """All but the names of its scopes, which only a deployment knows. With no region, in any."""
    found = list(_of_settings(api))
    for index, route in enumerate(api.routes):
        found += (each._replace(route=index) for each in _of_route(route, api.enforce))
    return found or list(_listed_twice(api) if api.enforce else _of_policy(api, region))


def _of_settings(api: RegisteredApi) -> Iterator[Fault]:
    if api.enforce and not API_NAME.fullmatch(api.id):
        yield Fault(
            "apiId", "must be 1 to 64 ASCII letters, digits and . _ -, starting with a letter or digit"
        )
    if not api.enforce and not _GATEWAY_ID.fullmatch(api.id):
        yield Fault(
            "apiId", "must be a REST API's id: lower-case letters and digits. Other names need enforce"
        )
    if not (api.stages or api.enforce):
        yield Fault("stages", "must name the stages whose caches to flush, unless enforce is set")
    if len(api.stages) > MAX_STAGES or not all(map(STAGE.fullmatch, api.stages)):
        yield Fault("stages", f"must be at most {MAX_STAGES} names, of ASCII letters, digits, _ and -")
    if any(map(holds_credential, (api.id, *api.stages))):
        yield Fault("stages", "holds a secret, and secrets are never stored")
    if not 1 <= len(api.routes) <= MAX_ROUTES:
        yield Fault("routes", f"must be from 1 to {MAX_ROUTES:,}, and there are {len(api.routes):,}")


def _of_route(route: ApiRoute, enforce: bool) -> Iterator[Fault]:
    if fault := _of_path(route.path, enforce):
        yield Fault("path", fault)
    if not (enforce or route.is_plain):
        yield Fault("", "has anyOf, cost, limit, requireKyb or public, which need enforce")
    if sum((route.scope is not None, bool(route.any_of), route.public)) > 1:
        yield Fault("", "may have only one of scope, anyOf and public")
    if route.public and (route.cost > 1 or route.limit or route.require_kyb):
        yield Fault("public", "leaves no organization for a cost, a limit or requireKyb to apply to")
    if len(route.any_of) > MAX_CHOICES or not all(0 < len(each) <= MAX_CHOICES for each in route.any_of):
        yield Fault("anyOf", f"must be at most {MAX_CHOICES} lists, each of 1 to {MAX_CHOICES} scopes")
    if not 0 <= route.cost <= MAX_COST:
        yield Fault("cost", f"must be from 0 to {MAX_COST:,}")
    if route.limit is not None and not LIMIT_NAME.fullmatch(route.limit):
        yield Fault("limit", f"must be {LIMIT_NAME_RULE}")


def _of_path(path: str, enforce: bool) -> str | None:
    if len(path) > MAX_PATH_LENGTH:
        return f"is longer than {MAX_PATH_LENGTH} characters"
    if holds_credential(path):
        return "holds a key, a token or a signing secret, and secrets are never stored"
    try:
        (route_templates.parse if enforce else path_patterns.parse)(path)
    except ValueError as error:
        return str(error) + ("" if enforce or _of_path(path, enforce=True) else "; or else use enforce")
    return None


def _listed_twice(api: RegisteredApi) -> Iterator[Fault]:
    """Real files name a parameter in two ways, which does no harm where both ask the same."""
    seen: dict[object, ApiRoute] = {}
    for index, route in enumerate(api.routes):
        if not route.asks_the_same_as(
            seen.setdefault((route.method, route_templates.parse(route.path)), route)
        ):
            yield Fault("path", "is listed twice, with different rules", index)


def _of_policy(api: RegisteredApi, region: str) -> Iterator[Fault]:
    routes = api.routes
    too_many = max(len(routes), route_policy.endpoint_count(routes)) > _MAX_ENDPOINTS
    if too_many or not policies.fits(api.id, api.stages, *route_policy.largest_resources(routes), region):
        yield Fault("routes", _TOO_LARGE)
        return
    tangles = chain(route_policy.faults(routes, complete=api.complete), route_policy.slash_faults(routes))
    yield from (Fault("routes", each) for each in islice(tangles, 1))
