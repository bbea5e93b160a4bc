"""What one request has been charged, until it is known whether the charge stands."""

from keystead.guard.alerts import Account, Alerts
from keystead.guard.snapshots import Snapshot
from keystead.rules.audit import Origin
from keystead.rules.caches import Cache
from keystead.rules.failures import Failure, Outage
from keystead.rules.meters import Meter
from keystead.rules.orgs import Org
from keystead.rules.refusals import Refusal
from keystead.rules.spend import Balance, Spend
from keystead.rules.window import RateCounts
from keystead.runtime import Runtime
from keystead.stores.charges import ChargeStore, cap_id
from keystead.telemetry import logger


def _cap_spends(_runtime: Runtime) -> Cache[str, Spend]:
    return Cache(2048)


class Tab:
    def __init__(self, runtime: Runtime, cost: int, origin: Origin) -> None:
        self.cost = cost
        self._runtime, self._origin = runtime, origin
        self._store = runtime.get(ChargeStore)
        self._charged: dict[str, int] = {}  # when, by meter
        self._accounts: dict[str, Account | None] = {}  # by owner; None for one that could not be read

    @property
    def budget_ok(self) -> bool:
        return all(account and account.balance.affords(1) for account in self._accounts.values())

    def check_budget(self, snapshot: Snapshot, now: int) -> Refusal | None:
        account = self._note_key(snapshot, now)
        return (
            account.balance.refusal(self.cost) if account and not account.balance.affords(self.cost) else None
        )

    def charge_cap(self, org: Org, now: int) -> Refusal | None:
        """Draw on the organization's cap, once."""
        meter_id, cap = cap_id(org.id), org.cap
        if cap is None or meter_id in self._charged:
            return None
        spends = self._runtime.get(_cap_spends)
        if 0 < self.cost <= cap.limit:
            held, spend = self._store.charge_cap(org.id, spends.get(org.id) or Spend(), cap, self.cost, now)
        else:
            try:
                held, spend = False, self._store.cap_spend(org.id)
            except Outage:
                if self.cost:
                    raise
                # Revoking is free, and must not wait for a cap that busy keys have made unreadable.
                self._accounts["organization"] = None
                return None
        spends.put(org.id, spend)
        balance = Balance.of("organization", cap, spend, now)
        self._accounts["organization"] = Account(meter_id, org.id, org.id, "live", balance, org.cap_raises)
        if held:
            self._charged[meter_id] = now
        return None if held or self.cost == 0 else balance.refusal(self.cost)

    def charge_key(self, snapshot: Snapshot, rates: RateCounts | None, now: int) -> tuple[bool, Meter]:
        """Whether the charge held, and either way the meter as it now is."""
        key = snapshot.key
        held, meter = self._store.charge_key(snapshot.meter, rates, self.cost, now, stamp=not key.rotated_to)
        if held:
            self._charged[meter.id] = now
            self._note_key(Snapshot(meter, key), now)
        return held, meter

    def refused(self, refusal: Refusal) -> None:
        """The request ends here, and spends nothing."""
        account = self._accounts.get(str(refusal.details.get("budget")))
        # One request dearer than the whole budget does not show that the budget has run out.
        if account and self.cost <= max(account.balance.budget.limit, 1):
            self._runtime.get(Alerts).send("budget.exhausted", account, self._origin)
        self.refund()

    def keep(self) -> None:
        """The request did its work."""
        for account in filter(None, self._accounts.values() if self.cost else ()):
            for event in account.balance.milestones():
                self._runtime.get(Alerts).send(event, account, self._origin)

    def refund(self) -> None:
        """Give the units back, though not the place in the window."""
        while self.cost and self._charged:
            meter_id, charged_at = self._charged.popitem()
            try:
                self._store.refund(meter_id, self.cost, charged_at)
            except Failure as error:
                logger.warning(
                    "Could not refund a request", meterId=meter_id, units=self.cost, cause=str(error)
                )

    def _note_key(self, snapshot: Snapshot, now: int) -> Account | None:
        self._accounts.pop("key", None)
        if account := key_account(snapshot, now):
            self._accounts["key"] = account
        return account


def key_account(snapshot: Snapshot, now: int) -> Account | None:
    key, meter = snapshot.key, snapshot.meter
    if meter.limits.budget is None:
        return None
    balance = Balance.of("key", meter.limits.budget, meter.spend, now)
    return Account(meter.id, key.org_id, key.id, key.mode, balance, meter.limits.budget_raises)
