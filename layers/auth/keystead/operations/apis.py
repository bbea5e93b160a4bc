"""Checking a registration against the deployment, and adding the scopes that it brings."""

from collections.abc import Iterable
from functools import cache

from keystead.operations.scopes import deployed
from keystead.rules import registrations, scopes
from keystead.rules.apis import RegisteredApi
from keystead.rules.orgs import OPERATOR
from keystead.rules.refusals import invalid
from keystead.rules.registrations import Fault
from keystead.rules.scopes import Catalog
from keystead.rules.scrubber import holds_credential
from keystead.stores.scopes import ScopeStore
from keystead.work import Work

_MAX_NEW_SCOPES = 95  # each has an event, and a transaction holds 100 writes
_KINDS_SHOWN = 20


def check(work: Work, api: RegisteredApi, *, add_scopes: bool) -> list[str]:
    """Raises a 422 that names each kind of fault once. Returns the scopes that `work` now adds."""
    _raise_any(registrations.faults(api, work.runtime.setting("AWS_REGION", "")))
    store = work.runtime.get(ScopeStore)
    catalog = work.runtime.get(deployed).including(store.for_update() if add_scopes else store.fresh())
    uses: dict[str, list[int]] = {}
    for index, route in enumerate(api.routes):
        for name in (name for name in route.scopes if not catalog.knows(name)):
            uses.setdefault(name, []).append(index)
    why_not = cache(lambda name: _why_not(catalog, name, add_scopes))
    refused = [name for name in uses if not add_scopes or why_not(name)][:_KINDS_SHOWN]
    _raise_any(
        Fault("anyOf" if api.routes[index].any_of else "scope", why_not(name) or "", index)
        for name in refused
        for index in uses[name]
    )
    if uses:
        _add(work, catalog, sorted(uses))
    return sorted(uses)


def _why_not(catalog: Catalog, name: str, add_scopes: bool) -> str | None:
    if holds_credential(name):
        return "holds a secret, and secrets are never stored"
    if not add_scopes:
        return catalog.describe_unknown(name, bundles=False)
    try:
        catalog.check_new_name(name)
    except ValueError as error:
        return f"{name!r} {error}"
    return None


def _add(work: Work, catalog: Catalog, names: list[str]) -> None:
    registry = catalog.registry
    room = min(scopes.MAX_REGISTERED - len(registry.added), _MAX_NEW_SCOPES)
    if len(names) > room:
        raise invalid(
            {"addScopes": f"the routes name {len(names)} new scopes, and there is room to add {room}"}
        )
    for name in names:
        registry = registry.adding(name)
        work.audit(OPERATOR, "scope.created", name, None, {})
    work.stage(work.runtime.get(ScopeStore).save(registry))


def _raise_any(faults: Iterable[Fault]) -> None:
    kinds: dict[tuple[str, str], list[Fault]] = {}
    for fault in faults:
        kinds.setdefault((fault.field, fault.message), []).append(fault)
    named: dict[str, str] = {}
    for first, *others in list(kinds.values())[:_KINDS_SHOWN]:
        field = first.field if first.route is None else f"routes.{first.route}.{first.field}".rstrip(".")
        named.setdefault(field, first.message + (f" (and {len(others):,} more like it)" if others else ""))
    if named:
        raise invalid(named)
