"""Between the functions and DynamoDB: faults go in, rivals run, and each write's fate is noted."""

import re
from contextlib import contextmanager
from contextvars import Context
from dataclasses import dataclass, field
from itertools import count

from botocore.exceptions import ClientError

from harness import faults
from model.billing.records import Exchange, Write

FAULTS = ["throttled", "lost request", "lost reply"]
ITEMS = {"org": "cap", "members": "own", "limit": "window", "settled": "record"}  # by what its id starts with


@dataclass
class Trouble:
    """What is to happen to one exchange. A moment is a call's number, or an item or purpose of a write."""

    rivals: list = field(default_factory=list)  # (moment, a function that sends the rival)
    start: int | str | None = None  # the moment of the first fault
    kinds: list = field(default_factory=list)  # of each fault in turn
    sticks: bool = False  # only calls like the first fail, and not all that follow it


@dataclass
class _Flight:
    exchange: Exchange
    trouble: Trouble
    calls: int = 0
    struck: tuple | None = None
    commits: set = field(default_factory=set)


class Wire:
    def __init__(self, tally):
        self._tally, self._flights, self._order = tally, [], count(1)

    @contextmanager
    def carrying(self, exchange, trouble):
        self._flights.append(_Flight(exchange, trouble))
        try:
            yield
        finally:
            self._flights.pop()

    def intercept(self, call, send):
        if call.service != "dynamodb" or not self._flights:
            return send()
        flight = self._flights[-1]
        trouble, (item, purpose) = flight.trouble, _describe(call, flight.exchange)
        moments, flight.calls = (flight.calls, item, purpose), flight.calls + 1
        for rival in [each for each in trouble.rivals if each[0] in moments]:
            trouble.rivals.remove(rival)
            Context().run(rival[1])  # or the wiretap would take its calls for this interceptor's own
        if flight.struck is None and trouble.start is not None and trouble.start in moments:
            flight.struck = call.operation, item
        is_spared = trouble.sticks and flight.struck != (call.operation, item)
        is_hit = flight.struck and trouble.kinds and not is_spared
        return self._send(flight, call, send, trouble.kinds.pop(0) if is_hit else None)

    def _send(self, flight, call, send, fault):
        item, purpose = _describe(call, flight.exchange)
        fate, reply, error = {"throttled": "throttled", "lost request": "lost"}.get(fault), None, None
        if fate is None:
            try:
                reply, fate = send(), "unanswered" if fault else "done"
            except ClientError as raised:
                error = raised
                fate = "declined" if "ConditionalCheckFailed" in str(raised.response) else "throttled"
        is_hot = not fault and (fate == "throttled" or (reply or {}).get("UnprocessedKeys"))
        if fault or is_hot:
            flight.exchange.faults.append((fault or "hot item", call.operation, item))
            self._tally[f"fault: {fault or 'hot item'}"] += 1
        token = call.params.get("ClientRequestToken")
        if item and token not in flight.commits:
            flight.exchange.writes.append(Write(next(self._order), item, purpose, fate))
            flight.commits |= {token} if token and reply else set()  # DynamoDB ignores a second copy
        if fault:
            raise faults.throttled() if fault == "throttled" else faults.timeout()
        if error:
            raise error
        return reply


def _describe(call, exchange):
    """The item and the purpose of a write that bears on the counts."""
    if call.operation == "TransactWriteItems":
        return "commit", None
    if call.operation != "UpdateItem" or call.tables != ["MetersTable"]:
        return None, None
    prefix, is_shared, _ = call.params["Key"]["id"]["S"].partition("#")
    item = ITEMS.get(prefix) if is_shared else "own"
    if item == "record":
        return item, None
    added = re.findall(r":\w+", call.params["UpdateExpression"].partition("ADD ")[2])
    if not (item and added):
        return None, None
    if any(call.params["ExpressionAttributeValues"][name]["N"].startswith("-") for name in added):
        return item, "refund"
    if "ReturnValues" not in call.params:
        return item, "backlog"
    return item, "extra" if exchange.handled else "charge"
