"""The Lambda authorizer: an event in, a policy out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from keystead.auth.authenticator import Authenticator, Proof
from keystead.rules.apis import NOT_GRANTED
from keystead.rules.caches import Cache
from keystead.rules.credentials import credential_of, sole_credential
from keystead.rules.failures import Failure
from keystead.rules.keys import ApiKey
from keystead.rules.policies import Stage, policy
from keystead.rules.refusals import UNAVAILABLE, UNPROVEN, Refusal
from keystead.runtime import Runtime
from keystead.stores.apis import ApiStore
from keystead.stores.keys import KeyStore
from keystead.stores.orgs import OrgStore
from keystead.telemetry import logger, report


class GatewayError(Exception):
    """API Gateway answers 401 when the text is exactly `Unauthorized`, and 5xx for any other."""


class _Grant(NamedTuple):
    policy: dict[str, Any]
    context: dict[str, str]


def authorize(runtime: Runtime, event: Mapping[str, Any]) -> dict[str, Any]:
    try:
        answer = runtime.get(Authorizer).answer(event)
    except Exception:
        logger.exception("The authorizer could not decide")
        report(runtime, "Authorizations", UNAVAILABLE.code.text)
        # Lambda logs what is raised without scrubbing it, so the cause stays behind.
        raise GatewayError(UNAVAILABLE.code.text) from None
    if answer is None:
        raise GatewayError("Unauthorized")
    return answer


class Authorizer:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._authenticator = runtime.get(Authenticator)
        self._noted: Cache[tuple[str, int], bool] = Cache(4096)

    def answer(self, event: Mapping[str, Any]) -> dict[str, Any] | None:
        """None when the credential is unproven."""
        stage = Stage.of(event["methodArn"])
        # The gateway caches a TOKEN authorizer's answer. A second cache here would double its age.
        fresh = event.get("type") == "TOKEN"
        verdict = self._prove(_credential(event), fresh)
        if isinstance(verdict, Proof):
            identity = verdict.identity
            grant = self._grant(verdict, stage, fresh)
            if not isinstance(grant, Refusal):
                report(
                    self._runtime, "Authorizations", "Allowed", orgId=identity.org_id, actor=identity.actor
                )
                return _answer(identity.actor, grant.policy, identity.to_context() | grant.context)
            verdict = grant
        report(self._runtime, "Authorizations", verdict.code.text)
        # `sam local` turns a raised error into a 502, so there a Deny has to do.
        if verdict is UNPROVEN and self._runtime.setting("AWS_SAM_LOCAL", "") != "true":
            return None
        return _answer("refused", policy(stage, denied=["*"]), _explanation(verdict))

    def _prove(self, credential: str | None, fresh: bool) -> Proof | Refusal:
        if credential is None:
            return UNPROVEN
        return (self._authenticator.authenticate if fresh else self._authenticator.authenticate_recent)(
            credential
        )

    def _grant(self, proof: Proof, stage: Stage, fresh: bool) -> _Grant | Refusal:
        apis, orgs = self._runtime.get(ApiStore), self._runtime.get(OrgStore)
        api = (apis.fresh if fresh else apis.recent)(stage.api_id)
        if api is None:
            return _Grant(policy(stage, allowed=["*"]), {})  # the guard decides the rest
        org = (orgs.fresh if fresh else orgs.recent)(proof.identity.org_id)
        if refusal := org.suspension() or api.refusal(proof.identity, proof.key):
            return refusal
        self._note_policy(proof.key)
        allowed, denied = api.resources(stage, proof.identity.scopes)
        return _Grant(policy(stage, allowed, denied), _explanation(NOT_GRANTED)) if allowed else NOT_GRANTED

    def _note_policy(self, key: ApiKey | None) -> None:
        """Have the key's next loss flush the caches. Only a key that has just had one needs the write."""
        if key and key.flushed_at and not self._noted.get((key.id, key.flushed_at)):
            try:
                self._runtime.get(KeyStore).note_flushed(key.id, None)
            except Failure as error:
                logger.warning("Could not note that a key has a policy", keyId=key.id, cause=str(error))
            else:
                self._noted.put((key.id, key.flushed_at), True)


def _explanation(refusal: Refusal) -> dict[str, str]:
    """For the API's ACCESS_DENIED response to print."""
    return {"code": refusal.code.text, "message": refusal.message}


def _credential(event: Mapping[str, Any]) -> str | None:
    if event.get("type") == "TOKEN":
        return sole_credential([event.get("authorizationToken") or ""])
    return credential_of(_header(event, "x-api-key"), _header(event, "authorization"))


def _header(event: Mapping[str, Any], wanted: str) -> list[str]:
    headers = event.get("multiValueHeaders") or {
        name: [value] for name, value in (event.get("headers") or {}).items()
    }
    return [
        value for name, values in headers.items() if name.lower() == wanted for value in values or () if value
    ]


def _answer(principal: str, document: Mapping[str, Any], context: Mapping[str, str]) -> dict[str, Any]:
    return {"principalId": principal, "policyDocument": document, "context": context}
