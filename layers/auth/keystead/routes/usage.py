"""Usage, read from the same counters that the guard enforces."""

from typing import Any

from pydantic import Field

from keystead.http import Api, Call, Listing, View
from keystead.http.models import TimeOut
from keystead.operations.keys import KeyRecord
from keystead.routes.key_models import KeyFilter
from keystead.routes.keys import visible_key, visible_page
from keystead.rules.budget import Budget, Period
from keystead.rules.spend import HISTORY_DAYS, Spend, period_number, resets_at
from keystead.rules.times import DAY, format_time
from keystead.stores.charges import ChargeStore
from keystead.stores.orgs import OrgStore

api = Api(default_cost=0)


class Usage(View):
    used: int = Field(description="Units in the current period.")
    limit: int | None
    period: Period = Field(description="The budget's, or the month when there is no budget.")
    resets_at: TimeOut | None


class KeyUsage(Usage):
    key_id: str


class UsageReport(Listing[KeyUsage]):
    org: Usage


class DayUsage(View):
    date: str = Field(json_schema_extra={"format": "date"})
    requests: int
    units: int


class KeyUsageHistory(KeyUsage):
    days: list[DayUsage] = Field(description="The last 30 UTC days, newest first.")


@api.route("GET", "/v1/usage", scope="usage:read")
def get_usage(call: Call, query: KeyFilter) -> UsageReport:
    """Show what the organization has used of its cap, and each key of its budget."""
    org, cap, spend = call.principal.org_id, None, Spend()
    # The cap is on live traffic alone, which a test key must learn nothing of.
    if call.principal.sees(org, "live"):
        cap, spend = call.runtime.get(OrgStore).fresh(org).cap, call.runtime.get(ChargeStore).cap_spend(org)
    records, cursor = visible_page(call, query, patient=True)
    return UsageReport(
        org=Usage(**_standing(cap, spend, call.work.now)),
        data=[KeyUsage(**_of_key(record, call.work.now)) for record in records],
        next_cursor=cursor,
    )


@api.route("GET", "/v1/api-keys/{id}/usage", scope="usage:read")
def get_api_key_usage(call: Call, id: str) -> KeyUsageHistory:
    """Show a key's usage, with its requests and units on each of the last 30 days."""
    record, today = visible_key(call, id, patient=True), period_number("day", call.work.now)
    days = [
        DayUsage(date=format_time(day * DAY)[:10], **record.meter.spend.on_day(day)._asdict())
        for day in range(today, today - HISTORY_DAYS, -1)
    ]
    return KeyUsageHistory(**_of_key(record, call.work.now), days=days)


def _of_key(record: KeyRecord, now: int) -> dict[str, Any]:
    return _standing(record.meter.limits.budget, record.meter.spend, now) | {"key_id": record.key.id}


def _standing(budget: Budget | None, spend: Spend, now: int) -> dict[str, Any]:
    period = budget.period if budget else "month"
    return {
        "used": spend.used(period, now),
        "limit": budget.limit if budget else None,
        "period": period,
        "resets_at": resets_at(period, now),
    }
