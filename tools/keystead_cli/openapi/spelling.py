"""The names that a file's scopes have in Keystead."""

import re
from collections.abc import Collection, Mapping

from keystead.rules.scopes import BUILT_IN, NAME, Catalog, can_be_providers
from keystead.rules.scrubber import holds_credential
from keystead_cli.openapi.tally import Kind, Tally

_RENAME = "Choose a name with --rename-scope OLD=NEW."
_UNUSED = Kind("is in --rename-scope, but no operation has that scope", noun="names")
_UNSPELLABLE = Kind("cannot be spelled as a scope of 1 to 100 letters, digits and _ . : -", _RENAME, "scopes")
_BAD_CHOICE = Kind("is in --rename-scope, but cannot name a scope", noun="names")
_COLLIDES = Kind("would get the name of another scope", _RENAME, "scopes")
_SECRET = Kind("holds a secret, and secrets are never stored", noun="scopes")


def names(
    scopes: Collection[str], catalog: Catalog, renames: Mapping[str, str], faults: Tally
) -> dict[str, str]:
    """Two scopes get one name only if --rename-scope says so, since a key with either then has both."""
    for old in (old for old in renames if old not in scopes):
        faults.add(_UNUSED, old)
    spelled = {scope: renames.get(scope) or _spelled(scope, catalog) for scope in scopes}
    holders: dict[str, list[str]] = {}
    for old, new in spelled.items():
        holders.setdefault(new, []).append(old)
    for old, new in spelled.items():
        if holds_credential(old) or holds_credential(new):
            faults.add(_SECRET, "A scope")
        elif old in renames:
            if not (new in BUILT_IN or can_be_providers(new)):
                faults.add(_BAD_CHOICE, new)
        elif not NAME.fullmatch(new):
            faults.add(_UNSPELLABLE, old)
        elif new != old and len(holders[new]) > 1:
            other = next(each for each in holders[new] if each != old)
            faults.add(_COLLIDES, old, f"{new}, as {other} does")
    return spelled


def _spelled(scope: str, catalog: Catalog) -> str:
    if catalog.knows(scope) or _can_add(scope, catalog):
        return scope
    bare = re.sub(r"^[A-Za-z][A-Za-z0-9+.-]*://", "", scope)
    dotted = re.sub(r"[^A-Za-z0-9_.:-]", ".", bare).lstrip("_.:-").rstrip(".")
    return dotted if not dotted or _can_add(dotted, catalog) else f"api:{dotted}"


def _can_add(name: str, catalog: Catalog) -> bool:
    try:
        catalog.check_new_name(name)
    except ValueError:
        return False
    return True
