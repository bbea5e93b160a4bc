"""What an ASGI middleware's `require` asks of a request.

A function is shown the app's own path. One that was written for the full path must not then fall through
to a weaker default, so it is recognised, and shown that too. The request must then satisfy both answers.
"""

import logging
from collections.abc import Callable
from urllib.parse import quote

from keystead_client.admission import Need, Requirement, Scope
from keystead_client.paths import as_get, as_requirement, has_fixed_prefix, own_path

_log = logging.getLogger("keystead_client")
_NOWHERE = "/7c1e0b5d-keystead-asks-about-a-path-that-no-app-has"


class Require:
    def __init__(self, require: Need | Callable[[Scope], Need]) -> None:
        self._require = require
        self._has_warned = False

    def __call__(self, scope: Scope, root: str) -> list[Requirement]:
        if "method" in scope:
            scope = {**scope, "method": as_get(scope["method"])}
        path = own_path(scope["path"], root)
        own = self._answer(_at(scope, path) if root else scope)
        if root and has_fixed_prefix(scope) and (full := self._for_full_path(scope, root, path, own)):
            if not self._has_warned:
                self._has_warned = True
                _log.warning("require seems to expect paths that start with %r: leave that prefix out", root)
            return [full, own] if isinstance(own, Requirement) else [full]
        if isinstance(own, Exception):
            raise own
        return [own]

    def _for_full_path(self, scope: Scope, root: str, path: str, own: object) -> Requirement | None:
        # An older server leaves the prefix out of `path`, and a function may have added `root_path` itself.
        shown = [scope] if path != scope["path"] else [scope, _at(scope, root + path)]
        others = (each for each in map(self._answer, shown) if isinstance(each, Requirement) and each != own)
        full = next(others, None)
        return full if full and self._is_fallback(own, scope) else None

    def _is_fallback(self, own: object, scope: Scope) -> bool:
        if isinstance(own, LookupError | _NoAnswer):
            return True
        fallback = self._answer(_at(scope, _NOWHERE))
        return type(own) is type(fallback) if isinstance(own, Exception) else own == fallback

    def _answer(self, scope: Scope) -> Requirement | Exception:
        try:
            need = self._require(scope) if callable(self._require) else self._require
        except Exception as error:
            return error
        try:
            return as_requirement(need)
        except TypeError as error:
            return _NoAnswer(*error.args)


class _NoAnswer(TypeError):
    """The function gave None, or something else that is no requirement."""


def _at(scope: Scope, path: str) -> Scope:
    """The request as it would be if the app were at the root, and asked for `path`."""
    raw = scope.get("raw_path") if path == scope["path"] else quote(path, errors="replace").encode()
    return {**scope, "path": path, "raw_path": raw, "root_path": "", "app_root_path": ""}
