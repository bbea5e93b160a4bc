"""When each organization's next first attempt may go, in each mode. Kept in the Deliveries table."""

from collections.abc import Mapping, Sequence

from keystead.rules import pacing
from keystead.rules.caches import Cache
from keystead.rules.failures import Failure
from keystead.rules.times import DAY, SECOND
from keystead.runtime import Runtime
from keystead.stores import items, writes
from keystead.stores.database import ConditionFailed, Database
from keystead.telemetry import logger

_ATTEMPTS = 8


class PacingStore:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_DELIVERIES_TABLE")
        self._free_at: Cache[str, int] = Cache(4096)

    def book(self, group: str, delivery_ids: Sequence[str], now: int) -> Mapping[str, int]:
        """Takes the group's next turns, and returns each delivery's delay in seconds.

        If the turns cannot be stored, they follow this container's last ones: no event is held up for that.
        """
        start = max(self._free_at.get(group) or 0, now)
        try:
            for _ in range(_ATTEMPTS):
                later = self._take(group, start, pacing.schedule(delivery_ids, start, now).free_at)
                if later is None:
                    break
                start = later
        except Failure as failure:
            logger.warning("Could not store the pace of deliveries", group=group, cause=str(failure))
        booked = pacing.schedule(delivery_ids, start, now)
        self._free_at.put(group, booked.free_at)
        return booked.delays

    def _take(self, group: str, start: int, end: int) -> int | None:
        """None if the turns were free, and otherwise when the next free one is."""
        # A put, whose failure brings back the item, because the fan-out's role may neither read nor update.
        item = items.stored({"id": f"pace#{group}", "freeAt": end, "ttl": (end + DAY) // SECOND})
        write = writes.put(self._table, item, "attribute_not_exists(#id) OR #freeAt <= :start", start=start)
        try:
            self._database.write(write, resend=True)
        except ConditionFailed as failed:
            return items.read(failed.found[write] or {}, lambda found: int(found["freeAt"]))
        return None
