"""Telling a key's meter of a change, which is how the very next guarded request learns of it.

The meter's write joins the change's transaction when it can. A busy key writes its meter all the
time, and DynamoDB then cancels such transactions: the change commits alone, and a plain update
follows. If that fails too, a repeated call or the reader of the audit stream makes it.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from keystead.rules.audit import AuditEvent
from keystead.rules.failures import Failure
from keystead.rules.losses import REVOCATIONS
from keystead.rules.meters import Limits
from keystead.rules.refusals import UNAVAILABLE, Refused
from keystead.runtime import Runtime
from keystead.stores.database import ConditionFailed, Database
from keystead.stores.keys import KeyStore
from keystead.stores.meters import MeterStore
from keystead.telemetry import logger
from keystead.work import Work

_KEY_CHANGES = {*REVOCATIONS, "api_key.rotated", "api_key.updated"}
_UNFINISHED = replace(
    UNAVAILABLE,
    message="The change is saved, but may not hold at once. Send the request again to finish it",
)


def tell(work: Work, meter_id: str, limits: Limits | None = None) -> None:
    """Raise the version as part of `work`, and set `limits` if they are new."""
    write = work.runtime.get(MeterStore).raise_version(meter_id, limits)
    work.stage_contended(write, otherwise=partial(update, work.runtime, meter_id, limits))


def update(
    runtime: Runtime, meter_id: str, limits: Limits | None = None, *, forget_use: bool = False
) -> None:
    """For a change that has committed. It may be repeated, and never puts older limits over newer."""
    database, store = runtime.get(Database), runtime.get(MeterStore)
    try:
        try:
            database.write(store.raise_version(meter_id, limits, forget_use=forget_use), resend=True)
        except ConditionFailed:
            database.write(store.raise_version(meter_id, forget_use=forget_use), resend=True)
    except Failure as error:
        logger.warning("A change to a key has not reached its meter", meterId=meter_id, cause=str(error))
        raise Refused.because(_UNFINISHED) from error


def catch_up(runtime: Runtime, key_id: str) -> None:
    """Finish whatever change to this key may have been left unfinished."""
    store = runtime.get(KeyStore)
    if key := store.get(key_id):
        limits = store.limits_of(key)
        update(runtime, key.meter_id, limits if limits and limits.serial else None)


def catch_up_after(runtime: Runtime, events: Iterable[AuditEvent]) -> set[str]:
    """Returns the keys whose meters could not be written."""
    failed = set()
    for key_id in dict.fromkeys(event.target for event in events if event.type in _KEY_CHANGES):
        try:
            catch_up(runtime, key_id)
        except (Failure, Refused):
            logger.exception("Could not finish a change to a key", keyId=key_id)
            failed.add(key_id)
    return failed
