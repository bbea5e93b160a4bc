"""The authorizer's answer for an enforced API: it finds the route, runs the guard, and is never cached."""

import json
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from keystead.auth.enforcement import Entrance, enforce
from keystead.auth.questions import Question
from keystead.gateway.messages import Request
from keystead.gateway.origins import origin_of
from keystead.rules import request_paths, route_templates
from keystead.rules.api_routes import ApiRoute
from keystead.rules.apis import RegisteredApi
from keystead.rules.policies import covers
from keystead.rules.refusals import Code, Refusal
from keystead.rules.route_table import UNLISTED
from keystead.runtime import Runtime
from keystead.telemetry import logger

# A context's names may have no punctuation.
_CONTEXT_NAMES = {
    "x-ratelimit-limit": "rateLimitLimit",
    "x-ratelimit-remaining": "rateLimitRemaining",
    "x-ratelimit-reset-ms": "rateLimitResetMs",
    "RateLimit": "rateLimit",
    "RateLimit-Policy": "rateLimitPolicy",
    "Retry-After": "retryAfter",
}
_CACHED = Refusal(
    Code.FORBIDDEN, "This API is enforced, so its authorizer must be of type REQUEST with no identity source"
)


def decide(
    runtime: Runtime, api: RegisteredApi, question: Question, event: Mapping[str, Any]
) -> tuple[Entrance, str] | Refusal:
    """Who is admitted, and the resource to allow."""
    if question.is_cached:
        logger.error("An enforced API has an authorizer that can be cached, so all are refused", apiId=api.id)
        return _CACHED
    request = Request.from_event({**event, "body": None}, runtime.now())
    route = _route(api, request)
    if isinstance(route, Refusal):
        return route
    verdict = enforce(runtime, api, route, request.method, request, origin_of(runtime, request, "anonymous"))
    return verdict if isinstance(verdict, Refusal) else (verdict, _resource(route, request.method, question))


def admitted_context(entrance: Entrance) -> dict[str, str]:
    if entrance.identity is None:
        return {
            "public": "true",
            "orgId": "",
            "actor": "anonymous",
            "mode": "",
            "scopes": "",
            "projectId": "",
        }
    return {
        **entrance.identity.to_context(),
        **_limits(entrance.headers),
        "chargeId": entrance.charge_id or "",
    }


def refused_context(refusal: Refusal) -> dict[str, str]:
    """A gateway response pastes these into its JSON as they are, so they are escaped here."""
    said = {**refusal.details, "code": refusal.code.text, "message": refusal.message}
    escaped = {name: json.dumps(str(value))[1:-1] for name, value in said.items() if value is not None}
    return {**escaped, **_limits(refusal.headers), "httpStatus": str(refusal.code.status)}


def _limits(headers: Mapping[str, str]) -> dict[str, str]:
    return {ours: headers[name] for name, ours in _CONTEXT_NAMES.items() if name in headers}


def _route(api: RegisteredApi, request: Request) -> ApiRoute | Refusal:
    """Only the end of the path is the route's: a stage or a custom domain's base path may come before it."""
    try:
        whole = request_paths.parse(str(request.event.get("path") or ""))
    except ValueError as error:
        return Refusal(Code.NOT_FOUND, f"No such route: {error}")
    if not request.resource.startswith("/"):  # an HTTP API's $default route
        stage = request.context.get("stage")  # which is in the path, unless it is the default one
        has_stage = stage != "$default" and [each.raw for each in whole.segments[:1]] == [stage]
        return api.table.find(request.method, whole._replace(segments=whole.segments[has_stage:]))

    names = [each for each in request.resource.split("/") if each]
    start = len(whole.segments) - len(names)
    if names and names[-1].endswith("+}"):
        tail = _tail_length(whole, request.path.get(names[-1][1:-2], ""))
        start -= tail - 1
    segments = whole.segments[start:] if start >= 0 else ()
    literal_at = [at for at, name in enumerate(names) if not name.startswith("{")]
    if len(segments) < len(names) or any(segments[at].text != unquote(names[at]) for at in literal_at):
        return UNLISTED
    return api.table.find(
        request.method, request_paths.Path(segments, whole.has_slash and bool(segments)), literal_at
    )


def _tail_length(path: request_paths.Path, bound: str) -> int:
    """How many segments the gateway gave to {name+}. Too many to be found, if they are not this path's."""
    tail = ""
    for count, segment in enumerate(reversed(path.segments), 1):
        tail = f"{segment.text}/{tail}"
        if tail in {bound, f"{bound}/", unquote(bound), f"{unquote(bound)}/"}:
            return count
    return len(path.segments) + 1


def _resource(route: ApiRoute, method: str, question: Question) -> str:
    """A REST API's event does not show whether it is cached. If it is after all, this limits the harm."""
    if question.is_http_api:
        return "*"
    template = route_templates.parse(route.path)
    parts = [each[0] if len(each) == 1 else "*" for each in template.segments] + ["*"] * template.is_greedy
    narrow = "/".join([method, *parts])
    fitting = (each for each in (narrow, f"{narrow}/") if len(each) < 300 and covers(each, question.resource))
    return next(fitting, f"{method}*")
