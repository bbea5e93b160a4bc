"""Which scopes there are: the template's and the registered ones, with a read only where it matters."""

from collections.abc import Collection

from keystead.rules.scopes import ALL, Catalog
from keystead.runtime import Runtime
from keystead.stores.scopes import ScopeStore


def deployed(runtime: Runtime) -> Catalog:
    """What the template's parameters name. Use it through `runtime.get`."""
    return Catalog.parse(runtime.setting("KEYSTEAD_SCOPES", ""), runtime.setting("KEYSTEAD_BUNDLES", ""))


def current(runtime: Runtime) -> Catalog:
    return runtime.get(deployed).including(runtime.get(ScopeStore).fresh())


def for_granting(runtime: Runtime, names: Collection[str]) -> Catalog:
    """A catalog that is up to date on these scopes and bundles."""
    catalog = runtime.get(deployed)
    return catalog if set(names) <= {ALL, *catalog.scopes} else current(runtime)


def for_checking(runtime: Runtime, name: str) -> Catalog:
    """A catalog that can say whether it `knows` this scope. Cheap enough for every request."""
    catalog = runtime.get(deployed)
    return catalog if catalog.knows(name) else catalog.including(runtime.get(ScopeStore).looking_for(name))
