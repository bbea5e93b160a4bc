"""What one request has been charged, until it is known how much of the charge stands."""

from collections.abc import Collection
from dataclasses import replace

from keystead.guard.adjustments import give_back, take_extra
from keystead.guard.alerts import Account, Alerts, key_account
from keystead.guard.counting import Backlog, count_member, own_meter_id
from keystead.guard.shared import SharedLimit
from keystead.guard.snapshots import Snapshot
from keystead.rules.audit import Origin
from keystead.rules.charges import Entry, Payer, Reservation, Settlement
from keystead.rules.failures import Failure
from keystead.rules.ids import random_text
from keystead.rules.meters import Meter
from keystead.rules.refusals import Refusal
from keystead.rules.spend import MAX_COST
from keystead.rules.window import RateCounts
from keystead.runtime import Runtime
from keystead.stores.charges import ChargeStore
from keystead.telemetry import logger

__all__ = ["Tab", "key_account"]


class Tab:
    def __init__(self, runtime: Runtime, cost: int, origin: Origin, payer: Payer) -> None:
        self.cost = cost
        self._runtime, self._origin, self._payer = runtime, origin, payer
        self._store = runtime.get(ChargeStore)
        self._own_meter = own_meter_id(payer)
        self._entries: list[Entry] = []
        self._shared: list[SharedLimit] = []  # those that have been charged
        self._unwritten: Entry | None = None  # what the backlog holds in place of an entry
        self._accounts: dict[str, Account | None] = {}  # by owner; None for one that could not be read
        self._settlement: Settlement | None = None

    @classmethod
    def reopen(cls, runtime: Runtime, reservation: Reservation, origin: Origin) -> "Tab":
        tab = cls(runtime, reservation.cost, origin, reservation.payer)
        tab._entries = list(reservation.entries)
        return tab

    def reservation(self) -> Reservation:
        return Reservation(random_text(16), self._payer, self._runtime.now(), self.cost, tuple(self._entries))

    @property
    def budget_ok(self) -> bool:
        return all(account and account.balance.affords(1) for account in self._accounts.values())

    # ---- Before the handler ----

    def check_budget(self, snapshot: Snapshot, now: int) -> Refusal | None:
        account = self._note_key(snapshot, now)
        return (
            account.balance.refusal(self.cost) if account and not account.balance.affords(self.cost) else None
        )

    def check_shared(self, limit: SharedLimit) -> Refusal | None:
        refusal = None if limit in self._shared else limit.refusal(self.cost)
        if refusal:
            self._note_cap(limit)
        return refusal

    def charge_shared(self, limit: SharedLimit) -> Refusal | None:
        """Once, however often the request goes round for its key's sake."""
        if limit in self._shared:
            return None
        outcome = limit.charge(self.cost)
        self._note_cap(limit)
        if isinstance(outcome, Refusal):
            return outcome
        self._shared.append(limit)
        if outcome.units or outcome.credits:
            self._entries.append(outcome)
        return None

    def charge_key(
        self, snapshot: Snapshot, rates: RateCounts | None, now: int, *, patient: bool = True
    ) -> tuple[bool, Meter]:
        """Whether the charge held, and either way the meter as it now is."""
        key = snapshot.key
        held, meter = self._store.charge_key(
            snapshot.meter, rates, self.cost, now, stamp=not key.rotated_to, patient=patient
        )
        if held:
            self._note_key(Snapshot(meter, key), now)
            self._counted(now)
        return held, meter

    def count_member(self, *, must: bool) -> None:
        now = self._runtime.now()
        try:
            count_member(self._runtime, self._payer, self.cost, now, requests=1)
        except Failure as error:
            if must:
                raise
            self.count_later(now, error)
        else:
            self._counted(now)

    def count_later(self, now: int, error: Failure) -> None:
        entry = Entry(self._own_meter, now, self.cost)
        if self._runtime.get(Backlog).missed(entry, error):
            self._unwritten = entry

    def refused(self, refusal: Refusal) -> None:
        """The request ends here. It spends nothing, and is no part of the usage."""
        account = self._accounts.get(str(refusal.details.get("budget")))
        # One request dearer than the whole budget does not show that the budget has run out.
        if account and self.cost <= max(account.balance.budget.limit, account.balance.last_credits, 1):
            self._runtime.get(Alerts).send("budget.exhausted", account, self._origin)
        self.cancel()

    def cancel(self) -> None:
        self._give_back(self.cost, requests=1)

    # ---- After it ----

    def keep(self) -> None:
        """The request did its work."""
        for account in filter(None, self._accounts.values() if self.cost else ()):
            for event in account.balance.milestones():
                self._runtime.get(Alerts).send(event, account, self._origin)

    def refund(self) -> None:
        """Give the units back, though not the place in the window."""
        self._give_back(self.cost)
        self._entries, self.cost = [], 0

    def settle(self, cost: int) -> Settlement:
        """Make `cost` what the request is charged. Only the first call counts, and no outage fails it."""
        if type(cost) is not int or not 0 <= cost <= MAX_COST:
            raise ValueError(f"a request's cost must be a whole number from 0 to {MAX_COST}, not {cost!r}")
        if self._settlement is None:
            if cost <= self.cost:
                self.lower_to(cost)
            else:
                try:
                    self.raise_to(cost)
                except Failure as error:
                    logger.warning("Could not settle a request", meterId=self._own_meter, cause=str(error))
            self._settlement = Settlement(cost, max(cost - self.cost, 0))
        return self._settlement

    def lower_to(self, cost: int, meters: Collection[str] = ()) -> list[str]:
        """On all meters, or on these. Returns those that are known not to have been written."""
        if meters:
            self._entries = [each for each in self._entries if each.meter_id in meters]
        missed = self._give_back(self.cost - cost)
        self.cost = self.cost if missed else cost
        return missed

    def raise_to(self, cost: int) -> None:
        """Take what the budgets have now, which may be less. A `Failure` leaves the charge as it was."""
        extra = take_extra(self._runtime, self._payer, cost - self.cost)
        self._entries += extra.entries
        self._accounts |= {each.balance.owner: each for each in extra.accounts}
        self.cost += extra.units

    def _give_back(self, units: int, *, requests: int = 0) -> list[str]:
        """Up to this many from each entry."""
        if held := self._unwritten:
            part = held.part(units)
            self._runtime.get(Backlog).add(part._replace(units=-part.units), requests=-requests)
            self._unwritten = held.less(part)
        left = [(each, self._return(each, units, requests)) for each in self._entries]
        self._entries = [rest or each for each, rest in left]
        return [each.meter_id for each, rest in left if rest is None]

    def _return(self, entry: Entry, units: int, requests: int) -> Entry | None:
        """What is left of the entry, or None if nothing was written."""
        part, is_own = entry.part(units), entry.meter_id == self._own_meter
        if not give_back(self._runtime, part, requests=requests if is_own else 0):
            return None
        owner = "key" if is_own else "organization"
        if account := self._accounts.get(owner):
            self._accounts[owner] = replace(account, balance=account.balance.less(part))
        return entry.less(part)

    def _counted(self, now: int) -> None:
        self._entries.append(Entry(self._own_meter, now, self.cost))
        self._runtime.get(Backlog).write(self._own_meter)

    def _note_cap(self, limit: SharedLimit) -> None:
        if limit.cap:
            self._accounts["organization"] = limit.account()

    def _note_key(self, snapshot: Snapshot, now: int) -> Account | None:
        self._accounts.pop("key", None)
        if account := key_account(snapshot, now):
            self._accounts["key"] = account
        return account
