"""What is sent to register an API, and what is shown of one."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from keystead.http import Body, View
from keystead.http.models import Query, absent_if_none, optional
from keystead.routes.key_models import Scope
from keystead.routes.limit_models import LimitName
from keystead.rules.api_routes import ApiRoute
from keystead.rules.apis import RegisteredApi
from keystead.rules.registrations import MAX_ROUTES

Method = Annotated[
    Literal["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "ANY"],
    BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value),
]
Text = Annotated[str, StringConstraints(strip_whitespace=True)]


class ProtectedRoute(Body):
    """It needs `scope`, `anyOf` or `public`. All but `scope` are for an API with `enforce`."""

    method: Method
    path: Text
    scope: Scope | None = optional("Null admits any of an organization's credentials.")
    any_of: list[list[Scope]] | None = Field(None, min_length=1, description="All the scopes of one list.")
    cost: int = Field(1, description="The units that a request spends.")
    limit: LimitName | None = Field(None, description="One of the plan's named limits, to count toward.")
    require_kyb: bool = False
    public: bool = Field(False, description="Anyone may call it, and nothing is counted.")

    @model_validator(mode="after")
    def _says_who_may_call(self) -> Self:
        if not ("scope" in self.model_fields_set or self.any_of or self.public):
            raise ValueError("needs a scope, which may be null for any credential, or else anyOf or public")
        return self

    def rule(self) -> ApiRoute:
        any_of = tuple(dict.fromkeys(tuple(dict.fromkeys(each)) for each in self.any_of or ()))
        return ApiRoute(
            self.method, self.path, self.scope, any_of, self.cost, self.limit, self.require_kyb, self.public
        )


class RegisterApi(Body):
    stages: list[Text] = Field(
        [],
        description="Whose caches to flush when a key loses something. Optional with `enforce`.",
    )
    routes: list[ProtectedRoute] = Field(min_length=1, max_length=MAX_ROUTES)
    enforce: bool = Field(False, description="Run every check for each request, in place of a cached policy.")
    complete: bool = Field(False, description="The authorizer is on no route of the API but these.")
    checks_addresses: bool = Field(False, description="The backend enforces `allowedIps`, as the guard does.")
    checks_projects: bool = Field(False, description="The backend holds a session to its `projectId`.")
    add_scopes: bool = Field(False, description="Also add each scope that the routes name and that is new.")
    dry_run: bool = Field(False, description="Answer as if it were registered, and change nothing.")

    def rule(self, api_id: str) -> RegisteredApi:
        return RegisteredApi(
            api_id,
            tuple(dict.fromkeys(self.stages)),
            tuple(route.rule() for route in self.routes),
            self.complete,
            self.checks_addresses,
            self.checks_projects,
            self.enforce,
        )


class RegisteredRoute(View):
    """What is at its default is left out."""

    method: str
    path: str
    scope: str | None
    any_of: list[list[str]] | None = absent_if_none()
    cost: int | None = absent_if_none()
    limit: str | None = absent_if_none()
    require_kyb: bool | None = absent_if_none()
    public: bool | None = absent_if_none()

    @classmethod
    def of(cls, route: ApiRoute) -> Self:
        return cls(
            method=route.method,
            path=route.path,
            scope=route.scope,
            any_of=[list(each) for each in route.any_of] or None,
            cost=None if route.cost == 1 else route.cost,
            limit=route.limit,
            require_kyb=route.require_kyb or None,
            public=route.public or None,
        )


class ProtectedApi(View):
    id: str
    stages: list[str]
    routes: list[RegisteredRoute]
    enforce: bool
    complete: bool
    checks_addresses: bool
    checks_projects: bool
    added_scopes: list[str] | None = absent_if_none("In the answer to `addScopes`.")

    @classmethod
    def of(cls, api: RegisteredApi) -> Self:
        return cls(
            id=api.id,
            stages=list(api.stages),
            routes=list(map(RegisteredRoute.of, api.routes)),
            enforce=api.enforce,
            complete=api.complete,
            checks_addresses=api.checks_addresses,
            checks_projects=api.checks_projects,
        )


class ApiPaging(Query):
    limit: int = Field(50, ge=1, le=100, description="Ignored: a page ends only when it has grown large.")
    cursor: str | None = None
