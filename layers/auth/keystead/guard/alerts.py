"""The `budget.low` and `budget.exhausted` audit events, each once a period, and again after a raise."""

from dataclasses import dataclass

from keystead.guard.snapshots import Snapshot
from keystead.rules.audit import Origin, difference
from keystead.rules.caches import Cache
from keystead.rules.credentials import Mode
from keystead.rules.failures import Failure
from keystead.rules.spend import Balance, period_number
from keystead.rules.times import DAY, format_time
from keystead.runtime import Runtime
from keystead.stores.charges import ChargeStore
from keystead.stores.database import ConditionFailed, Database
from keystead.telemetry import logger
from keystead.work import Work


@dataclass(frozen=True, slots=True)
class Account:
    """A budget's balance, and whom its events are about."""

    meter_id: str
    org_id: str
    target: str
    mode: Mode
    balance: Balance
    raises: int | str = 0


def key_account(snapshot: Snapshot, now: int) -> Account | None:
    key, meter = snapshot.key, snapshot.meter
    if meter.limits.budget is None:
        return None
    balance = Balance.of("key", meter.limits.budget, meter.spend, now)
    return Account(meter.id, key.org_id, key.id, key.mode, balance, meter.limits.budget_raises)


class Alerts:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._sent: Cache[str, bool] = Cache(4096)

    def send(self, event: str, account: Account, origin: Origin) -> None:
        """Never fails a request. If the event is not written, the next request tries again."""
        balance, budget = account.balance, account.balance.budget
        start, refill = budget.span(balance.at)
        number = period_number(budget.period, balance.at) if budget.follows_calendar else start
        name = f"{account.meter_id}#{event}#{budget.period}#{number}"
        name += f"#{account.raises}" if account.raises else ""
        if self._sent.get(name):
            return
        work = Work(self._runtime, origin, self._runtime.now())
        work.stage(self._runtime.get(ChargeStore).first_time(name, refill and refill + DAY))
        facts: dict[str, object] = {"budget": balance.owner, "used": balance.used, **budget.to_json()}
        facts |= {"credits": balance.credits} if balance.last_credits else {}
        facts["resetsAt"] = None if refill is None else format_time(refill)
        work.audit(account.org_id, event, account.target, account.mode, difference({}, facts))
        try:
            self._runtime.get(Database).transact(work.writes)
        except ConditionFailed:
            pass  # another container wrote it
        except Failure as error:
            logger.warning("Could not record a budget event", event=event, cause=str(error))
            return
        self._sent.put(name, True)
