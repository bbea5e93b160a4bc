"""What the command line adds to a file. Faults are ValueErrors, fit to show."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

from keystead.rules.api_routes import METHODS

ANY_CREDENTIAL = "(any)"  # not null, which is also what a forgotten YAML value reads as
PUBLIC = "(public)"


@dataclass(frozen=True)
class Options:
    enforce: bool = False
    skip_public: bool = False
    add_scopes: bool = False
    default_scope: str | None = None
    base_path: str | None = None  # empty for `--base-path /`
    public: tuple[tuple[str, str], ...] = ()  # methods, and paths as the file would write them
    renames: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(
        cls,
        *,
        enforce: bool,
        skip_public: bool,
        add_scopes: bool,
        default_scope: str | None,
        base_path: str | None,
        public: Iterable[str],
        renames: Iterable[str],
    ) -> Self:
        if default_scope is not None and not is_one_scope(default_scope := default_scope.strip()):
            raise ValueError(f"--default-scope takes one scope, {ANY_CREDENTIAL} or {PUBLIC}")
        routes = tuple(map(_route, public))
        if not enforce and (routes or default_scope == PUBLIC):
            raise ValueError(f"{'--public' if routes else f'--default-scope {PUBLIC}'} needs --enforce")
        prefix = None if base_path is None else _prefix(base_path)
        return cls(enforce, skip_public, add_scopes, default_scope, prefix, routes, _renames(renames))


def is_one_scope(text: str) -> bool:
    """A list, or a slip such as `(pubic)`, would otherwise be respelled into a new scope."""
    return text in {ANY_CREDENTIAL, PUBLIC} or not (text in {"", "~", "null"} or re.search(r"[\s,()]", text))


def _route(text: str) -> tuple[str, str]:
    match text.split(maxsplit=1):
        case [method, path] if method.upper() in {*METHODS, "ANY"} and path.startswith("/"):
            return method.upper(), path.strip()
    raise ValueError(f"--public takes a method and a path, such as 'GET /health', and not '{text}'")


def _prefix(text: str) -> str:
    if re.search(r"//|\\|^\s*[A-Za-z]:/", text):
        raise ValueError(f"--base-path takes a path alone, such as /v3, and not '{text}'")
    return f"/{text.strip().strip('/')}".rstrip("/")


def _renames(texts: Iterable[str]) -> dict[str, str]:
    renames: dict[str, str] = {}
    for text in texts:
        old, _, new = (part.strip() for part in text.rpartition("="))  # a URL may hold one too
        if not (old and new):
            raise ValueError(f"--rename-scope takes OLD=NEW, and not '{text}'")
        if renames.setdefault(old, new) != new:
            raise ValueError(f"--rename-scope gives {old} two names")
    return renames
