"""One seeded run of billing against a fresh stack: what happens when, and what goes wrong with it."""

from collections import Counter, deque
from contextlib import nullcontext
from functools import partial
from random import Random

from model.billing.auditor import Auditor
from model.billing.catching_up import CLOSES_AFTER
from model.billing.doors import Doors, function_of
from model.billing.fleet import SKEWS, Fleet
from model.billing.model import Model
from model.billing.periods import DAY, HOUR, MINUTE, NEVER, midnight, period_at
from model.billing.records import Change, Exchange, Rollup, Settle, Use
from model.billing.traffic import Traffic
from model.billing.wire import FAULTS, Trouble, Wire
from model.records import SECOND
from model.spells import cast

JUMPS = {2 * SECOND: 6, 6 * SECOND: 8, 11 * SECOND: 4, 65 * SECOND: 4, 31 * MINUTE: 2, DAY: 2, 8 * DAY: 1}
LONGEST_WITHOUT_ROLLUP = 27 * DAY  # the docs allow 29


class Episode:
    def __init__(self, stack, seed, *, faulty):
        self.tally, self.trail = Counter(), deque(maxlen=40)
        self._stack, self._random, self._faulty = stack, Random(f"{seed} {faulty}"), faulty
        self._model = Model(["org_a", "org_b", "org_c"])
        self._fleet, self._wire = Fleet(stack), Wire(self.tally)
        # Some start in time for a leap February, or a new year.
        stack.clock.advance(days=self._random.choice([0, 15, 45, 285, 345]))
        self._doors = Doors(stack, self._fleet, self.tally)
        self._traffic = Traffic(self._random, self._model, self._doors.member, stack.clock.now)
        self._auditor = Auditor(self._random, self._model, self._doors, self._fleet, self.tally)
        self._rolled_up_at, self._lane = stack.clock.now(), 0
        self._spell, self._spell_steps, self._steps_near_edge = None, 0, 0

    def run(self, steps):
        for ask in self._traffic.opening():
            self._play(ask, calm=True)
        for _ in range(steps):
            self._step()
        for org in self._model.orgs:
            self.tally["units paid for by credits"] += org.cap.spent.least
            self.tally["first days of a cap made exact"] += org.catch_up.made_exact
        self._spell = None
        self._auditor.read_all()
        self._play(Rollup(), calm=True)
        self._auditor.read_all()

    def _chance(self, probability):
        return self._random.random() < probability

    def _step(self):
        self.tally["steps"] += 1
        self._steps_near_edge = max(self._steps_near_edge - 1, 0)
        self._stack.clock.advance(
            ms=self._random.choice([1, 20] if self._steps_near_edge else [1, 20, 300, 900])
        )
        self._turn_spell()
        roll = self._random.random()
        if self._traffic.script:
            self._follow(self._traffic.next())
        elif roll < 0.09 and not self._steps_near_edge:
            self._move_clock()
        elif 0.09 <= roll < 0.10:
            lane = self._random.randrange(len(SKEWS))
            self._fleet.lose(lane)
            self.trail.append(f"lane {lane} starts cold")
        elif 0.10 <= roll < 0.16:
            self._auditor.read_any(self._traffic.org)
        else:
            self._play(self._traffic.next())

    def _follow(self, line):
        if isinstance(line, int):
            self._wait(line)
        elif isinstance(line, list):
            self._race(line, [self._random.choice(["own", "cap"])])
        else:
            self._play(line)

    # ---- Time ----

    def _move_clock(self):
        now, random = self._stack.clock.now(), self._random
        (jump,) = random.choices(list(JUMPS), JUMPS.values())
        if self._chance(0.3):
            # To just before an edge, which the next few steps cross while the clocks disagree about it.
            jump = max(random.choice(self._edges(now)) - now - random.choice([60, 120, 2 * SECOND]), 0)
            self._steps_near_edge = 10
        self._wait(jump)

    def _wait(self, jump):
        while jump:
            leg = min(jump, 20 * DAY)
            if self._stack.clock.now() + leg - self._rolled_up_at > LONGEST_WITHOUT_ROLLUP:
                self._spell_steps, self._spell, self._traffic.spared = 0, None, None
                self._play(Rollup(), calm=True)
            self._stack.clock.advance(ms=leg)
            self.trail.append(f"the clock moves {leg / SECOND} s")
            jump -= leg

    def _edges(self, now):
        cap = self._traffic.org.terms["budget"] or {"period": "month"}
        ends = [period_at(cap, now).end] * 3 + [midnight(now) + DAY, midnight(now) + DAY + CLOSES_AFTER]
        ends += [charge.line.at + HOUR for charge in self._model.charges[-1:] if not charge.answer]
        return [end for end in ends if now < end < NEVER]

    # ---- Hot meters ----

    def _turn_spell(self):
        self._spell_steps = max(self._spell_steps - 1, 0)
        if self._spell and not self._spell_steps:
            self._spell = self._traffic.spared = None
            self.trail.append("the spell ends")
        elif self._faulty and not self._spell and self._chance(0.03):
            org, now = self._traffic.org, self._stack.clock.now()
            kind = self._random.choice(["busy", "saturated", "saturated", "unreadable"])
            meters = {key.meter.id: key.meter for key in self._model.keys.working(org, "live", now)}
            shared = [f"org#{org.id}", f"members#{org.id}#live", f"limit#{org.id}#live#export"]
            item = self._random.choice([*meters, *shared])
            self._spell, self._spell_steps = (kind, item), self._random.randrange(3, 12)
            self._traffic.spared = None if kind == "busy" else meters.get(item)
            self.tally[f"spell: {kind}"] += 1
            self.trail.append(f"{item} becomes {kind}")

    # ---- Requests ----

    def _play(self, ask, *, calm=False):
        (rivals,) = [0] if calm else self._random.choices([0, 1, 2], [70, 24, 6])
        asks = [ask, *(self._traffic.rival(ask) for _ in range(rivals))]
        self._race(asks, [self._moment(ask) for _ in range(rivals)], calm=calm)

    def _race(self, asks, moments, *, calm=False):
        """Each request but the first runs inside the first, just before the call that its moment names."""
        exchanges, now = [], self._stack.clock.now()
        for org in self._model.orgs:
            self._doors.authorize(self._doors.member(org))  # now, and not in the middle of a race
        if self._chance(0.6):
            self._lane = self._random.randrange(len(SKEWS))
        lanes = self._random.sample([each for each in range(len(SKEWS)) if each != self._lane], len(moments))
        trouble = self._trouble(asks[0], calm)
        for rival, lane, moment in zip(asks[1:], lanes, moments, strict=True):
            send = partial(self._send, exchanges, rival, lane, self._trouble(rival, self._chance(0.6)))
            trouble.rivals.append((moment, send))
        heat = cast(self._stack, *self._spell) if self._spell else nullcontext()
        with heat, self._stack.intercept(self._wire.intercept):
            self._send(exchanges, asks[0], self._lane, trouble)
        self.tally["interleaved"] += len(exchanges) - 1
        self._model.observe(exchanges, now)
        self._authorize_new_callers(now)
        self._audit(exchanges, now)

    def _moment(self, ask):
        if isinstance(ask, Use):
            return self._random.choice(
                [0, 1, 2, 3, "own", "own", "cap", "cap", "window", "refund", "refund", "extra"]
            )
        if isinstance(ask, Settle):
            return self._random.choice([1, 2, 3, 4, 5, "own", "cap", "record", "refund"])
        if isinstance(ask, Change):
            return self._random.choice([self._random.randrange(14), "commit"])
        return self._random.randrange(self._random.choice([6, 24]))

    def _trouble(self, ask, calm):
        if calm or not self._faulty or self._chance(0.6):
            return Trouble()
        kinds = self._random.choices(FAULTS, k=self._random.choice([1, 1, 2]))
        length = self._random.choice([1, 2, 2, 8, 16])
        return Trouble([], self._moment(ask), (kinds * length)[:length], sticks=self._chance(0.5))

    def _send(self, exchanges, ask, lane, trouble):
        exchange = Exchange(ask, (function_of(ask), lane), self._fleet.clock(lane))
        exchanges.append(exchange)
        with self._fleet.using(lane), self._wire.carrying(exchange, trouble):
            self._doors.send(exchange)
        kind = getattr(ask, "door", None) or getattr(ask, "kind", type(ask).__name__.lower())
        outcome = "failed" if kind == "rollup" and exchange.status != 200 else exchange.code
        self.tally[f"{kind}: {'Handled' if exchange.handled else outcome}"] += 1
        told = {name: exchange.body[name] for name in ("id", "cost", "unpaid") if name in exchange.body}
        details = [told, exchange.settled, exchange.body.get("message") if exchange.status >= 400 else None]
        if exchange.faults or len(exchanges) > 1:
            details += [
                dict(Counter(exchange.faults)),
                [" ".join(map(str, each)) for each in exchange.writes],
            ]
        self.trail.append(
            f"{exchange.clock} lane {lane}{' (inside the next)' * (exchange is not exchanges[0])}: {ask} "
            f"-> {exchange.status} {exchange.code} {list(filter(None, details)) or ''}"
        )

    def _authorize_new_callers(self, now):
        for caller in self._model.keys.callers:
            if caller.key.works(now + SECOND):
                self._doors.authorize(caller)

    def _audit(self, exchanges, now):
        if any(isinstance(each.ask, Rollup) and each.code == "Done" for each in exchanges):
            self.tally["rollups after a week with none"] += now - self._rolled_up_at >= 7 * DAY
            self._rolled_up_at = now
        is_eventful = len(exchanges) > 1 or exchanges[0].faults or not isinstance(exchanges[0].ask, Use)
        for org in self._model.orgs:
            if any(each.ask.org in (org, None) for each in exchanges):
                in_doubt = is_eventful or len(org.views(now)) > 1
                standing = (in_doubt and org.cap.has_news()) or self._chance(0.2 if in_doubt else 0.05)
                self._auditor.clear_doubts(org, standing=standing)
