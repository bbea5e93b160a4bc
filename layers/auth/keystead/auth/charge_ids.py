"""A `chargeId` is its reservation, signed. So a request that is never settled costs no write."""

import base64
import hmac
import json
import re

from keystead.auth.hashing import KeyHasher
from keystead.rules.charges import Entry, Payer, Reservation
from keystead.runtime import Runtime

_CHARGE_ID = re.compile(r"chg_([A-Za-z0-9_-]{1,4000})\.[0-9a-f]{32}", re.ASCII)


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
    text = base64.urlsafe_b64encode(json.dumps(fields, separators=(",", ":")).encode()).decode().rstrip("=")
    return _signed(runtime, text, version)


def from_charge_id(runtime: Runtime, charge_id: str) -> Reservation | None:
    """None for anything that this deployment did not make."""
    if not (match := _CHARGE_ID.fullmatch(charge_id)):
        return None
    try:
        version, *fields = json.loads(base64.urlsafe_b64decode(match[1] + "=="))
    except (ValueError, TypeError, RecursionError):
        return None
    if not (isinstance(version, str) and hmac.compare_digest(_signed(runtime, match[1], version), charge_id)):
        return None
    reservation_id, payer, at, cost, entries = fields
    return Reservation(reservation_id, Payer(*payer), at, cost, tuple(Entry(*each) for each in entries))


def _signed(runtime: Runtime, text: str, version: str) -> str:
    # Other fingerprints are of hex digests, so none of them can pass for this one.
    signature = runtime.get(KeyHasher).fingerprint(f"charge {text}", like=f"{version}:").rpartition(":")[2]
    return f"chg_{text}.{signature[:32]}"
