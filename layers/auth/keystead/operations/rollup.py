"""Copying the meters' days to the Usage table, before the meters forget them.

A copy replaces a day's count and adds nothing, so a run may be repeated, overlap another, or stop half way.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache

from keystead.operations import caps
from keystead.operations.usage import days_in
from keystead.rules import usage
from keystead.rules.credentials import Mode
from keystead.rules.failures import Failure, Outage
from keystead.rules.orgs import OPERATOR
from keystead.rules.times import DAY, SECOND, month_of
from keystead.rules.usage import Days, Shares, Total
from keystead.runtime import Runtime
from keystead.stores.counts import scan_counts
from keystead.stores.keys import KeyStore
from keystead.stores.usage import UsageStore
from keystead.telemetry import logger

Owner = tuple[str, Mode]
Totals = Mapping[str, Mapping[int, Total]]


def roll_up(runtime: Runtime) -> int:
    """Returns how many organizations had usage to look at. Raises if any was left behind."""
    store, began = runtime.get(UsageStore), runtime.now()
    last = store.copied_at()
    days = range(max(usage.first_open_day(last), usage.first_kept_day(began)), began // DAY + 2)
    counts = _counts(runtime, days)
    stored = cache(lambda mode, month: dict(store.totals(mode, month)))
    owners, failed = sorted(counts), 0
    # If there is ever too much for one run, the next should not stop at the same organization.
    start = hash((began // SECOND,)) % (len(owners) or 1)
    for owner in owners[start:] + owners[:start]:
        try:
            _copy(store, owner, counts[owner], stored)
        except Failure:
            logger.exception("Could not copy an organization's usage", orgId=owner[0])
            failed += 1
    failed += caps.catch_up_all(runtime, last)
    if failed:
        raise Outage(f"the usage of {failed} organizations was left for the next run")
    store.note_copied(began)
    return len({org_id for org_id, _ in owners})


def _counts(runtime: Runtime, days: range) -> Mapping[Owner, Shares]:
    found: defaultdict[Owner, dict[str, Days]] = defaultdict(dict)
    of_keys: dict[str, Days] = {}
    for name, owner, spend in scan_counts(runtime):
        if counted := days_in(spend, days):
            (found[owner] if owner else of_keys)[name] = counted
    for key in runtime.get(KeyStore).each_of(of_keys):
        if key.org_id != OPERATOR:
            found[key.org_id, key.mode][key.id] = of_keys[key.id]
    return found


def _copy(store: UsageStore, owner: Owner, counts: Shares, stored: Callable[[Mode, int], Totals]) -> None:
    org_id, mode = owner
    for month in sorted({month_of(day) for days in counts.values() for day in days}):
        before = store.shares(org_id, mode, month)
        after = usage.merged(before, usage.within(counts, usage.days_of(month)))
        for name, days in after.items():
            if days != before.get(name):
                store.save_share(org_id, mode, month, name, days)
        if (totals := usage.by_day(after)) != stored(mode, month).get(org_id):
            store.save_totals(org_id, mode, month, totals)
