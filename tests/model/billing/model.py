"""The oracle: it is told of each race once that is over, and holds it to the promises in this order."""

from model.billing import admissions, booking, settlements
from model.billing.catching_up import CLOSES_AFTER
from model.billing.keys import Keys
from model.billing.orgs import Org
from model.billing.race import Race
from model.billing.records import Change, Rollup
from model.billing.reports import Export


class Model:
    def __init__(self, org_ids):
        self.plans, self.keys, self.charges = {}, Keys(), []
        self.orgs = [Org(org_id, self.plans) for org_id in org_ids]
        self.export = Export(self.orgs)

    def observe(self, exchanges, now):
        race = Race(exchanges, now)
        changes = race.of_kind(Change)
        settlements.note_first_costs(race)
        changed = self._change_terms([each for each in changes if each.ask.is_of_terms], now)
        catching_up = self.orgs if race.of_kind(Rollup) else changed
        surplus = {org: org.catch_up.surplus() for org in catching_up}
        self._may_catch_up(race, catching_up)
        self.export.begin(race)
        for rollup in race.of_kind(Rollup):
            for org in self.orgs:
                org.cap.close_days(rollup.clock - CLOSES_AFTER, for_good=rollup.code == "Done")

        admissions.judge(race)
        settlements.judge(race)
        race.check_together()
        self.charges += booking.book(race)
        of_keys = [each for each in changes if not each.ask.is_of_terms]
        self.keys.judge(sorted(of_keys, key=lambda each: min(_commits(each), default=0)), now)

        self._may_catch_up(race, catching_up)
        self._must_catch_up(race, changed, surplus)
        self.export.end(race)

    # ---- Plans, overrides and credits ----

    def _change_terms(self, exchanges, now):
        """Returns the organizations whose plan or cap was set, and for each whether a cap begins."""
        commits = [(order, each) for each in exchanges for order in _commits(each) or [float("inf")]]
        changed = {}
        for _, exchange in sorted(commits, key=lambda pair: pair[0]):
            change, before = exchange.ask, {org: org.planned_cap for org in self.orgs}
            if change.kind == "credits":
                self._add_credits(exchange)
            else:
                assert exchange.code == "Done", f"a change was answered {exchange.code}"
            if change.kind == "plan":
                terms = {name: value for name, value in change.body.items() if name != "name"}
                self.plans[change.path.rpartition("/")[2]] = terms
            elif change.kind == "org":
                change.org.edit(change.body, exchange.clock)
            for org, old in before.items():
                org.revise(now)
                if org.planned_cap != old or (org is change.org and change.body.keys() & {"plan", "budget"}):
                    changed[org] = org.catch_up.follow(old, org.planned_cap, exchange.clock)
        return changed

    def _add_credits(self, exchange):
        org, body = exchange.ask.org, exchange.ask.body
        first = org.purchases.setdefault(body["reference"], body["units"])
        assert exchange.code == ("Done" if first == body["units"] else "Conflict"), (
            f"it was for {first} units"
        )

    # ---- A plan's cap counts the usage from before it ----

    def _may_catch_up(self, race, orgs):
        clock, catch_ups = (
            max(each.clock for each in race.exchanges),
            len(race.exchanges) - len(race.spending),
        )
        for org in orgs:
            # A rival may have taken the plan or the cap away since.
            if org.planned_cap or (len(race.exchanges) > 1 and race.of_kind(Change)):
                org.catch_up.may(clock, race.in_flight(org, "live") * catch_ups)

    def _must_catch_up(self, race, changed, surplus):
        """At a rollup, and at once on a change unless a fault or a race leaves it to the rollup."""
        rollups, clock = race.of_kind(Rollup), min(each.clock for each in race.exchanges)
        assert all(each.code == "Done" or each.faults for each in rollups), "the rollup failed"
        is_calm = len(race.exchanges) == 1 and not race.exchanges[0].faults
        rolled_up = any(each.code == "Done" for each in rollups)
        for org in self.orgs:
            if (changed[org] and is_calm) if org in changed else rolled_up:
                org.catch_up.must(org.planned_cap, clock, surplus[org], in_flight=race.in_flight(org, "live"))


def _commits(exchange):
    return [write.order for write in exchange.applied("commit")]
