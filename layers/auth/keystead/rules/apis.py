"""An API that the operator has registered, to be protected by the authorizer's policy alone."""

from collections.abc import Collection
from dataclasses import dataclass

from keystead.rules import route_policy
from keystead.rules.identity import Identity
from keystead.rules.keys import ApiKey
from keystead.rules.orgs import OPERATOR
from keystead.rules.policies import Stage, fits_stage
from keystead.rules.refusals import NO_ORGANIZATION, Code, Refusal
from keystead.rules.route_policy import ApiRoute

# Like every refusal that the authorizer gives, these go into gateway templates unescaped.
NOT_GRANTED = Refusal(Code.INSUFFICIENT_SCOPE, "The scopes of this credential do not grant this route")
_NO_ADDRESS_CHECK = Refusal(
    Code.IP_NOT_ALLOWED, "This API cannot check addresses, so it takes no key with allowedIps"
)
_NO_PROJECT_CHECK = Refusal(Code.FORBIDDEN, "This API does not take session tokens")


@dataclass(frozen=True, slots=True)
class RegisteredApi:
    id: str
    stages: tuple[str, ...]
    routes: tuple[ApiRoute, ...]
    complete: bool = False  # the API has no route but these
    checks_addresses: bool = False
    checks_projects: bool = False

    def refusal(self, identity: Identity, key: ApiKey | None) -> Refusal | None:
        """A cached policy cannot hold a credential to an address or a project, so the backend must."""
        if identity.org_id == OPERATOR:
            return NO_ORGANIZATION
        if identity.is_key and key and key.allowed_ips and not self.checks_addresses:
            return _NO_ADDRESS_CHECK
        return _NO_PROJECT_CHECK if identity.project_id and not self.checks_projects else None

    def resources(self, stage: Stage, held: Collection[str]) -> tuple[list[str], list[str]]:
        """What to allow and what to deny. Registration keeps room for the listed routes, not for HEADs."""
        with_head = route_policy.resources(route_policy.with_head(self.routes, complete=self.complete), held)
        return with_head if fits_stage(stage, *with_head) else route_policy.resources(self.routes, held)
