"""A warm request, against the least that any design with one DynamoDB write could cost."""

from collections.abc import Callable, Iterator

import boto3

from benchmarks.subject import METHOD_ARN, UPDATE, Can, Subject
from benchmarks.timing import Repeat, Row, medians
from keystead.auth.authorizer import authorize
from keystead.guard.guard import Admission, admit
from keystead.routes import identity
from keystead.rules.audit import Origin
from keystead.rules.identity import Identity
from keystead.rules.principal import Requirement
from keystead.rules.spend import CAP_HISTORY_DAYS
from keystead.rules.times import DAY

METERS = {"new": False, "full": True}  # whether the key is busy


def writing(action: Callable[[], object], writes: int, *cans: Can) -> Repeat:
    """Repeats the action, and fails unless it made that many updates each time and no other call."""

    def repeat(times: int) -> None:
        for can in cans:
            can.calls.clear()
        for _ in range(times):
            action()
        calls = [each for can in cans for each in can.calls.items()]
        assert calls == [(UPDATE, writes * times)], calls

    return repeat


def floor(subject: Subject) -> Repeat:
    """One counter, with no condition and an empty reply."""
    can = Can()
    client = can.attach(boto3.client("dynamodb"))
    request = {
        "TableName": subject.environ("KeysFunction")["KEYSTEAD_METERS_TABLE"],
        "Key": {"id": {"S": "floor"}},
        "UpdateExpression": "ADD n :one",
        "ExpressionAttributeValues": {":one": {"N": "1"}},
    }
    return writing(lambda: client.update_item(**request), 1, can)


def guard_and_request(subject: Subject, *, busy: bool, plan: bool = False) -> tuple[Repeat, Repeat]:
    """For a key with a limit and a budget. A busy one has a month of days and a full window on its meter.

    With a plan, the organization's meter is written too, and is as full as the key's.
    """
    if plan:
        subject.join_plan()
    credential = subject.issue(mode="live", budget={"limit": 10**6, "period": "month"})
    for step in [DAY] * CAP_HISTORY_DAYS + [3000] * 22 if busy else [0]:
        subject.time += step
        subject.call("GET", "/v1/invoices", credential)
    (authorizer, asked), (function, can) = (
        subject.canned("AuthorizerFunction"),
        subject.canned("KeysFunction"),
    )
    headers = {"Host": "api.example.com", "User-Agent": "curl", "Accept": "*/*", "X-API-Key": credential}
    question = {"type": "REQUEST", "methodArn": METHOD_ARN, "headers": headers}
    caller = Identity.from_context(authorize(authorizer, question)["context"])
    requirement, origin = Requirement("invoices:read"), Origin("bench", "bench", "203.0.113.7")

    def guard() -> None:
        assert isinstance(admit(function, caller, requirement, origin), Admission)

    def request() -> None:
        context = {"requestId": "r", "identity": {"sourceIp": "203.0.113.7"}}
        context["authorizer"] = authorize(authorizer, question)["context"]
        event = {"httpMethod": "GET", "resource": "/v1/whoami", "headers": headers, "requestContext": context}
        with function.active():
            assert identity.api.handler(event)["statusCode"] == 200

    guard()
    writes = 2 if plan else 1
    return writing(guard, writes, can), writing(request, writes, asked, can)


def warm() -> Iterator[Row]:
    for meter, busy in METERS.items():
        subject = Subject()
        guard, request = guard_and_request(subject, busy=busy)
        on_plan, _ = guard_and_request(Subject(), busy=busy, plan=True)
        sides = {"floor": floor(subject), "guard": guard, "request": request, "plan": on_plan}
        took = medians(sides, rounds=601, batch=10)
        yield Row(f"The guard, {meter} meter / a bare update_item", took["guard"], took["floor"], 1.5)
        yield Row(f"The guard with a plan, {meter} meters / two of them", took["plan"], 2 * took["floor"])
        yield Row(
            f"Authorizer and whoami, {meter} meter / a bare update_item", took["request"], took["floor"], 4
        )
