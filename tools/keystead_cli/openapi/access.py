"""What one operation asks of a caller. When the file does not say, that is a fault and never a guess."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from keystead_cli.openapi.options import ANY_CREDENTIAL, PUBLIC, Options, is_one_scope
from keystead_cli.openapi.tally import Fault, Kind

SCOPE, COST, LIMIT, KYB = (f"x-keystead-{name}" for name in ("scope", "cost", "limit", "require-kyb"))
GREEDY = "x-keystead-greedy"

# Alternatives, each of which needs all of its scopes. One with no scope admits any credential.
Choices = tuple[tuple[str, ...], ...]
Level = Mapping[str, Any]  # an operation, its path, or the file

_NAMES = (SCOPE, COST, LIMIT, KYB, GREEDY, "security")
_LOOKALIKE = re.compile(r"\s*(x?[-_]?keystead|security(?!Definitions$))", re.IGNORECASE)
_MAX_LISTED = 200  # alternatives, schemes in one, or scopes of one. Comparing them takes quadratic time

LEFT_OUT = Kind("is public, and was left out")
_PUBLIC = Kind("is public, as the file says")
_DEFAULTED = Kind("takes the default scope")
_ALSO_DEFAULTED = Kind("also admits the default scope, for an alternative that names none")
_OPENED = Kind(
    "asks for a credential in the file, but --default-scope makes it public",
    f"--default-scope '{ANY_CREDENTIAL}' would ask for one.",
)
_NO_ANONYMOUS = Kind("lost its alternative `{}`, and needs a credential", "--public opens an operation.")
_NO_SCOPELESS = Kind("lost an alternative that names no scope", "--default-scope would give it one.")


@dataclass(frozen=True)
class Access:
    choices: Choices = ()  # none, if it is public
    cost: int = 1
    limit: str | None = None
    require_kyb: bool = False
    remarks: tuple[Kind, ...] = ()
    is_greedy: bool = False  # its path's last parameter takes slashes too


def of(levels: Sequence[Level], options: Options) -> Access:
    """The nearest declaration decides: the operation's, then its path's, then the file's. Raises Fault."""
    # A declaration that went unread would leave the operation with an outer one, which may be weaker.
    for name in (name for level in levels for name in level):
        if name not in _NAMES and (_LOOKALIKE.match(name) or _is_near(name)):
            advice = f"The names are security, {SCOPE}, {COST}, {LIMIT}, {KYB} and {GREEDY}."
            raise Fault("has a name that looks misspelt", advice, f"`{name}`")
    access = _who(levels, options)
    if LEFT_OUT in access.remarks:
        return access
    # A cost for the whole file is not meant for its public operations, which nobody pays for.
    nearest = {
        name: level[name]
        for level in reversed(levels if access.choices else levels[:1])
        for name in (COST, LIMIT, KYB)
        if name in level
    }
    return replace(
        access,
        cost=_cost(nearest.get(COST, "1")),
        limit=_limit(nearest[LIMIT]) if LIMIT in nearest else None,
        require_kyb=_is_true(nearest, KYB),
        is_greedy=_is_true(levels[0], GREEDY),
    )


@lru_cache(maxsize=1024)
def _is_near(name: str) -> bool:
    return bool(difflib.get_close_matches(name.lower(), _NAMES, n=1, cutoff=0.85))


def _who(levels: Sequence[Level], options: Options) -> Access:
    # An operation's own `security` replaces the file's, even when it names no scope.
    for level in levels:
        if SCOPE in level:
            scope = level[SCOPE].strip() if isinstance(level[SCOPE], str) else ""
            if not is_one_scope(scope):
                raise Fault(f"needs one scope in {SCOPE}, or {ANY_CREDENTIAL} or {PUBLIC}")
            return _public(options) if scope == PUBLIC else Access(_choices(scope))
        if "security" in level:
            if level is levels[0] and level["security"] in ([], [{}]):
                return _public(options)
            return _secured(level["security"], options.default_scope)
    return _secured([], options.default_scope)


def _public(options: Options) -> Access:
    if not (options.skip_public or options.enforce):
        raise Fault("is public", "--enforce registers such an operation, and --skip-public leaves it out.")
    return Access(remarks=(LEFT_OUT if options.skip_public else _PUBLIC,))


def _choices(scope: str) -> Choices:
    return ((),) if scope == ANY_CREDENTIAL else ((scope,),)


def _secured(security: Any, default: str | None) -> Access:
    listed = [_scopes(requirement) for requirement in _listed(security, list)]
    named = tuple(filter(None, listed))
    has_scopeless = any(each and not scopes for each, scopes in zip(security, listed, strict=True))
    remarks = (_NO_ANONYMOUS,) if {} in security and any(security) else ()
    if named and not has_scopeless:
        return Access(named, remarks=remarks)
    if default is None:
        if not named:
            raise Fault("has no scope", f"Pass --default-scope, or write one in {SCOPE}.")
        return Access(named, remarks=(*remarks, _NO_SCOPELESS))
    if default == PUBLIC:
        return Access(remarks=(_OPENED if has_scopeless else _DEFAULTED,))
    return Access(named + _choices(default), remarks=(*remarks, _ALSO_DEFAULTED if named else _DEFAULTED))


def _scopes(requirement: Any) -> tuple[str, ...]:
    scopes = [scope for each in _listed(requirement, dict).values() for scope in _listed(each, list)]
    if not all(isinstance(scope, str) for scope in scopes):
        raise _malformed()
    return tuple(filter(None, (scope.strip() for scope in scopes)))


def _listed(value: Any, kind: type[list[Any] | dict[str, Any]]) -> Any:
    if not isinstance(value, kind):
        raise _malformed()
    if len(value) > _MAX_LISTED:
        raise Fault(f"has a `security` that lists more than {_MAX_LISTED} schemes or scopes")
    return value


def _malformed() -> Fault:
    return Fault("has a `security` that is not a list of schemes, each with a list of scopes")


def _cost(value: object) -> int:
    if not (isinstance(value, str) and re.fullmatch(r"[0-9]{1,18}", value.strip())):
        raise Fault(f"needs a whole number, in digits alone, in {COST}")
    return int(value)


def _limit(value: object) -> str:
    if not isinstance(value, str) or value.strip() in {"", "~", "null"}:
        raise Fault(f"needs the name of a plan's limit in {LIMIT}")
    return value.strip().lower() if value.isascii() else value  # as the deployment reads it


def _is_true(level: Level, name: str) -> bool:
    value = level.get(name, False)
    text = str(value).strip().lower() if isinstance(value, str | bool) else ""
    if text not in {"true", "false"}:
        raise Fault(f"needs true or false in {name}")
    return text == "true"
