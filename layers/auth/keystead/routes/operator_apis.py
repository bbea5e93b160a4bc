"""Registering an API whose backend has no guard."""

from keystead.http import Api, Call, Listing, invalid, not_found
from keystead.operations import apis
from keystead.routes.api_models import ApiPaging, ProtectedApi, ProtectedRoute, RegisterApi
from keystead.rules.audit import difference
from keystead.rules.orgs import OPERATOR
from keystead.rules.registrations import API_NAME
from keystead.rules.scopes import OPERATOR_ADMIN
from keystead.stores.apis import ApiStore

__all__ = [
    "ProtectedApi",
    "ProtectedRoute",
    "RegisterApi",
    "api",
    "list_apis",
    "register_api",
    "unregister_api",
]

api = Api(default_cost=0)

_MAX_BYTES = 2 * 1024 * 1024  # of a registration, and of a page before its last. Lambda returns 6 MB
_ROUTES_IN_AN_EVENT = 20


@api.route("PUT", "/v1/operator/apis/{apiId}", scope=OPERATOR_ADMIN, max_body_bytes=_MAX_BYTES)
def register_api(call: Call, api_id: str, body: RegisterApi) -> ProtectedApi:
    """Say what each of an API's routes needs, for the authorizer or forward auth to uphold."""
    registered = body.rule(api_id.lower() if body.enforce else api_id)
    if registered.id == call.request.context.get("apiId"):
        raise invalid({"apiId": "is Keystead's own API, and registering it would lock the operator out"})
    added = apis.check(call.work, registered, add_scopes=body.add_scopes)
    store, view = call.runtime.get(ApiStore), ProtectedApi.of(registered)
    before = store.as_stored(registered.id)
    if registered != before:
        call.work.stage(store.save(registered), store.save_routes(registered))
        changes = _changes(ProtectedApi.of(before) if before else None, view)
        call.work.audit(OPERATOR, "api.updated", registered.id, None, changes)
    if body.dry_run:
        call.work.discard()
    return view.model_copy(update={"added_scopes": added if body.add_scopes else None})


@api.route("GET", "/v1/operator/apis", scope=OPERATOR_ADMIN)
def list_apis(call: Call, query: ApiPaging) -> Listing[ProtectedApi]:
    """List the registered APIs. They are all on one page, unless their routes come to megabytes."""
    store, size = call.runtime.get(ApiStore), 0
    page: list[ProtectedApi] = []
    for each in (each for each in store.all() if each.id > (query.cursor or "")):
        if size > _MAX_BYTES:
            return Listing[ProtectedApi](data=page, next_cursor=page[-1].id)
        page.append(ProtectedApi.of((each.enforce and store.as_stored(each.id)) or each))
        size += len(page[-1].model_dump_json())
    return Listing[ProtectedApi](data=page, next_cursor=None)


@api.route("DELETE", "/v1/operator/apis/{apiId}", scope=OPERATOR_ADMIN)
def unregister_api(call: Call, api_id: str) -> ProtectedApi:
    """Forget an API. The authorizer then allows all of its routes to any live credential."""
    store, api_id = call.runtime.get(ApiStore), api_id.lower()
    registered = store.as_stored(api_id) if API_NAME.fullmatch(api_id) else None
    if registered is None:
        raise not_found("registered API")
    call.work.stage(store.delete(api_id), store.delete_routes(api_id))
    call.work.audit(OPERATOR, "api.deleted", api_id, None, {})
    return ProtectedApi.of(registered)


def _changes(before: ProtectedApi | None, after: ProtectedApi) -> dict[str, object]:
    """An event cannot hold an enforced API's routes, so it has their number, and the first that differ."""
    old, new = before.model_dump() if before else {}, after.model_dump()
    if old.get("enforce") or after.enforce:
        texts = [{repr(route): route for route in each.get("routes", ())} for each in (old, new)]
        for side, own, other in ((old, *texts), (new, *reversed(texts))):
            side["routeCount"] = len(side["routes"]) if "routes" in side else None
            side["routes"] = [own[text] for text in own if text not in other and len(text) < 2000]
            del side["routes"][_ROUTES_IN_AN_EVENT:]
    return difference(old, new)
