"""Settling a reservation from another request, once.

A busy meter cancels transactions, so there are none here. The settlement is recorded first, and the meters
are written afterwards. A step is tried again only if doing it twice could not make units from nothing.
"""

from contextlib import suppress
from dataclasses import replace

from keystead.guard.tab import Tab
from keystead.rules.audit import Origin
from keystead.rules.charges import SETTLE_WITHIN, Reservation, Settlement
from keystead.rules.failures import Failure, MaybeApplied, Outage
from keystead.rules.ids import random_text
from keystead.rules.refusals import Code, Refused
from keystead.rules.times import SECOND
from keystead.runtime import Runtime
from keystead.stores.database import Database
from keystead.stores.settlements import Progress, SettlementStore

_LEASE = 30 * SECOND  # outlasts the function, so an attempt that is older has ended
_LOOKS = 30


def settle(runtime: Runtime, reservation: Reservation, cost: int, origin: Origin) -> Settlement:
    """The first cost to be reported stands, and every caller is told the same."""
    store, attempt = runtime.get(SettlementStore), random_text(16)
    is_late = runtime.now() > reservation.at + SETTLE_WITHIN
    first = Progress(reservation.id, cost, attempt, runtime.now(), 0 if cost <= reservation.cost else None)
    progress = store.get(reservation.id) if is_late else _begin(store, first, reservation)
    owed: tuple[str, ...] = ()
    for look in range(_LOOKS):
        if progress is None or (is_late and progress.unpaid is None):
            raise Refused(Code.CONFLICT, "This charge is over an hour old, so it stands as it was reserved")
        if progress.attempt == attempt:
            return _apply(runtime, Tab.reopen(runtime, reservation, origin), progress, owed)
        if progress.unpaid is not None and (is_late or not progress.owed):
            return Settlement(progress.cost, progress.unpaid)
        if progress.at + _LEASE < runtime.now():
            owed = progress.owed
            progress = store.save(replace(progress, attempt=attempt, at=runtime.now(), owed=()), progress)
        else:
            runtime.get(Database).back_off(look)
            progress = store.get(reservation.id)
    raise Outage("another request is still settling this charge")


def _begin(store: SettlementStore, first: Progress, reservation: Reservation) -> Progress:
    try:
        return store.save(first, None)
    except MaybeApplied:
        # If it is there, it must not tell a repeat that the units have gone back.
        owed = tuple(each.meter_id for each in reservation.entries) if first.unpaid == 0 else ()
        with suppress(Failure):
            store.save(_given_up(first, owed), first)
        raise


def _given_up(progress: Progress, owed: tuple[str, ...] = ()) -> Progress:
    return replace(progress, attempt=random_text(16), at=0, owed=owed)


def _apply(runtime: Runtime, tab: Tab, progress: Progress, only: tuple[str, ...]) -> Settlement:
    store = runtime.get(SettlementStore)
    if progress.cost <= tab.cost:
        if missed := tab.lower_to(progress.cost, only):
            store.save(_given_up(progress, tuple(missed)), progress)
            raise Outage("a meter could not be given its units back")
        return Settlement(progress.cost)
    try:
        tab.raise_to(progress.cost)
    except Failure:
        with suppress(Failure):
            store.save(_given_up(progress), progress)
        raise
    tab.keep()
    unpaid = progress.cost - tab.cost
    store.save(replace(progress, unpaid=unpaid), progress)
    return Settlement(progress.cost, unpaid)
