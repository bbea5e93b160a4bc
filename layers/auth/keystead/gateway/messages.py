"""Requests and responses, to and from API Gateway's proxy formats: a REST API's, and payload 2.0."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import parse_qs, quote, unquote

from keystead.rules.refusals import Code, Refusal
from keystead.rules.scrubber import scrub


def is_payload_2(event: Mapping[str, Any]) -> bool:
    return event.get("version") == "2.0"


def _as_payload_1(event: Mapping[str, Any]) -> Mapping[str, Any]:
    context = event.get("requestContext") or {}
    http = context.get("http") or {}
    return {
        **event,
        "httpMethod": http.get("method", ""),
        "path": event.get("rawPath"),
        "resource": str(event.get("routeKey", "")).rpartition(" ")[2],
        # These come decoded, where a REST API's do not.
        "pathParameters": {name: quote(value) for name, value in (event.get("pathParameters") or {}).items()},
        "multiValueQueryStringParameters": parse_qs(event.get("rawQueryString") or ""),
        "requestContext": {
            **context,
            "path": http.get("path"),
            "identity": {"sourceIp": http.get("sourceIp")},
        },
    }


def header_values(event: Mapping[str, Any], wanted: str) -> list[str]:
    """Each one that was sent under this lower-case name. Payload 2.0 has joined them with commas."""
    headers = event.get("multiValueHeaders") or {
        name: [value] for name, value in (event.get("headers") or {}).items()
    }
    return [
        value for name, values in headers.items() if name.lower() == wanted for value in values or () if value
    ]


@dataclass(frozen=True, slots=True)
class Request:
    method: str
    resource: str  # the route's template, as the gateway matched it
    request_id: str
    deadline: int  # when Lambda will stop the function
    source_ip: str | None  # the gateway's own observation, never a header
    path: Mapping[str, str] = field(repr=False)
    query: Mapping[str, Any] = field(repr=False)
    headers: Mapping[str, str] = field(repr=False)  # by lower-case name
    body: bytes = field(repr=False)
    context: Mapping[str, Any] = field(repr=False)  # the event's requestContext
    repeated: frozenset[str] = field(default=frozenset(), repr=False)  # query names with several values
    event: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)  # as payload 1.0

    @classmethod
    def from_event(cls, event: Mapping[str, Any], deadline: int) -> "Request":
        event = _as_payload_1(event) if is_payload_2(event) else event
        context = event.get("requestContext") or {}
        body = event.get("body") or ""
        values = event.get("multiValueQueryStringParameters") or {}
        return cls(
            method=event.get("httpMethod", ""),
            resource=event.get("resource", ""),
            # A client can choose `requestId`, and cannot choose this one.
            request_id=context.get("extendedRequestId") or context.get("requestId") or "",
            deadline=deadline,
            source_ip=(context.get("identity") or {}).get("sourceIp"),
            path={name: unquote(value) for name, value in (event.get("pathParameters") or {}).items()},
            query=event.get("queryStringParameters") or {},
            headers={name.lower(): value or "" for name, value in (event.get("headers") or {}).items()},
            body=base64.b64decode(body)
            if event.get("isBase64Encoded")
            else body.encode(errors="surrogatepass"),
            context=context,
            repeated=frozenset(name for name in values if len(set(values[name])) > 1),
            event=event,
        )

    def header_values(self, name: str) -> list[str]:
        return header_values(self.event, name)

    @property
    def authorizer(self) -> Mapping[str, Any]:
        """What the Lambda authorizer said. An HTTP API puts it one level down."""
        found = self.context.get("authorizer") or {}
        return found["lambda"] if isinstance(found.get("lambda"), dict) else found

    @property
    def base_url(self) -> str:
        """The API's address as it was called: with the stage, or a custom domain's base path."""
        host = self.context.get("domainName") or "localhost"
        scheme = "http" if host.partition(":")[0] in {"127.0.0.1", "localhost"} else "https"
        segments = str(self.context.get("path") or self.resource).rstrip("/").split("/")
        return f"{scheme}://{host}" + "/".join(segments[: -self.resource.count("/")])


@dataclass(frozen=True, slots=True)
class Response:
    """`body` is JSON data, or else bytes of UTF-8 text with a Content-Type among the headers."""

    status: int
    body: Any = field(default=None, repr=False)
    headers: Mapping[str, str] = field(default_factory=dict)
    outcome: str = "Ok"  # what logs and metrics count it as
    binds: bool = True  # False leaves a success's Idempotency-Key free, as a failure does

    @classmethod
    def refusing(cls, refusal: Refusal, request: Request) -> "Response":
        explanation = {"message": refusal.message, **refusal.details}
        if refusal.code is Code.VALIDATION_FAILED:
            # These quote the caller's field names and values, which may be a pasted secret.
            explanation = json.loads(scrub(json.dumps(explanation)))
        body = {"code": refusal.code.text, **explanation, "requestId": request.request_id}
        return cls(refusal.code.status, body, refusal.headers, refusal.code.text)

    def with_headers(self, headers: Mapping[str, str]) -> "Response":
        return replace(self, headers={**headers, **self.headers}) if headers else self

    def to_result(self) -> dict[str, Any]:
        if isinstance(self.body, bytes):
            text = self.body.decode()
        else:
            text = "" if self.body is None else json.dumps(self.body, separators=(",", ":"))
        headers = {
            "Content-Type": "application/json",
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
            **self.headers,
        }
        return {"statusCode": self.status, "headers": headers, "body": text, "isBase64Encoded": False}
