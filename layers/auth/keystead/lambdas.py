"""The guard for a bare Lambda handler, behind a REST API or an HTTP API.

@guarded("reports:read")
def handler(event, context, principal):
    return {"statusCode": 200, "body": principal.org_id}
"""

import json
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import wraps
from typing import Any

from keystead.gateway import declarations
from keystead.gateway.cors import Cors
from keystead.gateway.declarations import Access
from keystead.gateway.door import Visit, settle
from keystead.gateway.messages import Response, is_payload_2
from keystead.rules.charges import Settlement
from keystead.rules.principal import Principal
from keystead.rules.refusals import Code, Refused, invalid, not_found

__all__ = [
    "Access",
    "Code",
    "Principal",
    "Refused",
    "Settlement",
    "guarded",
    "invalid",
    "not_found",
    "settle",
]

Handler = Callable[[Any, Any], Any]

_RESULT_FIELDS = {"headers", "multiValueHeaders", "body", "isBase64Encoded"}


def guarded(
    scope: str | Access, *, cost: int = 1, require_kyb: bool = False, limit: str | None = None
) -> Callable[[Callable[[Any, Any, Any], Any]], Handler]:
    """Run the handler only for a caller who has `scope`, and room under its limits for `cost` units.

    The handler's third argument is that caller's `Principal`, or None under `Access.PUBLIC`. If it answers
    with a status of 400 or more, or raises, the units are given back. `limit` names one of the plan's
    limits, which the request then counts toward.
    """
    requirement = declarations.requirement(scope, cost, require_kyb, limit)

    def decorate(handler: Callable[[Any, Any, Any], Any]) -> Handler:
        @wraps(handler)
        def run(event: Mapping[str, Any], context: Any) -> Any:
            is_preflight = requirement is not None and _is_preflight(event)
            visit = Visit.begin(event, [requirement] if requirement and not is_preflight else [])
            if is_preflight or visit.refusal:
                return _answer(visit, visit.refusal or Response(204))
            try:
                result = _as_proxy_result(handler(event, context, visit.principal), event)
                status = _status(result)
            except Refused as refused:
                return _answer(visit, visit.refuse(refused.refusal))
            except BaseException:
                visit.finish(None, "Raised")
                raise
            visit.finish(status)
            return _with_headers(result, visit) if status else result

        return run

    return decorate


def _is_preflight(event: Mapping[str, Any]) -> bool:
    """A browser's question before a request. It has no credential, and never reaches the handler."""
    context = event.get("requestContext") or {}
    method = event.get("httpMethod") or (context.get("http") or {}).get("method")
    return method == "OPTIONS" and not any((context.get("authorizer") or {}).values())


def _answer(visit: Visit, response: Response) -> dict[str, Any]:
    visit.finish(response.status, response.outcome)
    return visit.runtime.get(Cors).apply(visit.request, response).to_result()


def _as_proxy_result(result: Any, event: Mapping[str, Any]) -> Any:
    """Payload 2.0 takes any value for a 200's body. Spelled out, it has a place for headers."""
    if not is_payload_2(event) or (isinstance(result, dict) and "statusCode" in result):
        return result
    # Lambda's own serializer takes the Decimals that boto3 returns.
    body = result if isinstance(result, str) else json.dumps(result, default=_number)
    return {"statusCode": 200, "headers": {"Content-Type": "application/json"}, "body": body}


def _number(value: object) -> int | float:
    if not isinstance(value, Decimal):
        raise TypeError(f"Object of type {type(value).__name__} is not JSON serializable")
    return int(value) if value == value.to_integral_value() else float(value)


def _status(result: Any) -> int | None:
    """None for a result that the gateway will turn into an error."""
    if not isinstance(result, dict) or not isinstance(result.get("body"), str | bytes | None):
        return None
    try:
        return int(result.get("statusCode", 200 if result.keys() <= _RESULT_FIELDS else ""))
    except (TypeError, ValueError):
        return None


def _with_headers(result: dict[str, Any], visit: Visit) -> dict[str, Any]:
    ours = visit.runtime.get(Cors).apply(visit.request, Response(200, headers=visit.headers)).headers
    own = result.get("headers") or {}
    taken = {name.lower() for name in (*own, *(result.get("multiValueHeaders") or ()))}
    return result | {"headers": {**{name: ours[name] for name in ours if name.lower() not in taken}, **own}}
