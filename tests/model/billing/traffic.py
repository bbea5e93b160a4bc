"""Seeded requests. They stay with one organization for a while, so that its limits fill."""

import base64
import json
from collections import deque
from functools import partial
from itertools import count

from harness.checks import budget, rate
from model.billing.catching_up import CLOSES_AFTER
from model.billing.periods import DAY, HOUR, time_text
from model.billing.records import HANDLERS, Change, Rollup, Settle, Use
from model.records import SECOND

PLANS = ["free", "pro", "payg"]
ANCHORS = [
    "2027-01-31T09:30:00Z",
    "2027-01-31T00:00:00Z",
    "2026-12-30T18:00:00Z",
    "2027-03-11T15:00:00+02:00",
]
WAIT = 6 * SECOND  # until every container has heard of a change
MIX = {"use": 58, "settle": 14, "terms": 8, "credits": 3, "key_change": 12, "rollup": 4}


class Traffic:
    def __init__(self, random, model, member, now):
        self._random, self._model, self._member, self._now = random, model, member, now
        self._numbers = count()
        self.org = model.orgs[0]
        self.script = deque()  # the next steps: waits, and makers of a request or a race
        self.spared = None  # a meter that is too hot for a change to its keys to finish

    def opening(self):
        yield from (self._plan(plan) for plan in PLANS)
        for org, plan in zip(self._model.orgs, [*self._random.sample(PLANS, 2), None], strict=True):
            self.org = org
            yield self._edit_org({"plan": plan})
            yield from (self._create(mode) for mode in ("live", "live", "test"))

    def next(self):
        if self.script:
            line = self.script.popleft()
            return line() if callable(line) else line
        if self._chance(0.015):
            self._upgrade()
        elif self._chance(0.01):
            self._overrun()
        elif self._chance(0.04):
            self.org = self._random.choice(self._model.orgs)
        if not self._callers("live") and self._chance(0.5):
            return self.key_change()
        (kind,) = self._random.choices(list(MIX), MIX.values())
        return getattr(self, kind)()

    def _upgrade(self):
        """Spend under no cap, and gain one while charges are open and containers have not heard of it."""
        random, (old, new, other) = self._random, self._random.sample(PLANS, 3)
        cap = budget(random.choice([30, 60, 400]), random.choice(["day", "week", "month", "total"]))
        move = partial(self._edit_org, {"plan": new})
        spend = [self.use] * 3
        self.script += [partial(self._plan, old, budget=None), partial(self._plan, new, budget=cap)]
        self.script += [partial(self._edit_org, {"plan": old, "budget": "default"}), WAIT, *spend]
        self.script += [random.choice([move, partial(self._plan, old, budget=cap)]), *spend, self.settle]
        if self._chance(0.3):
            self.script.append(partial(self._edit_org, {"plan": random.choice([new, other])}))
        self.script += [WAIT, random.choice([self.rollup, lambda: [self.use(), Rollup()]]), self.settle]
        if self._chance(0.5):
            self.script += [DAY + CLOSES_AFTER, self.rollup]

    def _overrun(self):
        """Run through the credits and into overage, with charges that are then settled."""
        soft = budget(0, "month") | {"soft": True}
        self.script += [partial(self._edit_org, {"budget": soft}), self.credits, WAIT]
        self.script += [partial(self.use, costs=[13]), self.settle] * 3
        self.script += [partial(self._edit_org, {"budget": "default"})]

    def rival(self, ask):
        """A request to run in the middle of another: its twin, one after the same thing, or any."""
        if isinstance(ask, Settle) and self._chance(0.5):
            return Settle(ask.charge, self._real_cost(ask.charge.use.cost))
        if isinstance(ask, Use) and self._chance(0.4):
            return ask
        if isinstance(ask, Change) and self._chance(0.7):
            if ask.kind == "credits":
                return ask
            if not ask.is_of_terms:
                mode = ask.key.mode if ask.key else ask.body["mode"]
                return self._create(mode) if self._chance(0.5) else self.key_change()
        others = [*[self.use] * 5, self.settle, self.settle, self.terms, self.rollup, self.key_change]
        return self._random.choice(others)()

    def _chance(self, probability):
        return self._random.random() < probability

    def _name(self):
        """A new name makes every edit a change, whose commit gives it a place among its rivals."""
        return {"name": f"n{next(self._numbers)}"}

    # ---- Using the API ----

    def _callers(self, mode, *, working=True):
        now = self._now()
        return [
            each
            for each in self._model.keys.callers
            if each.org is self.org and each.key.mode == mode and each.key.works(now) == working
        ]

    def use(self, costs=(0, 1, 1, 2, 3, 5, 8, 13)):
        random, mode = self._random, "live" if self._chance(0.8) else "test"
        callers = self._callers(mode, working=self._chance(0.95))
        caller = random.choice(callers) if callers and self._chance(0.85) else self._member(self.org)
        door = random.choice(["verify", "verify", "router", "bare"])
        if not caller.key and mode == "live":
            door = random.choice(sorted(HANDLERS))  # verify takes a member to be in test mode
        elif caller.key and not caller.context:
            door = "verify"
        cost = random.choice(costs)
        use = Use(door, caller, mode, cost, random.choice([None, None, None, "export", "export", "search"]))
        if door in HANDLERS:
            use.settles = tuple(self._real_cost(cost) for _ in range(random.choice([0, 0, 1, 1, 2])))
            use.fails = self._chance(0.2)
        return use

    def _real_cost(self, reserved):
        less = self._random.randrange(reserved + 1)
        return self._random.choice([0, less, less, reserved, reserved + 1, reserved + 6, reserved + 25])

    def settle(self):
        charges = [each for each in self._model.charges if each.use.org is self.org][-12:]
        open_ones = [
            each for each in charges if not each.answer and self._now() - each.line.at < HOUR + SECOND
        ]
        troubled = [each for each in open_ones if each.troubled_at]
        if not charges or (not open_ones and self._chance(0.6)):
            return self.use()
        likely = (self._chance(0.5) and troubled) or (self._chance(0.8) and open_ones[-4:])
        charge = self._random.choice(likely or charges)
        forged = self._forge(charge.id, self._random.choice(charges).id) if self._chance(0.06) else None
        return Settle(charge, self._real_cost(charge.use.cost), forged)

    def _forge(self, genuine, other):
        text, _, signature = genuine.removeprefix("chg_").rpartition(".")
        fields = json.loads(base64.b32decode(text.upper() + "=" * (-len(text) % 8)))
        dearer = [each + 1 if isinstance(each, int) else each for each in fields]
        altered = base64.b32encode(json.dumps(dearer).encode()).decode().rstrip("=").lower()
        forgeries = [
            f"chg_{altered}.{signature}",
            f"chg_{text}.{'0' * 32}",
            f"chg_{text}.{other[-32:]}",
            genuine[:-1],
        ]
        return self._random.choice([each for each in forgeries if each != genuine])

    def rollup(self):
        return Rollup()

    # ---- The operator ----

    def _term(self, name):
        choice = self._random.choice
        if name == "budget":
            cap = budget(
                choice([0, 15, 30, 60, 120, 400]), choice(["day", "day", "week", "month", "month", "total"])
            )
            cap |= {"anchor": choice(ANCHORS)} if cap["period"] != "total" and self._chance(0.4) else {}
            return None if self._chance(0.3) else cap | ({"soft": True} if self._chance(0.25) else {})
        if name == "limits":
            return {
                each: rate(choice([2, 4]), choice([10, 60]))
                for each in ("export", "search")
                if self._chance(0.6)
            }
        return choice(
            {
                "rateLimit": [None, None, None, rate(4, 10), rate(8, 60), rate(100)],
                "orgRateLimit": [None, None, rate(5, 10), rate(9, 10), rate(10, 60), rate(100)],
                "maxKeys": [None, 2, 2, 3, 4],
            }[name]
        )

    def _plan(self, plan, **fixed):
        names = ["rateLimit", "orgRateLimit", "limits", "budget", "maxKeys"]
        before = self._model.plans.get(plan, {})
        edited = (
            [self._random.choice(names), self._random.choice(["budget", "orgRateLimit"])] if before else names
        )
        terms = before | {name: self._term(name) for name in edited} | fixed
        return Change("plan", None, "PUT", f"/v1/operator/plans/{plan}", terms | self._name())

    def _edit_org(self, body):
        return Change("org", self.org, "PATCH", f"/v1/operator/orgs/{self.org.id}", body | self._name())

    def terms(self):
        random, roll = self._random, self._random.random()
        if roll < 0.3:
            return self._plan(self.org.plan or random.choice(PLANS))
        if roll < 0.6:
            return self._edit_org({"plan": random.choice([*PLANS, *PLANS, None])})
        if roll < 0.7:
            return self._edit_org({"anchor": random.choice([*ANCHORS, None])})
        if self.org.overrides and self._chance(0.45):
            return self._edit_org({random.choice(sorted(self.org.overrides)): "default"})
        name = random.choice(["budget", "budget", "budget", "rateLimit", "orgRateLimit", "limits", "maxKeys"])
        value = self._term(name)
        if name == "limits" and self._chance(0.4):
            value = random.choice([None, {"export": None}, {"export": "default"}])
        return self._edit_org({name: value})

    def credits(self):
        body = {"reference": f"payment {next(self._numbers)}", "units": self._random.choice([3, 10, 25])}
        if self.org.purchases and self._chance(0.35):
            reference, units = self._random.choice(list(self.org.purchases.items()))
            body = {"reference": reference, "units": units + self._chance(0.3)}
        return Change("credits", self.org, "POST", f"/v1/operator/orgs/{self.org.id}/credits", body)

    # ---- Managing keys ----

    def _expiry(self):
        return time_text(self._now() + self._random.choice([5, 5, 90, 5000, 400_000]) * SECOND)

    def _create(self, mode):
        body = self._name() | {"mode": mode}
        if self._chance(0.35):
            body["budget"] = budget(
                self._random.choice([10, 25, 80]), self._random.choice(["day", "month", "total"])
            )
        body |= {"expiresAt": self._expiry()} if self._chance(0.2) else {}
        return Change("create", self.org, "POST", "/v1/api-keys", body)

    def key_change(self):
        random, now = self._random, self._now()
        keys = [
            key
            for key in self._model.keys.all
            if key.org is self.org
            and key.meter is not self.spared
            and not key.revoked
            and (key.works(now) or not key.rotated)
        ]
        if not keys or self._chance(0.25):
            return self._create(random.choice(["live", "live", "test"]))
        stopped = [key for key in keys if not key.works(now)]
        key = random.choice(stopped if stopped and self._chance(0.4) else keys)
        path, roll = f"/v1/api-keys/{key.id}", random.random()
        if roll < 0.15:
            return Change("revoke", self.org, "DELETE", path, None, key)
        if roll < 0.4:
            grace = {"graceSeconds": random.choice([0, 5, 600, 86400])}
            return Change("rotate", self.org, "POST", f"{path}/rotate", grace, key)
        if key.disabled or roll < 0.65:
            body = {"disabled": not key.disabled}
        else:
            body = {"expiresAt": None if self._chance(0.4) else self._expiry()}
        return Change("edit", self.org, "PATCH", path, body | self._name(), key)
