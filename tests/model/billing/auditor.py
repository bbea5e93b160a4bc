"""Reading the reports, with no faults. Members and the operator do it, so it adds nothing to them."""

from harness.checks import ok
from model.billing import reports
from model.billing.fleet import AUDITOR
from model.billing.periods import DAY, Period, date_text, midnight


def _query(mode, days):
    return {"mode": mode, "from": date_text(days.start), "to": date_text(days.end - DAY)}


class Auditor:
    def __init__(self, random, model, doors, fleet, tally):
        self._random, self._model, self._doors, self._fleet, self._tally = random, model, doors, fleet, tally
        self._first_day = self._today

    @property
    def _today(self):
        return midnight(self._fleet.clock(AUDITOR))

    def clear_doubts(self, org, *, standing):
        """Find out what a fault or a race left behind, while nothing else is mixed up with it."""
        for mode, day in org.ledger.unsure_days():
            self._shares(org, mode, Period(day, day + DAY))
        if standing:
            self._standing(org)
            org.cap.has_news()  # what is left is beyond this report

    def read_any(self, org):
        random = self._random
        first = self._today - DAY * random.choice([0, 1, 3, 9, 40])
        days = Period(first, max(first, self._today - DAY * random.choice([0, 0, 0, 1, 5])) + DAY)
        read = random.choice([self._shares, self._days, self._key, self._export, self._export])
        read(org, random.choice(["live", "live", "test"]), days)

    def read_all(self):
        days = Period(self._first_day - DAY, self._today + DAY)
        for mode in ("live", "test"):
            for org in self._model.orgs:
                self._shares(org, mode, days)
                self._days(org, mode, days)
            self._export(None, mode, days)
        for org in self._model.orgs:
            self._standing(org)

    def _get(self, credential, path, query):
        self._tally["reports"] += 1
        return ok(self._doors.request(credential, "GET", path, params=query))

    def _as_either(self, org, own_path, operator_path, query):
        if self._random.random() < 0.5:
            return self._get(self._doors.member(org).credential, f"/v1/usage{own_path}", query)
        return self._get(self._doors.operator, f"/v1/operator/orgs/{org.id}/usage{operator_path}", query)

    def _shares(self, org, mode, days):
        report = self._as_either(org, "/keys", "/keys", _query(mode, days) | {"limit": 100})
        reports.check_shares(org, report, mode, days)

    def _days(self, org, mode, days):
        reports.check_days(org, self._as_either(org, "/days", "", _query(mode, days)), mode, days)

    def _key(self, org, *_):
        if keys := [key for key in self._model.keys.all if key.org is org]:
            key, days = self._random.choice(keys), Period(self._today - 29 * DAY, self._today + DAY)
            report = self._get(self._doors.member(org).credential, f"/v1/api-keys/{key.id}/usage", {})
            reports.check_days(org, report, key.mode, days, key.meter.id)

    def _standing(self, org):
        query = {"limit": self._random.choice([1, 1, 1, 8])}
        report = self._get(self._doors.member(org).credential, "/v1/usage", query)
        reports.check_standing(org, report, self._model.keys.all, self._fleet.clock(AUDITOR))

    def _export(self, _, mode, days):
        query, rows, cursor = _query(mode, days) | {"limit": self._random.choice([1, 50])}, [], {}
        while cursor is not None:
            page = self._get(self._doors.operator, "/v1/operator/usage", query | cursor)
            rows += page["data"]
            cursor = page["nextCursor"] and {"cursor": page["nextCursor"]}
        self._model.export.check(rows, page["asOf"], mode, days)
