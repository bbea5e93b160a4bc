"""Verify, settle and forward auth behind a Lambda function URL, which has no routes and no authorizer."""

import re
from collections.abc import Mapping
from typing import Any

from keystead import runtime as runtimes
from keystead.auth.authenticator import Authenticator
from keystead.gateway.door import answer_to, report_request
from keystead.gateway.messages import Request
from keystead.http import Api
from keystead.routes import forward_auth, health, verify
from keystead.rules.credentials import sole_offer
from keystead.rules.refusals import Refusal
from keystead.runtime import Runtime

api = Api(verify.api, forward_auth.api, health.api, preflights=False)

_PATHS = {path: re.compile(re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", path) + "/?") for _, path in api.routes}


def handler(event: Mapping[str, Any], context: Any = None) -> dict[str, Any]:
    """Does the gateway's part, and hands the event to the same routes as the gateway would."""
    runtime, raw_path = runtimes.current(), "/" + str(event.get("rawPath")).lstrip("/")
    matches = ((path, pattern.fullmatch(raw_path)) for path, pattern in _PATHS.items())
    path, bound = next(((path, match.groupdict()) for path, match in matches if match), ("$default", {}))
    event = {**event, "version": "2.0", "routeKey": path, "pathParameters": bound}
    request = Request.from_event({**event, "body": None}, runtime.now())
    route = api.routes.get((request.method, path))
    try:
        found = _authorize(runtime, request) if route and route.requirement else {}
    except Exception as error:
        response = answer_to(error, request)
        report_request(runtime, request, response.status, response.outcome)
        return response.to_result()
    return api.handler(event | {"requestContext": {**event["requestContext"], "authorizer": found}}, context)


def _authorize(runtime: Runtime, request: Request) -> dict[str, str]:
    """What the authorizer would have said. The guard still runs, so a revocation holds at once."""
    offer = sole_offer(request.header_values("authorization"))
    proof = runtime.get(Authenticator).authenticate_offer(offer)
    if isinstance(proof, Refusal):
        return {"code": proof.code.text, "message": proof.message}
    return proof.identity.to_context()
