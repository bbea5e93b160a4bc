"""Lambda authorizers: what each is told, how long its answer is kept, and what its policy allows."""

import re
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from weakref import WeakSet

from keystead_cli.local.apis import Api
from keystead_cli.local.messages import Request
from keystead_cli.local.refusals import Refused, lookup
from keystead_cli.local.template import ACCOUNT, REGION, text

CACHED_ANSWERS = 10_000
MAX_METHOD_ARN_BYTES = 1600
MAX_RESOURCE_LENGTH = 512


@dataclass(frozen=True)
class Answer:
    context: dict[str, Any]
    statements: list[tuple[str, str]]  # the effect and resource of each that bears on invoking a route

    @classmethod
    def parse(cls, result: Any) -> "Answer":
        given = {**(result.get("context") or {}), "principalId": result["principalId"]}
        for name, value in given.items():
            if not re.fullmatch(r"\w+", name, re.ASCII) or isinstance(value, list | dict):
                raise ValueError("An authorizer's context holds only scalars, under plain names")
        return cls(
            {name: text(value) for name, value in given.items() if value is not None}, _statements(result)
        )

    @classmethod
    def parse_http(cls, result: Any, simple: bool) -> "Answer":
        """An HTTP API passes the context on as it is, nested or not."""
        context = {"lambda": {**result["context"]} if result.get("context") else None}
        if not simple:
            if "principalId" not in result:
                raise ValueError("An authorizer answers with a principalId and a policyDocument")
            return cls(context, _statements(result))
        if not isinstance(result.get("isAuthorized"), bool):
            raise ValueError(
                "With EnableSimpleResponses, an authorizer answers with isAuthorized, true or false"
            )
        return cls(context, [("Allow" if result["isAuthorized"] else "Deny", "*")])

    def allows(self, method_arn: str) -> bool:
        return {effect for effect, resource in self.statements if _covers(resource, method_arn)} == {"Allow"}


def _statements(result: Any) -> list[tuple[str, str]]:
    statements = [
        (statement["Effect"], resource)
        for statement in _listed(result["policyDocument"]["Statement"])
        if any(_covers(action, "execute-api:Invoke") for action in _listed(statement["Action"]))
        for resource in _listed(statement["Resource"])
    ]
    for effect, resource in statements:
        if effect not in ("Allow", "Deny") or len(resource) > MAX_RESOURCE_LENGTH:
            raise ValueError("A policy has an unknown effect, or a resource that is too long")
    return statements


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _covers(pattern: str, name: str) -> bool:
    """IAM's wildcards, which cross slashes."""
    expression = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    return re.fullmatch(expression, name, re.DOTALL) is not None


def method_arn(api: Api, request: Request) -> str:
    arn = f"arn:aws:execute-api:{REGION}:{ACCOUNT}:{api.id}/{api.stage}/{request.method}{request.path}"
    if len(arn.encode()) > MAX_METHOD_ARN_BYTES:
        raise Refused("DEFAULT_4XX")
    return arn


def _sources(declared: Mapping[str, Any], request: Request, event: dict[str, Any]) -> list[str]:
    """The values that identify the caller, and under which an answer is cached."""
    identity = declared.get("Identity", {})
    query, variables = event.get("queryStringParameters") or {}, event.get("stageVariables") or {}
    context = {
        "httpMethod": request.method,
        "path": request.path,
        "identity": {"sourceIp": request.source_ip},
    }
    return [
        *(
            event["headers"].get(name.lower(), "") if "version" in event else request.header(name)
            for name in identity.get("Headers", [])
        ),
        *(query.get(name, "") for name in identity.get("QueryStrings", [])),
        *(variables.get(name, "") for name in identity.get("StageVariables", [])),
        *(lookup(context | event["requestContext"], name) for name in identity.get("Context", [])),
    ]


def _rest_question(
    declared: Mapping[str, Any], arn: str, request: Request, event: dict[str, Any]
) -> tuple[list[str], dict[str, Any]]:
    if declared.get("FunctionPayloadType", "TOKEN") == "TOKEN":
        identity = declared.get("Identity", {})
        token = request.header(identity.get("Header", "Authorization"))
        if not token or not re.fullmatch(identity.get("ValidationExpression", "(?s).*"), token):
            raise Refused("UNAUTHORIZED")
        return [token], {"type": "TOKEN", "methodArn": arn, "authorizationToken": token}
    # Where a handler is given null, an authorizer is given an empty object.
    question = {"type": "REQUEST", "methodArn": arn, **{k: v or {} for k, v in event.items()}}
    return _sources(declared, request, event), question


def _http_question(
    declared: Mapping[str, Any], arn: str, request: Request, event: dict[str, Any]
) -> tuple[list[str], dict[str, Any]]:
    sources = _sources(declared, request, event)
    if event["version"] == "2.0":
        return sources, {"type": "REQUEST", "routeArn": arn, "identitySource": sources, **event}
    joined = ",".join(sources)
    question = {"type": "REQUEST", "methodArn": arn, "identitySource": joined, "authorizationToken": joined}
    return sources, question | {name: value or {} for name, value in event.items()}


_running: "WeakSet[Authorizers]" = WeakSet()


def manage(method: str, url: str) -> tuple[int, dict[str, str], str] | None:
    """The one call of API Gateway's management API that has a local meaning: flushing a stage's cache."""
    flush = re.search(r"/restapis/([^/]+)/stages/([^/]+)/cache/authorizers$", url)
    if method != "DELETE" or not flush:
        return None
    for each in list(_running):
        each.flush(flush[1], flush[2])
    return 202, {}, ""


class Authorizers:
    def __init__(self, invoke: Callable[[str, object], Any], now: Callable[[], int]) -> None:
        self._invoke = invoke
        self._now = now
        self._cache: OrderedDict[tuple[str, ...], tuple[int, Answer]] = OrderedDict()
        self._lock = threading.Lock()
        _running.add(self)

    def flush(self, api_id: str, stage: str) -> None:
        with self._lock:
            for key in [key for key in self._cache if key[:2] == (api_id, stage)]:
                del self._cache[key]

    def check(self, api: Api, name: str, request: Request, event: dict[str, Any]) -> Answer:
        """The authorizer's answer to an event in its own payload format. Raises Refused if it has none."""
        declared = api.authorizers[name]
        if declared is None:
            raise Refused("UNAUTHORIZED")
        arn = method_arn(api, request)
        identity = declared.get("Identity", {})
        keep_ms = int(identity.get("ReauthorizeEvery", 0 if api.is_http else 300)) * 1000
        if api.is_http:
            sources, question = _http_question(declared, arn, request, event)
        else:
            sources, question = _rest_question(declared, arn, request, event)
        if not all(sources) and (keep_ms or api.is_http):
            raise Refused("UNAUTHORIZED")
        if keep_ms and not sources:
            raise Refused("UNAUTHORIZED")

        key = (api.id, api.stage, name, *sources)
        answer = self._recall(key)
        if answer is None:
            answer = self._ask(api, declared, question)
            if keep_ms:
                self._remember(key, self._now() + keep_ms, answer)
        return answer

    def _ask(self, api: Api, declared: Mapping[str, Any], question: object) -> Answer:
        try:
            result = self._invoke(declared["FunctionArn"], question)
        except Exception as error:
            if str(error) == "Unauthorized" and not api.is_http:
                raise Refused("UNAUTHORIZED") from None
            raise Refused("AUTHORIZER_FAILURE") from error
        try:
            if api.is_http:
                return Answer.parse_http(result, text(declared.get("EnableSimpleResponses")) == "true")
            return Answer.parse(result)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            error.add_note("The gateway could not use the authorizer's answer.")
            raise Refused("AUTHORIZER_CONFIGURATION_ERROR") from error

    def _recall(self, key: tuple[str, ...]) -> Answer | None:
        until, answer = self._cache.get(key, (0, None))
        return answer if self._now() < until else None

    def _remember(self, key: tuple[str, ...], until: int, answer: Answer) -> None:
        with self._lock:
            self._cache[key] = (until, answer)
            self._cache.move_to_end(key)
            if len(self._cache) > CACHED_ANSWERS:
                self._cache.popitem(last=False)
