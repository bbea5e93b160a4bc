"""The enforcing authorizer with many routes and with few."""

import json
from collections.abc import Iterator

from benchmarks.subject import Subject
from benchmarks.timing import Repeat, Row, medians
from benchmarks.warm import writing
from keystead.auth.authorizer import authorize

SHAPES = [
    ("GET", "/v2/things{n}"),
    ("POST", "/v2/things{n}"),
    ("GET", "/v2/things{n}/{{id}}"),
    ("DELETE", "/v2/things{n}/{{id}}"),
    ("GET", "/v2/things{n}/{{id}}/notes/{{note}}.json"),
]


def register(subject: Subject, count: int) -> None:
    routes = [
        {"method": method, "path": path.format(n=n), "scope": "invoices:read"}
        for n in range(count // len(SHAPES))
        for method, path in SHAPES
    ]
    subject.call("PUT", "/v1/operator/apis/shop", subject.operator, {"enforce": True, "routes": routes})


def question(credential: str, path: str) -> dict[str, object]:
    """From a gateway that has only `/{proxy+}`, so that the whole path has to be matched."""
    return {
        "type": "REQUEST",
        "methodArn": f"arn:aws:execute-api:us-east-1:123456789012:shop/api/GET{path}",
        "httpMethod": "GET",
        "resource": "/{proxy+}",
        "path": path,
        "pathParameters": {"proxy": path[1:]},
        "headers": {"Host": "api.example.com", "User-Agent": "curl", "X-API-Key": credential},
        "requestContext": {"requestId": "r", "identity": {"sourceIp": "203.0.113.7"}},
    }


def _authorizing(count: int) -> Repeat:
    """Each time for another of the API's resources, so that no cache of one path can help."""
    subject = Subject()
    register(subject, count)
    credential = subject.issue(mode="live", budget={"limit": 10**6, "period": "month"})
    events = [question(credential, f"/v2/things{n}/7/notes/8.json") for n in range(count // len(SHAPES))]
    runtime, can = subject.canned("AuthorizerFunction")
    turn = iter(range(10**9))

    def request() -> None:
        answer = authorize(runtime, events[next(turn) % len(events)])
        assert answer["context"].get("chargeId"), json.dumps(answer)

    request()
    return writing(request, 1, can)


def enforcing() -> Iterator[Row]:
    took = medians({"few": _authorizing(20), "many": _authorizing(2000)}, rounds=401, batch=10)
    yield Row("The enforcing authorizer, 2,000 routes / 20", took["many"], took["few"], 1.2)
    print("    each request made one write, and no other call")
