"""The guard beside zae-limiter, a rate limiter on DynamoDB. Both have their replies canned alike."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import boto3
from botocore.exceptions import EndpointConnectionError

from benchmarks.subject import Can, Subject
from benchmarks.timing import Repeat, Row, medians
from benchmarks.warm import METERS, guard_and_request, writing
from keystead_cli.local import cloud

MONTH_SECONDS = 30 * 24 * 3600


@contextmanager
def _installed() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder:
        pins = Path(__file__).with_name("zae-limiter.txt")
        install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder, "-r", pins]
        subprocess.run(
            [*install, "-qq", "--disable-pip-version-check", "--root-user-action=ignore"], check=True
        )
        with mock.patch.object(sys, "path", [*sys.path, folder]):
            yield


def _session(can: Can) -> Any:
    """A stock session, none of whose clients can reach a socket."""

    def answer(request: Any, event_name: str, **_: object) -> Any:
        if event_name.startswith("before-send.dynamodb."):
            return can.answer(request, event_name)
        # While it is set up, zae-limiter asks Lambda and STS for things that it can do without.
        raise EndpointConnectionError(endpoint_url=request.url)

    session = boto3.Session()
    session.events.register_first("before-send", answer)
    return session


def _acquiring(*, cascade: bool) -> Repeat:
    """Its speculative path, which is one conditional update for each entity and no read.

    Each choice is its cheapest in CPU: the synchronous API, the parent's write on the same thread, and a
    budget that refills steadily and so has no calendar to consult.
    """
    from zae_limiter import Limit, OnUnavailable, SyncRateLimiter, SyncRepository, schema

    can, table = Can(), "cascade" if cascade else "alone"
    cloud.client("dynamodb").create_table(**schema.get_table_definition(table))
    can.replaying = False
    # It takes no session or client as an argument. It makes one session as it opens, and keeps it.
    with mock.patch.object(boto3, "Session", return_value=_session(can)):
        repository = SyncRepository.open(stack=table, parallel_mode="serial", auto_update=False)
    limiter = SyncRateLimiter(repository=repository)
    limiter.create_entity("org")
    limiter.create_entity("key", parent_id="org", cascade=cascade)
    for entity, rate in (("key", 100), ("org", 1000)):
        limits = [Limit.per_minute("rate", rate), Limit.custom("budget", 10**6, 10**6, MONTH_SECONDS)]
        limiter.set_limits(entity, limits, resource="api")
    writes = 2 if cascade else 1

    def acquire() -> None:
        with limiter.acquire(
            "key", "api", {"rate": 1, "budget": 1}, on_unavailable=OnUnavailable.BLOCK
        ) as lease:
            assert len(lease.entries) == 2 * writes

    for _ in range(3):  # the first makes the buckets, and the last leaves the replies of a warm call
        acquire()
    can.replaying = True
    return writing(acquire, writes, can)


def limiter() -> Iterator[Row]:
    with _installed():
        for plan, what in (
            (False, "The guard, {} meter / zae-limiter with two limits"),
            (True, "The guard with a plan, {} meters / zae-limiter's cascade"),
        ):
            sides = {"peer": _acquiring(cascade=plan)}
            for meter, busy in METERS.items():
                sides[meter], _ = guard_and_request(Subject(), busy=busy, plan=plan)
            took = medians(sides, rounds=601, batch=10)
            yield from (Row(what.format(meter), took[meter], took["peer"], 0.75) for meter in METERS)
