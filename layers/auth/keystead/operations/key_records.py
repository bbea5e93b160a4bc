"""A key together with its meter, its organization and the keys that rotation joins to it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from keystead.rules.delegation import Reach
from keystead.rules.failures import Outage
from keystead.rules.keys import MAX_GRACE, ApiKey
from keystead.rules.meters import Meter
from keystead.rules.orgs import Org
from keystead.rules.refusals import Code, Refused
from keystead.rules.times import format_time
from keystead.runtime import Runtime
from keystead.stores.keys import KeyStore
from keystead.stores.meters import MeterStore
from keystead.stores.orgs import OrgStore

_MAX_ROTATIONS_READ = 100


@dataclass(frozen=True, slots=True)
class KeyRecord:
    """A key with all that it takes to show it. The meter's limits are the latest that were committed."""

    key: ApiKey
    meter: Meter
    org: Org
    last_used_at: int | None = None
    first: ApiKey | None = None  # the key that the meter is named after, whose row has a copy of the limits
    meter_unread: bool = False
    meter_behind: bool = False  # it has yet to be given those limits

    @property
    def reach(self) -> Reach:
        return Reach.of(self.key, self.meter.limits.budget, self.meter.limits.individual_rate_limit(self.org))

    def require_limits(self) -> None:
        """Before deciding anything by them. A row of format 1 has no copy until they are changed."""
        if self.meter_unread and not (self.first and self.first.limits):
            raise Outage(f"the meter of key {self.key.id} cannot be read")

    def settings(self) -> dict[str, Any]:
        """What can be set on the key, as the API spells it."""
        key, limits = self.key, self.meter.limits
        rate = limits.rate_limit(self.org)
        return {
            "name": key.name,
            "scopes": list(key.scopes or ()),
            "expiresAt": None if key.expires_at is None else format_time(key.expires_at),
            "allowedIps": list(key.allowed_ips),
            "metadata": key.metadata,
            "disabled": key.disabled,
            "rateLimit": rate.to_json() if rate else None,
            "budget": limits.budget.to_json() if limits.budget else None,
        }


def records(runtime: Runtime, keys: Sequence[ApiKey], *, patient: bool = False) -> list[KeyRecord]:
    """For keys of one organization. A meter that cannot be read hides no key, and stops no revocation.

    With `patient`, for a caller who came for what the meters hold, an outage is a failure.
    """
    if not keys:
        return []
    org = runtime.get(OrgStore).fresh(keys[0].org_id)
    rows = {key.id: key for key in keys}
    rows |= runtime.get(KeyStore).get_many(key.meter_id for key in keys if key.meter_id not in rows)
    readings = runtime.get(MeterStore).of_keys(keys, patient=patient)
    return [
        _record(key, org, rows.get(key.meter_id), meter, used_at)
        for key, (meter, used_at) in zip(keys, readings, strict=True)
    ]


def _record(
    key: ApiKey, org: Org, first: ApiKey | None, read: Meter | None, used_at: int | None
) -> KeyRecord:
    meter, copy = read or Meter(key.meter_id), first.limits if first else None
    behind = read is None or (copy is not None and copy.serial > read.limits.serial)
    if behind and copy:
        meter = replace(meter, limits=copy)
    return KeyRecord(key, meter, org, used_at, first, meter_unread=read is None, meter_behind=behind)


def successors(runtime: Runtime, key: ApiKey) -> Iterator[ApiKey]:
    return _rotations(runtime, key, "rotated_to")


def rotations_from(runtime: Runtime, first_ids: Iterable[str]) -> dict[str, list[ApiKey]]:
    """Each of these keys, followed by all its successors. They are read a generation at a time."""
    joined: dict[str, list[ApiKey]] = {}
    while found := runtime.get(KeyStore).get_many(first_ids):
        for key in found.values():
            joined.setdefault(key.meter_id, []).append(key)
        first_ids = [key.rotated_to for key in found.values() if key.rotated_to]
    return joined


def predecessors_in_grace(runtime: Runtime, key: ApiKey, now: int) -> Iterator[ApiKey]:
    """The earlier keys on this meter that work, or would if they were enabled."""
    for earlier in _rotations(runtime, key, "rotated_from"):
        if earlier.revoked_at is None and (earlier.expires_at or 0) > now:
            yield earlier
        if earlier.created_at + MAX_GRACE < now:
            return  # that is when the grace of the one before it began


def _rotations(runtime: Runtime, key: ApiKey, link: str) -> Iterator[ApiKey]:
    for _ in range(_MAX_ROTATIONS_READ):
        following = runtime.get(KeyStore).get(getattr(key, link) or "")
        if following is None:
            return
        yield following
        key = following
    raise Refused(Code.CONFLICT, "This key has been rotated too often for that change; create a new key")
