"""Adding, describing and removing the provider's scopes, with no deploy."""

from keystead.http import Api, Body, Call, Code, Refused, View, invalid, not_found
from keystead.http.models import Name, no_credential, optional
from keystead.operations.scopes import deployed
from keystead.rules import scopes
from keystead.rules.audit import difference
from keystead.rules.orgs import OPERATOR
from keystead.stores.scopes import ScopeStore

api = Api(default_cost=0)


class SetScope(Body):
    description: Name | None = optional(
        "What the portal shows beside the scope. Left out, it stays as it is, and null clears it."
    )


class ProviderScope(View):
    name: str
    description: str | None


@api.route("PUT", "/v1/operator/scopes/{name}", scope=scopes.OPERATOR_ADMIN)
def set_scope(call: Call, name: str, body: SetScope) -> ProviderScope:
    """Add a scope that keys can be given at once, or describe one that is already the provider's."""
    store = call.runtime.get(ScopeStore)
    catalog = call.runtime.get(deployed).including(store.for_update())
    before, is_new = catalog.registry, name not in catalog.provider
    if is_new:
        _check_new(catalog, name)
    old = before.descriptions.get(name)
    description = body.given().get("description", old)
    if is_new or description != old:
        call.work.stage(store.save((before.adding(name) if is_new else before).describing(name, description)))
        changes = difference({"description": old}, {"description": description})
        call.work.audit(OPERATOR, "scope.created" if is_new else "scope.updated", name, None, changes)
    return ProviderScope(name=name, description=description)


@api.route("DELETE", "/v1/operator/scopes/{name}", scope=scopes.OPERATOR_ADMIN)
def remove_scope(call: Call, name: str) -> ProviderScope:
    """Stop offering a scope. Keys that hold it keep it, and routes that need it go on checking it."""
    store, template = call.runtime.get(ScopeStore), call.runtime.get(deployed)
    if name in scopes.BUILT_IN:
        raise Refused(Code.CONFLICT, f"{name} is built in, and cannot be removed")
    if name in template.provider:
        raise Refused(Code.CONFLICT, f"{name} is in the ProviderScopes parameter; deploy without it")
    before = template.including(store.for_update()).registry
    if name not in before.added:
        raise not_found("registered scope")
    call.work.stage(store.save(before.removing(name)))
    call.work.audit(OPERATOR, "scope.deleted", name, None, {})
    return ProviderScope(name=name, description=before.descriptions.get(name))


def _check_new(catalog: scopes.Catalog, name: str) -> None:
    try:
        catalog.check_new_name(no_credential(name))
    except ValueError as error:
        raise invalid({"name": str(error)}) from None
    if len(catalog.registry.added) >= scopes.MAX_REGISTERED:
        raise Refused(Code.CONFLICT, f"At most {scopes.MAX_REGISTERED} scopes can be added; remove one first")
