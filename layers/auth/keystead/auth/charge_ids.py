"""A `chargeId` is its reservation, signed. So a request that is never settled costs no write."""

import base64
import hmac
import json
import re

from keystead.auth.hashing import KeyHasher
from keystead.guard.tab import Tab
from keystead.rules.charges import Entry, Payer, Reservation
from keystead.rules.failures import Failure
from keystead.rules.times import SECOND
from keystead.runtime import Runtime
from keystead.stores.secrets import Keyring

_CHARGE_ID = re.compile(r"chg_([a-z2-7]{1,5000})\.[0-9a-f]{32}", re.ASCII)


def keep_charge(runtime: Runtime, tab: Tab) -> str | None:
    """For a door that never sees the outcome. Returns what to settle it by, if it cost anything."""
    try:
        charge_id = to_charge_id(runtime, tab.reservation()) if tab.cost else None
    except Failure:
        tab.cancel()
        raise
    tab.keep()
    return charge_id


def to_charge_id(runtime: Runtime, reservation: Reservation) -> str:
    version = runtime.get(KeyHasher).fingerprint("").rpartition(":")[0]
    fields = [
        version,
        reservation.id,
        reservation.payer,
        reservation.at,
        reservation.cost,
        reservation.entries,
    ]
    # In base64, an id such as acme_live_eu would look like a key in a Basic header, and never be stored.
    text = base64.b32encode(json.dumps(fields, separators=(",", ":")).encode()).decode().rstrip("=").lower()
    return _signed(runtime, text, version)


def from_charge_id(runtime: Runtime, charge_id: str) -> Reservation | None:
    """None for anything that this deployment did not make."""
    if not (match := _CHARGE_ID.fullmatch(charge_id)):
        return None
    try:
        version, *fields = json.loads(base64.b32decode(match[1].upper() + "=" * (-len(match[1]) % 8)))
    except (ValueError, TypeError, RecursionError):
        return None
    if not (isinstance(version, str) and runtime.get(_peppers).version(version)):
        return None
    if not hmac.compare_digest(_signed(runtime, match[1], version), charge_id):
        return None
    reservation_id, payer, at, cost, entries = fields
    return Reservation(reservation_id, Payer(*payer), at, cost, tuple(Entry(*each) for each in entries))


def _peppers(runtime: Runtime) -> Keyring:
    """The caller names the version, so an unknown one must not cause a fetch every time."""
    return Keyring(runtime, "KEYSTEAD_PEPPER_SECRET", pause_ms=SECOND)


def _signed(runtime: Runtime, text: str, version: str) -> str:
    # Other fingerprints are of hex digests, so none of them can pass for this one.
    signature = runtime.get(KeyHasher).fingerprint(f"charge {text}", like=f"{version}:").rpartition(":")[2]
    return f"chg_{text}.{signature[:32]}"
