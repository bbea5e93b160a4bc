"""The operations of an OpenAPI file, with their scopes as the file spells them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from keystead.rules.api_routes import METHODS
from keystead_cli.openapi import access
from keystead_cli.openapi.access import Access, Level
from keystead_cli.openapi.options import Options
from keystead_cli.openapi.references import Files, Located
from keystead_cli.openapi.tally import Fault, Kind, Tally

MAX_PATHS = 10_000

_METHODS = {name.lower(): name for name in (*METHODS, "TRACE")} | {"x-amazon-apigateway-any-method": "ANY"}
_NOT_OPERATIONS = {"summary", "description", "servers", "parameters"}

_NO_METHOD = Kind("has a member that is not a method of API Gateway's", "Check its spelling.", noun="paths")
_TRACE = Kind("was left out, since Keystead admits no TRACE")
_MARKED = Kind("is public, as --public says")
_ADDED = Kind("is not in the file, and was added as public")


class Operation(NamedTuple):
    method: str
    path: str
    access: Access


@dataclass
class Reading:
    operations: list[Operation] = field(default_factory=list)
    base_paths: dict[str, None] = field(default_factory=dict)  # that the file names, in its order
    faults: Tally = field(default_factory=Tally)
    notes: Tally = field(default_factory=Tally)


def read(files: Files, options: Options) -> Reading:
    """Raises ValueError if the file as a whole is at fault."""
    document = files.root.value
    version = document.get("openapi") or document.get("swagger") if isinstance(document, dict) else None
    if not isinstance(version, str) or version.strip().partition(".")[0] not in {"2", "3"}:
        raise ValueError("it is not OpenAPI 2 or 3: it needs an `openapi` or a `swagger` version")
    reading, matched = Reading(), set()
    public = {_shape(*route): route for route in options.public}
    for method, written, levels in _walk(files, reading):
        path = _prefixed(written, options)
        reading.base_paths.update(dict.fromkeys(_base_paths(levels)))
        if _shape(method, written) in public:
            matched.add(_shape(method, written))
            _keep(reading, Operation(method, path, Access(remarks=(_MARKED,))))
            continue
        try:
            _keep(reading, Operation(method, path, access.of(levels, options)))
        except Fault as fault:
            reading.faults.add(fault.kind, f"{method} {path}", fault.detail)
    for method, written in (route for shape, route in public.items() if shape not in matched):
        _keep(reading, Operation(method, _prefixed(written, options), Access(remarks=(_ADDED,))))
    return reading


def _keep(reading: Reading, operation: Operation) -> None:
    for remark in operation.access.remarks:
        reading.notes.add(remark, f"{operation.method} {operation.path}")
    if access.LEFT_OUT not in operation.access.remarks:
        reading.operations.append(operation)


def _shape(method: str, path: str) -> tuple[str, str]:
    return method, re.sub(r"{[^{}+]+", "{", path)


def _prefixed(path: str, options: Options) -> str:
    """A path with no slash at its start stays so, and is refused."""
    return (options.base_path or "") + path if path.startswith("/") else path


def _paths(files: Files) -> dict[str, Located]:
    paths = files.root.value.get("paths")
    if not isinstance(paths, dict):
        raise ValueError("it has no `paths`")
    try:
        members = files.members(Located(paths, files.root.file))
    except Fault as fault:
        raise ValueError(f"`paths` {fault}" + (f" ({fault.detail:.300})" if fault.detail else "")) from None
    if len(members) > MAX_PATHS:
        raise ValueError(f"it has more than {MAX_PATHS:,} paths, far more than an API can register")
    return {path: item for path, item in members.items() if not path.startswith("x-")}


def _walk(files: Files, reading: Reading) -> Iterator[tuple[str, str, list[Level]]]:
    for path, declared in _paths(files).items():
        try:
            item = files.members(declared)
        except Fault as fault:
            reading.faults.add(fault.kind._replace(noun="paths"), path, fault.detail)
            continue
        outer = [_values(item), files.root.value]
        for name, operation in item.items():
            method = _METHODS.get(name.strip().lower())
            if method == "TRACE":
                reading.notes.add(_TRACE, f"TRACE {path}")
            elif method:
                try:
                    yield method, path.strip(), [_values(files.members(operation)), *outer]
                except Fault as fault:
                    reading.faults.add(fault.kind, f"{method} {path}", fault.detail)
            elif name not in _NOT_OPERATIONS and not name.startswith("x-"):
                reading.faults.add(_NO_METHOD, path, f"`{name}`")


def _values(members: dict[str, Located]) -> dict[str, Any]:
    return {name: each.value for name, each in members.items()}


def _base_paths(levels: list[Level]) -> Iterator[str]:
    servers = next((level["servers"] for level in levels if level.get("servers")), None)
    urls = map(_url, servers[:20]) if isinstance(servers, list) else [levels[-1].get("basePath")]
    for url in urls:
        if isinstance(url, str) and (path := re.sub(r"^[^/]*//[^/]*|^[^/]+", "", url.strip()).rstrip("/")):
            yield path


def _url(server: object) -> str | None:
    if not isinstance(server, dict) or not isinstance(server.get("url"), str):
        return None
    url, variables = server["url"][:1000], server.get("variables")

    def filled(variable: re.Match[str]) -> str:
        declared = variables.get(variable[1]) if isinstance(variables, dict) else None
        default = declared.get("default") if isinstance(declared, dict) else None
        return default[:200] if isinstance(default, str) else variable[0]

    # API Gateway exports `/{basePath}`, with a default that has a slash of its own.
    return re.sub(r"(?<=[^:/])//", "/", re.sub(r"{([^{}]+)}", filled, url))
