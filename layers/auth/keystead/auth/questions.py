"""What a gateway asks of the authorizer, from each of the events that it may ask in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from keystead.rules.credentials import credential_of, sole_credential
from keystead.rules.policies import Stage


@dataclass(frozen=True, slots=True)
class Question:
    stage: Stage
    credential: str | None = field(repr=False)
    is_cached: bool  # by the gateway, so that a second cache here would double the answer's age
    is_http_api: bool = False
    guard_explains: bool = False  # the stage says that a guard is on its every route

    @classmethod
    def of(cls, event: Mapping[str, Any]) -> "Question":
        stage = Stage.of(event.get("routeArn") or event["methodArn"])
        if event.get("type") == "TOKEN":
            return cls(stage, sole_credential([event.get("authorizationToken") or ""]), is_cached=True)
        credential = credential_of(_header(event, "x-api-key"), _header(event, "authorization"))
        if "version" not in event:
            return cls(stage, credential, is_cached=False)

        # An HTTP API gives its answer to all who send the same identity sources. One must be the credential.
        sources = event.get("identitySource") or []
        sources = sources.split(",") if isinstance(sources, str) else sources
        if sources and credential not in (sole_credential([each]) for each in sources):
            credential = None
        explains = str((event.get("stageVariables") or {}).get("KeysteadGuarded")).strip().lower() == "true"
        return cls(stage, credential, is_cached=bool(sources), is_http_api=True, guard_explains=explains)


def _header(event: Mapping[str, Any], wanted: str) -> list[str]:
    headers = event.get("multiValueHeaders") or {
        name: [value] for name, value in (event.get("headers") or {}).items()
    }
    return [
        value for name, values in headers.items() if name.lower() == wanted for value in values or () if value
    ]
