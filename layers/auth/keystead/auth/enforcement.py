"""Every check for a backend with no Keystead code, behind the enforcing authorizer or forward auth."""

from dataclasses import dataclass, field, replace

from keystead.auth.authenticator import Authenticator
from keystead.auth.charge_ids import keep_charge
from keystead.gateway.messages import Request
from keystead.guard.guard import admit
from keystead.rules.api_routes import ApiRoute
from keystead.rules.apis import RegisteredApi
from keystead.rules.audit import Origin
from keystead.rules.credentials import offer_in
from keystead.rules.identity import Identity
from keystead.rules.refusals import UNPROVEN, Code, Refusal
from keystead.runtime import Runtime

# Rails, Laravel, Symfony and others run the route of the method that one of these names.
_OVERRIDES = {"x-http-method-override", "x-http-method", "x-method-override"}
_OVERRIDDEN = Refusal(Code.INVALID_REQUEST, "Send the method itself, and no header that overrides it")


@dataclass(frozen=True, slots=True)
class Entrance:
    """An admitted request. On a public route it is nobody's."""

    identity: Identity | None = None  # with the scopes that count now
    headers: dict[str, str] = field(default_factory=dict)
    charge_id: str | None = None


def enforce(
    runtime: Runtime, api: RegisteredApi, route: ApiRoute, method: str, request: Request, origin: Origin
) -> Entrance | Refusal:
    """`request` has the caller's headers. Nothing here sees the backend's answer, so the charge stands."""
    for name, value in request.headers.items():
        if as_a_backend_reads(name) in _OVERRIDES and value.strip().upper() not in {"", method}:
            return _OVERRIDDEN
    requirement = route.requirement
    if requirement is None:
        return Entrance()
    offer = offer_in(request.header_values("x-api-key"), request.header_values("authorization"))
    if offer is None:
        return UNPROVEN
    proof = runtime.get(Authenticator).authenticate_recent(offer.credential, keys_only=not offer.is_bearer)
    if isinstance(proof, Refusal):
        return proof
    identity = proof.identity
    verdict = api.project_refusal(identity) or admit(
        runtime, identity, requirement, replace(origin, actor=identity.actor)
    )
    if isinstance(verdict, Refusal):
        return verdict
    charge_id = keep_charge(runtime, verdict.tab)
    return Entrance(replace(identity, scopes=verdict.principal.scopes), dict(verdict.headers), charge_id)


def as_a_backend_reads(header: str) -> str:
    """CGI, and so WSGI and PHP, give X_Thing and X.Thing the name of X-Thing."""
    return header.replace("_", "-").replace(".", "-")
