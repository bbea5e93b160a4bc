"""An API that the operator has registered, for Keystead to protect with no code in its backend."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from keystead.rules import route_policy
from keystead.rules.api_routes import ApiRoute
from keystead.rules.identity import Identity
from keystead.rules.keys import ApiKey
from keystead.rules.orgs import OPERATOR
from keystead.rules.policies import Stage, fits_stage
from keystead.rules.refusals import NO_ORGANIZATION, Code, Refusal
from keystead.rules.route_table import RouteTable

# Like every refusal that the authorizer gives, these go into gateway templates unescaped.
NOT_GRANTED = Refusal(Code.INSUFFICIENT_SCOPE, "The scopes of this credential do not grant this route")
_NO_ADDRESS_CHECK = Refusal(
    Code.IP_NOT_ALLOWED, "This API cannot check addresses, so it takes no key with allowedIps"
)
_NO_PROJECT_CHECK = Refusal(Code.FORBIDDEN, "This API does not take session tokens")


@dataclass(frozen=True)
class RegisteredApi:
    id: str
    stages: tuple[str, ...]
    routes: tuple[ApiRoute, ...]
    complete: bool = False  # the API has no route but these
    checks_addresses: bool = False
    checks_projects: bool = False
    enforce: bool = False  # the guard runs for each request, in place of a cached policy

    @cached_property
    def table(self) -> RouteTable:
        return RouteTable(self.routes)

    def refusal(self, identity: Identity, key: ApiKey | None) -> Refusal | None:
        """A cached policy cannot hold a credential to an address or a project, so the backend must."""
        if identity.org_id == OPERATOR:
            return NO_ORGANIZATION
        if identity.is_key and key and key.allowed_ips and not self.checks_addresses:
            return _NO_ADDRESS_CHECK
        return self.project_refusal(identity)

    def project_refusal(self, identity: Identity) -> Refusal | None:
        return _NO_PROJECT_CHECK if identity.project_id and not self.checks_projects else None

    def resources(self, stage: Stage, held: Collection[str]) -> tuple[list[str], list[str]]:
        """What to allow and what to deny. Registration keeps room for the listed routes, not for HEADs."""
        with_head = route_policy.resources(route_policy.with_head(self.routes, complete=self.complete), held)
        if fits_stage(stage, *with_head):
            return with_head
        listed = route_policy.resources(self.routes, held)
        # An older registration kept no room for trailing slashes.
        return (
            listed if fits_stage(stage, *listed) else route_policy.resources(self.routes, held, slashes=False)
        )
