"""Every usage report, compared with the tally."""

from model.billing.bounds import NOTHING, Counts, any_of, exactly, up_to
from model.billing.periods import DAY, NEVER, date_text, midnight, period_at
from model.billing.records import MEMBERS, Rollup
from model.records import milliseconds

MONTH = {"period": "month"}


def _check(reported, expected, what):
    assert reported in expected, f"{what}: reported {reported}, and the tally has {expected}"


def _learn(org, report, mode, days, share=None):
    for name in ("requests", "units"):
        counts = getattr(org.ledger, name)
        rows = [row for row in counts if row[0] == mode and share in (None, row[1]) and days.holds(row[2])]
        counts.learn(
            rows, report.get(name, 0), f"{mode} {name} of {share or org} from {date_text(days.start)}"
        )


def check_shares(org, report, mode, days):
    rows = {row["keyIds"][0] if row["keyIds"] else MEMBERS: row for row in report["data"]}
    assert len(rows) == len(report["data"]), "a key has two rows"
    for share in sorted({*rows, *(share for _, share, _ in org.ledger.units)}):
        _learn(org, rows.get(share, {}), mode, days, share)


def check_days(org, report, mode, days, share=None):
    """An organization's, or with `share` a key's."""
    wanted = range(days.end - DAY, days.start - 1, -DAY)
    assert [row["date"] for row in report["days"]] == list(map(date_text, wanted))
    for day, row in zip(wanted, report["days"], strict=True):
        _learn(org, row, mode, days._replace(start=day, end=day + DAY), share)
    if share is None:
        _learn(org, report, mode, days)
        parts = [part for part in org.cap.credited if mode == "live" and days.holds(part[0])]
        org.cap.credited.learn(parts, report.get("credited", 0), "`credited`")


def check_standing(org, report, keys, clock):
    """`GET /v1/usage`."""
    cap, shown = org.terms["budget"], report["org"]
    _check_period(shown, cap, clock)
    assert report.get("plan", {}).get("id") == org.plan
    org.cap.credited.learn(list(org.cap.credited), org.terms["credits"] - shown["credits"], "credits spent")
    if cap:
        org.cap.learn_used(cap, clock, shown["used"])
    else:
        _check(shown["used"], org.ledger.used("live", period_at(MONTH, clock)), "`used` with no cap")
    overage = org.cap.used(cap, clock) - exactly(cap["limit"]) if cap and cap.get("soft") else NOTHING
    _check(shown["overage"], overage, "`overage`")
    for row in report["data"]:
        (key,) = (key for key in keys if key.id == row["keyId"])
        _check_period(row, key.meter.budget, clock)
        used = org.ledger.used(key.mode, period_at(key.meter.budget or MONTH, clock), key.meter.id)
        _check(row["used"], used, f"`used` of {key.id}")


def _check_period(shown, budget, clock):
    expected = budget and budget["limit"], (budget or MONTH)["period"], period_at(budget or MONTH, clock).end
    assert (shown["limit"], shown["period"], milliseconds(shown["resetsAt"]) or NEVER) == expected, budget


class Export:
    """The tally as of the last rollup. One that failed, or raced, may have copied any figure that it met."""

    def __init__(self, orgs):
        self._orgs, self._copied, self._before = orgs, Counts(), Counts()
        self.as_of = {None}  # any one of these

    def _figures(self):
        figures = Counts()  # by organization, mode, day and name
        for org in self._orgs:
            for name in ("requests", "units"):
                for (mode, _, day), amount in getattr(org.ledger, name).items():
                    figures[org.id, mode, day, name] += amount
            for (day, *_), amount in org.cap.credited.items():
                figures[org.id, "live", day, "credited"] += amount
        return figures

    def begin(self, race):
        self._before = self._figures() if race.of_kind(Rollup) else None

    def end(self, race):
        if self._before is None:
            return
        done = {each.clock for each in race.of_kind(Rollup) if each.code == "Done"}
        unsure = {each.clock for each in race.of_kind(Rollup) if each.faults}
        self.as_of = (done or self.as_of) | unsure
        seen = [self._before, self._figures(), *([] if done else [self._copied])]
        self._copied = Counts({name: any_of(each[name] for each in seen) for name in set().union(*seen)})
        for org in self._orgs:
            for mode in ("live", "test"):
                self._allow_for_flight(race, org, mode)

    def _allow_for_flight(self, race, org, mode):
        """A scan may meet a charge that is about to be given back."""
        rivals, units = race.on(org, mode), race.in_flight(org, mode)
        for day in {midnight(each.clock) for each in rivals}:
            self._copied[org.id, mode, day, "requests"] += up_to(len(rivals))
            for name in ("units", "credited"):
                self._copied[org.id, mode, day, name] += up_to(units)

    def check(self, rows, as_of, mode, days):
        assert milliseconds(as_of) in self.as_of, f"the export is as of {as_of}"
        assert [row["units"] for row in rows] == sorted((row["units"] for row in rows), reverse=True)
        by_org = {row["orgId"]: row for row in rows}
        assert len(by_org) == len(rows), "an organization is exported twice"
        assert by_org.keys() <= {org.id for org in self._orgs}
        for org in self._orgs:
            row = by_org.get(org.id, {})
            assert not row or row["plan"] == org.plan_before(days.end), f"{org} is under the wrong plan"
            for name in ("requests", "units", "credited"):
                wanted = [each for each in self._copied if each == (org.id, mode, each[2], name)]
                wanted = [each for each in wanted if days.holds(each[2])]
                self._copied.learn(wanted, row.get(name, 0), f"{mode} {name} of {org} in the export")
