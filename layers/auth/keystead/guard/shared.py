"""The limits that all of an organization's callers share, as one request meets them."""

from contextlib import suppress

from keystead.guard.alerts import Account
from keystead.rules.budget import Budget
from keystead.rules.caches import Cache
from keystead.rules.charges import Entry
from keystead.rules.credentials import Mode
from keystead.rules.failures import Outage
from keystead.rules.meters import SharedMeter
from keystead.rules.orgs import Org
from keystead.rules.principal import Requirement
from keystead.rules.rate_limit import RateLimit
from keystead.rules.refusals import Refusal
from keystead.rules.spend import Balance
from keystead.rules.window import RateCounts
from keystead.runtime import Runtime
from keystead.stores.shared_meters import SharedMeterStore, limit_meter_id, org_meter_id

_ATTEMPTS = 8


def remembered(_runtime: Runtime) -> Cache[str, SharedMeter]:
    return Cache(4096)


class SharedLimit:
    """One meter, and the rate limit or the cap, or both, that it upholds.

    As with a key's meter, a remembered copy never decides. It may only propose a charge.
    """

    def __init__(
        self, runtime: Runtime, org: Org, meter_id: str, name: str, rate: RateLimit | None, cap: Budget | None
    ) -> None:
        self.rate, self.cap = rate, cap
        self._runtime, self._org, self._name = runtime, org, name
        self._store, self._copies = runtime.get(SharedMeterStore), runtime.get(remembered)
        known = self._copies.get(meter_id)
        self._meter, self._seen, self._fresh = known or SharedMeter(meter_id), known is not None, False

    @classmethod
    def of_org(cls, runtime: Runtime, org: Org, mode: Mode, rate: RateLimit | None) -> "SharedLimit | None":
        cap = org.cap if mode == "live" else None
        return (
            cls(runtime, org, org_meter_id(org.id, mode), "organization", rate, cap) if rate or cap else None
        )

    def rates(self, now: int) -> RateCounts | None:
        return self._meter.rate_counts(self._name, self.rate, now) if self.rate else None

    def rates_to_show(self, now: int) -> RateCounts | None:
        return self.rates(now) if self._seen else None

    def account(self) -> Account | None:
        """The cap, if this request has seen how much of it is used."""
        balance, org = self._balance(self._runtime.now()), self._org
        if balance is None or not self._fresh:
            return None
        raises = f"{org.cap_raises}.{org.plan.cap_raises}" if org.plan else org.cap_raises
        return Account(self._meter.id, org.id, org.id, "live", balance, raises)

    def refusal(self, cost: int) -> Refusal | None:
        """Asked before anything is charged, since a place in a window cannot be given back."""
        now = self._runtime.now()
        rates = self.rates(now)
        # A window that is cut afresh from an old copy would count all requests since then as just made.
        if not self._fresh and ((rates and rates.recut) or self._refusal(cost, now)):
            self._keep(self._store.get(self._meter.id))
        return self._refusal(cost, self._runtime.now()) if self._fresh else None

    def charge(self, cost: int) -> Entry | Refusal:
        if self.rate is None and cost == 0:
            self._try_to_read()
            return Entry(self._meter.id, self._runtime.now(), 0)
        for _ in range(_ATTEMPTS):
            now = self._runtime.now()
            if refusal := self._refusal(cost, now):
                if self._fresh:
                    return refusal
                self._keep(self._store.get(self._meter.id))
            elif entry := self._write(cost, now):
                return entry
        raise Outage("the organization's meter kept changing")

    def charge_up_to(self, cost: int) -> Entry:
        """As much as the cap and the credits still have."""
        for _ in range(_ATTEMPTS):
            now = self._runtime.now()
            balance = self._balance(now)
            room = balance.most_of(cost) if balance else 0
            if room < cost and not self._fresh:
                self._keep(self._store.get(self._meter.id))
            elif entry := self._write(room, now) if room else Entry(self._meter.id, now, 0):
                return entry
        raise Outage("the organization's meter kept changing")

    def _refusal(self, cost: int, now: int) -> Refusal | None:
        rates, balance = self.rates(now), self._balance(now)
        if refusal := rates and rates.refusal(now):
            return refusal
        return balance.refusal(cost) if balance and not balance.affords(cost) else None

    def _balance(self, now: int) -> Balance | None:
        return self._meter.balance(self._org, self.cap, now) if self.cap else None

    def _write(self, cost: int, now: int) -> Entry | None:
        entry, meter = self._store.charge(self._meter, self.rates(now), self._balance(now), cost, now)
        self._keep(meter)
        return entry

    def _try_to_read(self) -> None:
        """Revoking is free, and must not wait for a cap that busy keys have made unreadable."""
        with suppress(Outage):
            self._keep(self._meter if self._fresh else self._store.get(self._meter.id))

    def _keep(self, meter: SharedMeter) -> None:
        self._meter, self._seen, self._fresh = meter, True, True
        self._copies.put(meter.id, meter)


def shared_limits(
    runtime: Runtime, org: Org, mode: Mode, requirement: Requirement, *, by_member: bool
) -> list[SharedLimit]:
    """The organization's meter, if it has anything to uphold, and then each named limit's."""
    terms = org.terms
    rate = terms.org_rate_limit
    if rate and requirement.is_housekeeping(by_member=by_member):
        rate = None
    own = SharedLimit.of_org(runtime, org, mode, rate)
    names = dict.fromkeys(each.limit for each in requirement.parts) if terms.limits else {}
    return ([own] if own else []) + [
        SharedLimit(runtime, org, limit_meter_id(org.id, mode, name), name, terms.limits[name], None)
        for name in names
        if name and name in terms.limits
    ]
