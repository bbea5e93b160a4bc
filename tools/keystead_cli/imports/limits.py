"""Other systems' limits as a rate limit and a budget. One that cannot be expressed leaves a remark."""

import re
from fractions import Fraction
from typing import Any

from keystead_cli.imports.columns import Columns
from keystead_cli.imports.records import RowFault

Limit = dict[str, Any] | None

_MAX_WINDOW = 3600
_DAY_MS = 86_400_000
_SECONDS = {"s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600}


def rate(row: Columns, limit: int | None, window_ms: int | None) -> Limit:
    if limit is None or window_ms is None:
        return None
    if limit == 0:
        raise RowFault("its rate limit is 0, which no key here can have")
    seconds, rest = divmod(window_ms, 1000)
    if rest or not 1 <= seconds <= _MAX_WINDOW:
        row.remarks.append("Dropped a rate limit whose window is not a whole number of seconds up to an hour")
        return None
    return {"limit": limit, "windowSeconds": seconds}


def of_credits(row: Columns) -> Limit:
    """Better Auth's uses that remain, and their refill."""
    remaining, amount, every = (row.number(name) for name in ("remaining", "refillAmount", "refillInterval"))
    if remaining is None:
        return None
    if not (amount and every):
        return {"limit": remaining, "period": "total"}
    if every == _DAY_MS or 28 * _DAY_MS <= every <= 31 * _DAY_MS:
        return {"limit": amount, "period": "day" if every == _DAY_MS else "month"}
    row.remarks.append("Dropped a quota that refills neither daily nor monthly")
    return None


def of_unkey(row: Columns) -> dict[str, Limit]:
    row.unfold("credits")
    row.unfold("credits.refill")
    remaining = row.number("remaining_requests", "credits.remaining")
    budget = None if remaining is None else {"limit": remaining, "period": "total"}
    if amount := row.number("refill_amount", "credits.refill.amount"):
        is_monthly = row.text("credits.refill.interval") == "monthly" or row.number("refill_day")
        budget = {"limit": amount, "period": "month" if is_monthly else "day"}
    limit = rate(row, row.number("ratelimit_limit"), row.number("ratelimit_duration"))
    return {"budget": budget, "rateLimit": limit}


def of_own(row: Columns) -> dict[str, Limit]:
    """Either as the API's two fields, or as the command line writes it: 100/min, 500/day."""
    found: dict[str, Limit] = {}
    if text := row.text("rateLimit"):
        per = re.fullmatch(r"([0-9]{1,10})/([0-9]{,4})([a-z]+)", text.lower().replace(" ", ""))
        if not per or per[3] not in _SECONDS:
            raise RowFault("rateLimit is not a rate such as 100/min or 5/10s")
        found["rateLimit"] = {"limit": int(per[1]), "windowSeconds": int(per[2] or 1) * _SECONDS[per[3]]}
    elif (limit := _amount(row, "rateLimit.limit", "rateLimit.windowSeconds")) is not None:
        found["rateLimit"] = {"limit": limit, "windowSeconds": row.number("rateLimit.windowSeconds")}
    if text := row.text("budget"):
        if not (per := re.fullmatch(r"([0-9]{1,16})/(day|month|total)", text.lower().replace(" ", ""))):
            raise RowFault("budget is not a budget such as 500/day, 10000/month or 50/total")
        found["budget"] = {"limit": int(per[1]), "period": per[2]}
    elif (limit := _amount(row, "budget.limit", "budget.period")) is not None:
        found["budget"] = {"limit": limit, "period": row.text("budget.period")}
    return found


def _amount(row: Columns, name: str, span: str) -> int | None:
    if (amount := row.number(name)) is None and row.value(span) is not None:
        raise RowFault(f"it has {span} but no {name}")
    return amount


def of_usage_plans(row: Columns) -> dict[str, Any]:
    """`usagePlans` is there when the account itself was read."""
    plans = row.structure("usagePlans")
    if plans is None:
        row.remarks.append("A file holds no usage plans; --from aws with no file reads their limits too")
        return {}
    if not plans:
        row.remarks.append("Disabled, since API Gateway refuses a key that is in no usage plan")
        return {"disabled": True}
    try:
        found = [_of_plan(plan, row.remarks) for plan in plans]
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise RowFault("usagePlans is not a list of API Gateway's usage plans") from None
    options = {"disabled": all(each["disabled"] for each in found)}
    for name, word in (("rateLimit", "throttle"), ("budget", "quota")):
        if all(each[name] == found[0][name] for each in found):
            options[name] = found[0][name]
        else:
            row.remarks.append(f"Dropped the {word} of a key whose usage plans differ in it")
    return options


def _of_plan(plan: dict[str, Any], remarks: list[str]) -> dict[str, Any]:
    throttle, quota, stages = plan.get("throttle") or {}, plan.get("quota") or {}, plan.get("apiStages") or []
    found: dict[str, Any] = {"rateLimit": None, "budget": None, "disabled": throttle.get("rateLimit") == 0}
    dropped = {
        "burst limit": throttle.get("burstLimit"),
        "quota offset": quota.get("offset"),
        "list of stages": stages,
        "throttles for single methods": any(stage.get("throttle") for stage in stages),
    }
    if found["disabled"]:
        remarks.append(f"Usage plan {plan['id']} has a rate of 0, so a key with no other plan is disabled")
    elif throttle.get("rateLimit", -1) > 0:
        each_second = Fraction(throttle["rateLimit"]).limit_denominator(_MAX_WINDOW)
        if each_second:
            found["rateLimit"] = {"limit": each_second.numerator, "windowSeconds": each_second.denominator}
        dropped["rate"] = not each_second
    if quota.get("period") in {"DAY", "MONTH"}:
        found["budget"] = {"limit": quota["limit"], "period": quota["period"].lower()}
    elif quota:
        remarks.append(
            f"Dropped the weekly quota of usage plan {plan['id']}, which a key cannot have. An organization "
            f"can, for all its keys together: keystead plans set ID --budget {quota['limit']}/week"
        )
    remarks += [f"Dropped the {what} of usage plan {plan['id']}" for what, had in dropped.items() if had]
    return found
