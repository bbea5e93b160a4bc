"""Changing what a request was charged, once its real cost is known. Each write is a plain one."""

from dataclasses import dataclass, replace

from keystead.guard.alerts import Account, key_account
from keystead.guard.counting import count_member, own_meter_id
from keystead.guard.shared import SharedLimit
from keystead.guard.snapshots import Snapshot, Snapshots
from keystead.rules.charges import Entry, Payer
from keystead.rules.failures import Failure, MaybeApplied, Outage
from keystead.rules.identity import Identity
from keystead.rules.orgs import OPERATOR
from keystead.runtime import Runtime
from keystead.stores.charges import ChargeStore
from keystead.stores.orgs import OrgStore
from keystead.telemetry import logger

_ATTEMPTS = 8


@dataclass(frozen=True, slots=True)
class Extra:
    units: int = 0
    entries: tuple[Entry, ...] = ()
    accounts: tuple[Account, ...] = ()


def give_back(runtime: Runtime, entry: Entry, *, requests: int = 0) -> bool:
    """False only if it is known not to have been written. Sending it again could make units from nothing."""
    try:
        runtime.get(ChargeStore).give_back(entry, requests=requests)
    except Failure as error:
        units = entry.units + entry.credits
        logger.warning("Could not refund a request", meterId=entry.meter_id, units=units, cause=str(error))
        return isinstance(error, MaybeApplied)
    return True


def take_extra(runtime: Runtime, payer: Payer, wanted: int) -> Extra:
    """As much of `wanted` as the key's budget and the cap both have. It is charged to the present period."""
    if payer.org_id == OPERATOR:
        return Extra(wanted)
    snapshot = runtime.get(Snapshots).read(_identity(payer)) if payer.key_id else None
    wanted = _room(snapshot, wanted, runtime.now())
    cap = SharedLimit.of_org(runtime, runtime.get(OrgStore).recent(payer.org_id), payer.mode, None)
    if cap is None or wanted == 0:
        return _from_own_meter(runtime, payer, snapshot, wanted)
    drawn = cap.charge_up_to(wanted)
    try:
        own = _from_own_meter(runtime, payer, snapshot, drawn.units + drawn.credits)
    except Failure:
        give_back(runtime, drawn)
        raise
    # Another request may have drawn on the key's budget in between.
    unneeded = drawn.part(drawn.units + drawn.credits - own.units)
    give_back(runtime, unneeded)
    return Extra(
        own.units, (*own.entries, drawn.less(unneeded)), (*own.accounts, *filter(None, [cap.account()]))
    )


def _from_own_meter(runtime: Runtime, payer: Payer, snapshot: Snapshot | None, wanted: int) -> Extra:
    for _ in range(_ATTEMPTS):
        now = runtime.now()
        units = _room(snapshot, wanted, now)
        if units == 0:
            return Extra()
        taken = Extra(units, (Entry(own_meter_id(payer), now, units),))
        if snapshot is None:
            count_member(runtime, payer, units, now, requests=0)
            return taken
        held, meter = runtime.get(ChargeStore).charge_key(
            snapshot.meter, None, units, now, stamp=False, requests=0
        )
        snapshot = runtime.get(Snapshots).update(_identity(payer), meter)
        if held:
            return replace(taken, accounts=tuple(filter(None, [key_account(snapshot, now)])))
    raise Outage("the key's meter kept changing")


def _room(snapshot: Snapshot | None, wanted: int, now: int) -> int:
    account = key_account(snapshot, now) if snapshot else None
    return account.balance.most_of(wanted) if account else wanted


def _identity(payer: Payer) -> Identity:
    return Identity(payer.org_id, "", payer.mode, (), payer.key_id, payer.meter_id)
