"""The CORS headers that the gateway adds: an HTTP API's CorsConfiguration, and a REST API's Cors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from keystead_cli.local.messages import Request
from keystead_cli.local.template import text

Headers = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Rules:
    origins: list[str]
    methods: list[str]
    headers: list[str]
    exposed: list[str]
    max_age: str
    credentials: bool


def rules(declared: Any) -> Rules | None:
    if declared is None:
        return None
    if not isinstance(declared, Mapping):
        declared = {"AllowOrigins": ["*" if declared is True else declared]}

    def listed(name: str) -> list[str]:
        if not isinstance(values := declared.get(name, []), list):
            raise ValueError(f"{name}, in CorsConfiguration, takes a list")
        return [text(value) for value in values]

    return Rules(
        origins=listed("AllowOrigins"),
        methods=[method.upper() for method in listed("AllowMethods")],
        headers=[header.lower() for header in listed("AllowHeaders")],
        exposed=[header.lower() for header in listed("ExposeHeaders")],
        max_age=text(declared.get("MaxAge", "")),
        credentials=text(declared.get("AllowCredentials")) == "true",
    )


def is_preflight(request: Request) -> bool:
    asks = request.header("Origin") and request.header("Access-Control-Request-Method")
    return request.method == "OPTIONS" and bool(asks)


def applied(allowed: Rules | None, request: Request, headers: Headers) -> Headers:
    """With a CorsConfiguration, the handler's own CORS headers are ignored."""
    if allowed is None:
        return headers
    kept = [header for header in headers if not header[0].lower().startswith("access-control-")]
    origin = request.header("Origin")
    if not origin or not any(_covers(pattern, origin) for pattern in allowed.origins):
        return kept
    added = {
        "allow-origin": "*" if "*" in allowed.origins else origin,
        "allow-credentials": "true" if allowed.credentials else "",
        "expose-headers": ",".join(allowed.exposed),
    }
    if is_preflight(request):
        method = request.header("Access-Control-Request-Method").upper()
        asked = set(request.header("Access-Control-Request-Headers").lower().replace(",", " ").split())
        if not {"*", method} & {*allowed.methods} or not (
            "*" in allowed.headers or asked <= {*allowed.headers}
        ):
            return kept
        added |= {
            "allow-methods": ",".join(allowed.methods),
            "allow-headers": ",".join(allowed.headers),
            "max-age": allowed.max_age,
        }
    return [
        *kept,
        ("vary", "origin"),
        *((f"access-control-{n}", value) for n, value in added.items() if value),
    ]


def _covers(pattern: str, origin: str) -> bool:
    return origin.startswith(pattern[:-1]) if pattern.endswith("*") else origin == pattern


def rest_headers(declared: Any) -> list[tuple[str, str]] | None:
    """What SAM's generated OPTIONS methods answer with. Its values come wrapped in single quotes."""
    if declared is None:
        return None
    given = declared if isinstance(declared, Mapping) else {"AllowOrigin": declared}
    given = {"AllowMethods": "DELETE,GET,HEAD,OPTIONS,PATCH,POST,PUT", **given}
    names = ("Allow-Origin", "Allow-Methods", "Allow-Headers", "Allow-Credentials", "Max-Age")
    values = {name: given.get(name.replace("-", "")) for name in names}
    return [(f"Access-Control-{name}", text(value).strip("'")) for name, value in values.items() if value]
