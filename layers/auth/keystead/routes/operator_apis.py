"""Registering an API whose backend has no guard."""

import re
from dataclasses import asdict
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from keystead.http import Api, Body, Call, Listing, View, invalid, not_found
from keystead.http.models import no_credential
from keystead.operations import scopes
from keystead.routes.key_models import Scope
from keystead.rules import path_patterns, policies, route_policy
from keystead.rules.apis import RegisteredApi
from keystead.rules.audit import difference
from keystead.rules.orgs import OPERATOR
from keystead.rules.route_policy import ApiRoute
from keystead.rules.scopes import OPERATOR_ADMIN
from keystead.stores.apis import ApiStore

api = Api(default_cost=0)

_API_ID = re.compile(r"[a-z0-9]{1,32}")
_MAX_ENDPOINTS = 120  # more could not fit in a policy, and comparing them takes quadratic time


def _path(text: str) -> str:
    path_patterns.parse(text)
    return no_credential(text)


class ProtectedRoute(Body):
    method: Annotated[
        Literal["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "ANY"],
        BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value),
    ]
    path: Annotated[str, StringConstraints(strip_whitespace=True, max_length=300), AfterValidator(_path)]
    scope: Scope | None = Field(description="Null admits any of an organization's credentials.")


class RegisterApi(Body):
    stages: list[
        Annotated[
            str,
            StringConstraints(strip_whitespace=True, pattern=r"^[A-Za-z0-9_-]{1,128}$"),
            AfterValidator(no_credential),
        ]
    ] = Field(
        min_length=1,
        max_length=10,
        description="The stages whose caches are flushed when a key loses something.",
    )
    routes: list[ProtectedRoute] = Field(min_length=1, max_length=_MAX_ENDPOINTS)
    complete: bool = Field(False, description="The authorizer is on no route of the API but these.")
    checks_addresses: bool = Field(False, description="The backend enforces `allowedIps`, as the guard does.")
    checks_projects: bool = Field(False, description="The backend holds a session to its `projectId`.")


class ProtectedApi(View):
    id: str
    stages: list[str]
    routes: list[ProtectedRoute]
    complete: bool
    checks_addresses: bool
    checks_projects: bool

    @classmethod
    def of(cls, registered: RegisteredApi) -> Self:
        return cls.model_validate(asdict(registered))


@api.route("PUT", "/v1/operator/apis/{apiId}", scope=OPERATOR_ADMIN)
def register_api(call: Call, api_id: str, body: RegisterApi) -> ProtectedApi:
    """Have the authorizer allow each of an API's routes only to credentials with its scope."""
    if not _API_ID.fullmatch(api_id):
        raise invalid({"apiId": "must be a REST API's id: lower-case letters and digits"})
    if api_id == call.request.context.get("apiId"):
        raise invalid({"apiId": "is Keystead's own API, and registering it would lock the operator out"})
    routes = tuple(ApiRoute(route.method, route.path, route.scope) for route in body.routes)
    stages = tuple(dict.fromkeys(body.stages))
    registered = RegisteredApi(
        api_id, stages, routes, body.complete, body.checks_addresses, body.checks_projects
    )
    _check(call, registered)
    store, view = call.runtime.get(ApiStore), ProtectedApi.of(registered)
    before = store.fresh(api_id)
    if registered != before:
        call.work.stage(store.save(registered))
        changes = difference(ProtectedApi.of(before).model_dump() if before else {}, view.model_dump())
        call.work.audit(OPERATOR, "api.updated", api_id, None, changes)
    return view


@api.route("GET", "/v1/operator/apis", scope=OPERATOR_ADMIN, one_page=True)
def list_apis(call: Call) -> Listing[ProtectedApi]:
    """List the registered APIs, all on one page."""
    registered = call.runtime.get(ApiStore).all()
    return Listing[ProtectedApi](data=[ProtectedApi.of(each) for each in registered], next_cursor=None)


@api.route("DELETE", "/v1/operator/apis/{apiId}", scope=OPERATOR_ADMIN)
def unregister_api(call: Call, api_id: str) -> ProtectedApi:
    """Forget an API. The authorizer then allows all of its routes to any live credential."""
    store = call.runtime.get(ApiStore)
    registered = store.fresh(api_id) if _API_ID.fullmatch(api_id) else None
    if registered is None:
        raise not_found("registered API")
    call.work.stage(store.delete(api_id))
    call.work.audit(OPERATOR, "api.deleted", api_id, None, {})
    return ProtectedApi.of(registered)


def _check(call: Call, registered: RegisteredApi) -> None:
    known, routes = scopes.current(call.runtime), registered.routes
    for index, route in enumerate(routes):
        if route.scope is not None and not known.knows(route.scope):
            raise invalid({f"routes.{index}.scope": known.describe_unknown(route.scope, bundles=False)})
    too_many = route_policy.endpoint_count(routes) > _MAX_ENDPOINTS
    if too_many or not policies.fits(
        registered.id, registered.stages, *route_policy.largest_resources(routes)
    ):
        raise invalid({"routes": "would need a policy of over 8 KiB; group some under a {proxy+} path"})
    if fault := next(route_policy.faults(routes, complete=registered.complete), None):
        raise invalid({"routes": fault})
