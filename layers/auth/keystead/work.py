"""A unit of work: a change and its audit event commit together, or neither does."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from keystead.rules.audit import AuditEvent, Origin
from keystead.rules.credentials import Mode
from keystead.rules.failures import MaybeApplied, Outage
from keystead.rules.ids import new_id
from keystead.rules.refusals import Code, Refused
from keystead.runtime import Runtime
from keystead.stores.audit import AuditStore
from keystead.stores.database import ConditionFailed, Database
from keystead.stores.writes import Write

T = TypeVar("T")
Step = Callable[[], None]

_ATTEMPTS = 8


@dataclass(slots=True)
class Work:
    runtime: Runtime
    origin: Origin
    now: int
    writes: list[Write] = field(default_factory=list)
    contended: dict[Write, Step | None] = field(default_factory=dict)
    afterwards: list[Step] = field(default_factory=list)  # run once the writes have committed

    def stage(self, *writes: Write) -> None:
        self.writes += writes

    def stage_contended(self, write: Write, *, otherwise: Step | None = None) -> None:
        """For an item so busy that DynamoDB may cancel every transaction that holds it.

        If it does, the other writes commit alone, and `otherwise` runs in this one's place.
        """
        self.contended[write] = otherwise

    def audit(
        self, org_id: str, kind: str, target: str, mode: Mode | None, changes: Mapping[str, Any]
    ) -> None:
        event = AuditEvent(new_id("evt"), org_id, kind, target, mode, changes, self.origin, self.now)
        self.stage(self.runtime.get(AuditStore).append(event))

    def discard(self) -> None:
        self.writes, self.contended, self.afterwards = [], {}, []


def commit(runtime: Runtime, origin: Origin, operation: Callable[[Work], T]) -> T:
    """Run `operation`, then apply what it staged in one transaction.

    When a write's condition fails, what the operation read is out of date, and it runs again.
    """
    for attempt in range(_ATTEMPTS):
        work = Work(runtime, origin, runtime.now())
        result = operation(work)
        try:
            owed = _transact(work)
        except ConditionFailed:
            runtime.get(Database).back_off(attempt)
            continue
        for step in (*owed, *work.afterwards):
            step()
        return result
    raise Refused(Code.CONFLICT, "Other requests keep changing this; try again")


def _transact(work: Work) -> list[Step]:
    """Returns the steps that must make up for the writes that were left out."""
    if not work.contended:
        if work.writes:
            work.runtime.get(Database).transact(work.writes)
        return []
    database = work.runtime.get(Database)
    try:
        database.transact([*work.writes, *work.contended], patient=False)
    except Outage as first:
        try:
            database.transact(work.writes)
        except (ConditionFailed, Outage):
            if isinstance(first, MaybeApplied):
                raise first from None  # it may be the first that is in the way
            raise
        return [step for step in work.contended.values() if step]
    return []
