"""The policies that the authorizer gives API Gateway.

The gateway reuses a cached policy for every route of the stage, so a policy speaks of the whole
stage and never of the path that happened to be called first.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

_MAX_RESOURCE_LENGTH = 512
_MAX_POLICY_BYTES = 8 * 1024
_METHOD_ARN = re.compile(r"(arn:[a-z-]+:execute-api:[a-z0-9-]+:\d+:([\w-]+)/[\w$-]+)(?:/|\Z)", re.ASCII)


@dataclass(frozen=True, slots=True)
class Stage:
    arn: str
    api_id: str

    @classmethod
    def of(cls, method_arn: str) -> "Stage":
        """Reads no further than the stage's name: the path is the caller's text, and may hold anything."""
        match = _METHOD_ARN.match(method_arn)
        if not match:
            raise ValueError("methodArn is not the ARN of an API Gateway method")
        return cls(match[1], match[2])


def policy(stage: Stage, allowed: Sequence[str] = (), denied: Sequence[str] = ()) -> dict[str, Any]:
    """Resources are given below the stage, as `METHOD/path` or `*`."""
    statements = [
        {
            "Effect": effect,
            "Action": "execute-api:Invoke",
            "Resource": [f"{stage.arn}/{each}" for each in listed],
        }
        for effect, listed in (("Deny", denied), ("Allow", allowed))
        if listed
    ]
    return {"Version": "2012-10-17", "Statement": statements}


def covers(resource: str, request: str) -> bool:
    """As the gateway reads a resource: `*` stands for anything, slashes too."""
    return fnmatchcase(request, resource)


def fits(
    api_id: str, stages: Sequence[str], allowed: Sequence[str], denied: Sequence[str], region: str = ""
) -> bool:
    """Whether the gateway would take this policy on each of these stages, in this region or else in any."""
    partition = "aws" if re.fullmatch(r"(?!cn-)[a-z]{2}-[a-z]+-\d+", region) else "aws-us-gov"
    prefix = f"arn:{partition}:execute-api:{region or 'ap-southeast-10'}:123456789012"
    return fits_stage(Stage(f"{prefix}:{api_id}/{max(stages, key=len)}", api_id), allowed, denied)


def fits_stage(stage: Stage, allowed: Sequence[str], denied: Sequence[str]) -> bool:
    too_long = any(len(stage.arn) + 1 + len(each) > _MAX_RESOURCE_LENGTH for each in (*allowed, *denied))
    return not too_long and len(json.dumps(policy(stage, allowed, denied))) <= _MAX_POLICY_BYTES
