"""Operations as the routes that are registered, sent and shown."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from keystead.rules.api_routes import ApiRoute
from keystead_cli.openapi.access import Choices
from keystead_cli.openapi.operations import Operation
from keystead_cli.openapi.options import ANY_CREDENTIAL, PUBLIC
from keystead_cli.output import Output


def of(operation: Operation, names: Mapping[str, str]) -> ApiRoute:
    method, path, access = operation
    choices = _simplest([names[scope] for scope in each] for each in access.choices)
    is_simple = len(choices) == 1 and len(choices[0]) <= 1
    return ApiRoute(
        method,
        re.sub(r"(?<=/){([^{}+]+)}$", r"{\1+}", path) if access.is_greedy else path,
        scope=next(iter(choices[0]), None) if is_simple else None,
        any_of=() if is_simple else choices,
        cost=access.cost,
        limit=access.limit,
        require_kyb=access.require_kyb,
        public=not choices,
    )


def _simplest(choices: Iterable[Iterable[str]]) -> Choices:
    """An alternative that asks for more than another admits nobody new.

    They are sorted, so that two operations which ask the same in another order are seen to.
    """
    sets = set(map(frozenset, choices))
    return tuple(sorted(tuple(sorted(each)) for each in sets if not any(other < each for other in sets)))


def as_json(route: ApiRoute) -> dict[str, Any]:
    used = {
        "anyOf": [list(each) for each in route.any_of],
        "limit": route.limit,
        "requireKyb": route.require_kyb,
        "public": route.public,
    }
    return (
        {"method": route.method, "path": route.path, "scope": route.scope}
        | ({} if route.cost == 1 else {"cost": route.cost})
        | {name: value for name, value in used.items() if value}
    )


def show(out: Output, routes: Sequence[ApiRoute]) -> None:
    rows = list(map(as_json, routes))
    columns = [name for name in ("cost", "limit", "requireKyb") if any(name in row for row in rows)]
    if not out.as_json:
        for row, route in zip(rows, routes, strict=True):
            row.update(scope=_who(route), cost=None if route.public else route.cost)
    out.rows("routes", rows, " ".join(["method path scope", *columns]))


def _who(route: ApiRoute) -> str:
    if len(route.any_of) == 1:
        return " and ".join(route.any_of[0])
    choices = (each[0] if len(each) == 1 else f"({' and '.join(each)})" for each in route.any_of)
    return " or ".join(choices) or route.scope or (PUBLIC if route.public else ANY_CREDENTIAL)
