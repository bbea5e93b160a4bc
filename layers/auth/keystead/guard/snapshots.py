"""What a warm guard remembers of each key."""

from dataclasses import dataclass, replace

from keystead.rules.caches import Cache
from keystead.rules.failures import Failure
from keystead.rules.identity import Identity
from keystead.rules.keys import ApiKey
from keystead.rules.meters import Limits, Meter
from keystead.rules.refusals import UNPROVEN, Refused
from keystead.rules.times import MINUTE
from keystead.runtime import Runtime
from keystead.stores.database import ConditionFailed
from keystead.stores.keys import KeyStore
from keystead.stores.meters import MeterStore
from keystead.telemetry import logger


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The key was read after the meter, so it is current for as long as that version stands."""

    meter: Meter
    key: ApiKey
    fresh: bool = False  # the meter was seen during this request


class Snapshots:
    def __init__(self, runtime: Runtime) -> None:
        self._keys = runtime.get(KeyStore)
        self._meters = runtime.get(MeterStore)
        self._known: Cache[str, Snapshot] = Cache(4096)
        self._stamped: Cache[str, bool] = Cache(4096)

    def remembered(self, identity: Identity) -> Snapshot | None:
        """None also when the authorizer has seen a change that never reached the meter."""
        known = self._known.get(identity.key_id or "")
        return known if known and known.key.revision >= identity.key_revision else None

    def read(self, identity: Identity) -> Snapshot:
        return self.update(identity, self._meters.get(identity.meter_id or ""))

    def update(self, identity: Identity, meter: Meter) -> Snapshot:
        """Take a newer meter. The key is read again only if the version has moved."""
        known = self.remembered(identity)
        if known and known.meter.version == meter.version:
            key, committed = known.key, known.meter.limits
        else:
            key, committed = self._read_key(identity.key_id or "")
        if committed.serial > meter.limits.serial:
            meter = replace(meter, limits=committed)  # too busy to have been told yet
        self._known.put(key.id, Snapshot(meter, key))
        return Snapshot(meter, key, fresh=True)

    def _read_key(self, key_id: str) -> tuple[ApiKey, Limits]:
        key = self._keys.get(key_id)
        if key is None:
            raise Refused.because(UNPROVEN)
        return key, self._keys.limits_of(key) or Limits()

    def stamp(self, snapshot: Snapshot, now: int) -> None:
        """Record a use that no charge has recorded: at most once a minute, and never failing the request."""
        key, used_at = snapshot.key, snapshot.meter.used_at
        recorded = self._stamped.get(key.id, now) if key.rotated_to else used_at and now - used_at < MINUTE
        if recorded:
            return
        try:
            self._meters.stamp(key, snapshot.meter, now)
        except (Failure, ConditionFailed) as error:
            logger.warning("Could not record a key's last use", keyId=key.id, cause=str(error))
        else:
            self._stamped.put(key.id, True, until=now + MINUTE)
