"""Which paths are open, and what the rest need by default, wherever the app is mounted."""

import logging
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar
from urllib.parse import unquote

from keystead_client.admission import Need, Requirement, Scope
from keystead_client.errors import Misconfigured

R = TypeVar("R")

_log = logging.getLogger("keystead_client")
_ENTRY = re.compile(r"(?:([a-z]+(?:\s*,\s*[a-z]+)*)\s*)?(/.*)", re.IGNORECASE | re.DOTALL)


def own_path(path: str, root: str) -> str:
    """As Starlette routes it. Newer ASGI servers start `path` with `root_path`; older ones do not."""
    is_inside = root and f"{path}/".startswith(f"{root}/")
    return (path[len(root) :] or "/") if is_inside else path


def has_fixed_prefix(scope: Scope) -> bool:
    """Under a Mount such as /{tenant}, the caller chooses the prefix, so it must never choose a rule."""
    return not scope.get("path_params")


def as_get(method: str) -> str:
    """Frameworks answer a HEAD with the GET's handler, so it must need what the GET needs."""
    return "GET" if method.upper() == "HEAD" else method.upper()


def as_requirement(need: object) -> Requirement:
    # None is what a lookup gives for a forgotten route. It must not mean "any key".
    if not isinstance(need, Requirement | str):
        raise TypeError("require must give a scope or a Requirement; Requirement() admits any live key")
    return Requirement(need) if isinstance(need, str) else need


@dataclass(frozen=True)
class _Opening:
    methods: frozenset[str]  # none means all, and WebSockets
    path: str

    def covers(self, method: str | None, path: str, root: str) -> bool:
        if self.methods and not (method and self.methods & {method.upper(), as_get(method)}):
            return False
        if not self.path.endswith("/*"):
            return self.path == path or (path != "/" and self.path == root + path)
        if ".." in re.split(r"[/\\]", unquote(path)):
            return False
        folder = self.path.removesuffix("*")
        # "/api/*" must not open the whole of an app that happens to be mounted at /api.
        spells_out_root = len(folder) > len(root) + 1 and (root + path).startswith(folder)
        return path.startswith(folder) or spells_out_root


class Public:
    """Entries such as "/health", "GET /plans" and "/static/*"."""

    def __init__(self, entries: Iterable[str]) -> None:
        self._openings = list(filter(None, map(_opening, [entries] if isinstance(entries, str) else entries)))

    def covers(self, method: str | None, path: str, root: str) -> bool:
        """`path` is the app's own, below `root`. A WebSocket has no method."""
        return any(each.covers(method, path, root.rstrip("/")) for each in self._openings)


def _opening(entry: object) -> _Opening | None:
    found = _ENTRY.fullmatch(entry.strip()) if isinstance(entry, str) else None
    # "api/health" is a path that lacks its slash, and not the method API.
    if found is None or (found[1] and found.end(1) == found.start(2)):
        _log.warning('public entry %r opens nothing: write "/health", "GET /plans" or "/static/*"', entry)
        return None
    if "*" in found[2].removesuffix("/*"):
        _log.warning("public entry %r is matched as it is written: only a last /* is a wildcard", entry)
    return _Opening(frozenset(re.findall(r"\w+", (found[1] or "").upper())), found[2])


class Default(Generic[R]):
    """A sync door's `require` and `public`. `R` is what a `require` function is shown."""

    def __init__(self, require: Need | Callable[[R], Need] | None, public: Iterable[str]) -> None:
        if not (require is None or callable(require) or isinstance(require, Requirement | str)):
            raise Misconfigured(f"require must be one scope, a Requirement or a function, not {require!r}")
        self._require, self._public = require, Public(public)

    def needs(self, method: str, path: str, root: str, show: Callable[[], R]) -> list[Requirement]:
        if self._require is None or self._public.covers(method, path or "/", root):
            return []
        return [as_requirement(self._require(show()) if callable(self._require) else self._require)]
