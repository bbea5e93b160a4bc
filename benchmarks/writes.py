"""How many DynamoDB calls a request makes when many containers serve one key. Counted, never timed."""

import gc
import math
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.subject import Subject, id_of
from keystead.guard.guard import Admission, admit
from keystead.rules.audit import Origin
from keystead.rules.identity import Identity
from keystead.rules.principal import Requirement
from keystead.rules.rate_limit import DEFAULT, RateLimit
from keystead.rules.times import DAY, SECOND
from keystead.runtime import Runtime
from keystead_cli.local import cloud
from keystead_cli.local.seed import ORGANIZATION

SEED = 1
REQUESTS = 500
# A key's rate limit, and how many containers serve it: the best case, the default limit, and the worst case.
CASES = ((RateLimit(100, 1), 1), (DEFAULT, 1), (DEFAULT, 20), (DEFAULT, 200), (RateLimit(10, 60), 200))
LOAD = 0.9  # of the limit

# Dollars for a million in US East, and the durations that docs/performance.md assumes.
INVOCATION, WRITE, READ, GB_SECOND = 0.20, 0.625, 0.125, 16.6667
RUN_SECONDS, CALL_SECONDS = 0.002, 0.005
HANDLER_GB, AUTHORIZER_GB = 0.5, 1.0
AUTHORIZER_READS = 2  # the key and the API's registration


@dataclass(frozen=True)
class Count:
    """What one admitted request takes, on average."""

    rate: RateLimit
    containers: int
    writes: float  # the guard's, with those whose condition failed
    reads: float  # the guard's
    authorizations: float  # those that the gateway's cache does not answer

    @property
    def dollars(self) -> float:
        """For a million requests."""
        guard = _price(self.reads, self.writes, HANDLER_GB)
        return guard + self.authorizations * (INVOCATION + _price(AUTHORIZER_READS, 0, AUTHORIZER_GB))

    def __str__(self) -> str:
        return (
            f"{self.rate.limit:>3} in {self.rate.window_seconds:>2} s, {self.containers:>3} containers: "
            f"{self.writes:.2f} writes, {self.reads:.2f} reads, {self.authorizations:.2f} authorizer runs, "
            f"${self.dollars:.2f} a million"
        )


def _price(reads: float, writes: float, gigabytes: float) -> float:
    seconds = RUN_SECONDS + (reads + writes) * CALL_SECONDS
    return reads * READ + writes * WRITE + seconds * gigabytes * GB_SECOND


def count(subject: Subject, rate: RateLimit, containers: int) -> Count:
    """Evenly spaced requests, each to a container picked at random, and all of them admitted."""
    chance, gap = random.Random(SEED), round(rate.window_seconds * SECOND / (rate.limit * LOAD))
    # Where the window's slices fall would otherwise depend on the time of day.
    subject.time += DAY - subject.time % DAY
    key_id = id_of(subject.issue())
    subject.call("PATCH", f"/v1/operator/api-keys/{key_id}", subject.operator, {"rateLimit": rate.to_json()})
    identity = Identity(ORGANIZATION, f"apikey:{key_id}", "test", ("*",), key_id, key_id)
    fleet = [Runtime(subject.environ("KeysFunction"), subject.now, cloud.client) for _ in range(containers)]

    def request(container: Runtime) -> None:
        subject.time += gap
        verdict = admit(container, identity, Requirement(None), Origin("bench", "bench"))
        assert isinstance(verdict, Admission)

    # Not counted: each container meets the key, and the window fills.
    for container in [*fleet, *chance.choices(fleet, k=rate.limit)]:
        request(container)
    calls: Counter[str] = Counter()
    events = cloud.client("dynamodb").meta.events
    events.register("before-call", lambda model, **_: calls.update([model.name]), unique_id="count")
    for container in chance.choices(fleet, k=REQUESTS):
        request(container)
    events.unregister("before-call", unique_id="count")
    assert calls.keys() <= {"UpdateItem", "GetItem"}, calls
    authorizations = 1 / math.ceil(fleet[0].cache_ms / gap)
    return Count(
        rate, containers, calls["UpdateItem"] / REQUESTS, calls["GetItem"] / REQUESTS, authorizations
    )


def writes() -> Iterator[Count]:
    subject = Subject()
    # moto makes much garbage, and each collection would walk all that has been imported.
    gc.freeze()
    try:
        yield from (count(subject, rate, containers) for rate, containers in CASES)
    finally:
        gc.unfreeze()
