"""What a gateway asks of the authorizer, from each of the events that it may ask in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from keystead.gateway.messages import header_values
from keystead.rules.credentials import Offer, offer_in, sole_credential, sole_offer
from keystead.rules.policies import Stage

_PATH = re.compile(r"/[\w.~/-]{0,200}", re.ASCII)


@dataclass(frozen=True, slots=True)
class Question:
    stage: Stage
    offer: Offer | None
    is_cached: bool  # by the gateway, so that a second cache here would double the answer's age
    is_http_api: bool = False
    guarded_path: str | None = None  # the request is at or below it, and the stage says that a guard is there
    resource: str = ""  # METHOD/path, as the gateway will hold it against the policy
    may_be_enforced: bool = False  # so that even a request with no credential may be for a public route

    @classmethod
    def of(cls, event: Mapping[str, Any]) -> "Question":
        stage = Stage.of(_arn(event))
        if event.get("type") == "TOKEN":
            return cls(stage, sole_offer([event.get("authorizationToken") or ""]), is_cached=True)
        offer = offer_in(header_values(event, "x-api-key"), header_values(event, "authorization"))
        if "version" not in event:
            is_own = "KeysteadOwnApi" in (event.get("stageVariables") or {})
            resource = _arn(event).removeprefix(f"{stage.arn}/")
            return cls(
                stage, offer, False, resource=resource, may_be_enforced="resource" in event and not is_own
            )

        # An HTTP API gives its answer to all who send the same identity sources. One must be the credential.
        sources = event.get("identitySource") or []
        sources = sources.split(",") if isinstance(sources, str) else sources
        if sources and offer:
            offer = sole_offer(each for each in sources if sole_credential([each]) == offer.credential)
        return cls(
            stage, offer, bool(sources), True, _guarded_path(event, stage), may_be_enforced=not sources
        )


def _guarded_path(event: Mapping[str, Any], stage: Stage) -> str | None:
    """From the stage's variable, since no text of the caller's may go into a policy."""
    _, _, path = _arn(event).removeprefix(f"{stage.arn}/").partition("/")
    named = str((event.get("stageVariables") or {}).get("KeysteadGuardedPaths", "")).split(",")
    prefixes = (each.strip().rstrip("/") for each in named if _PATH.fullmatch(each.strip()))
    return next((each for each in prefixes if f"/{path}/".startswith(f"{each}/")), None)


def _arn(event: Mapping[str, Any]) -> str:
    return str(event.get("routeArn") or event["methodArn"])
