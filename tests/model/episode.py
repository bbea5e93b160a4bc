"""One seeded run against a fresh stack: the requests, the faults, and the containers that take turns."""

import json
from collections import Counter, deque
from contextlib import ExitStack, suppress
from itertools import count
from random import Random

from botocore.exceptions import ClientError

from harness import faults
from harness.checks import budget, ok, rate, set_org
from model.promises import EVENTS, Model
from model.records import SECOND, Caller, Exchange, Org
from model.spells import Spell
from model.traffic import READ_STREAM, Traffic

WARM = 3
FAULTS = ["throttled", "timeout", "lost reply", "conflict"]
WRITES = {"PutItem", "UpdateItem", "DeleteItem", "TransactWriteItems"}
DAY = 86400


class Turns(list):
    """A function's idle containers. It looks empty until enough are warm, and then gives any one."""

    def __init__(self, random):
        self._random = random

    def __bool__(self):
        return len(self) >= WARM

    def pop(self):
        return super().pop(self._random.randrange(len(self)))


class Episode:
    def __init__(self, stack, seed):
        self.tally = Counter()
        self.trail = deque(maxlen=40)
        self._stack, self._random, self._http = stack, Random(seed), stack.client()
        self._pools = {}
        for name, function in stack._deployment.functions.items():
            self._pools[name] = function._idle = Turns(self._random)
        self._model = Model(stack.clock.now)
        orgs = [
            Org("org_capped", approved=True, rate=rate(100), budget=budget(15, "day")),
            Org("org_unlimited", approved=True, rate=None),
            Org("org_pending", approved=False, rate=rate(100)),
            Org("org_slow", approved=True, rate=rate(8, 30)),
        ]
        for org in orgs:
            status = "approved" if org.approved else "pending"
            set_org(stack, org.id, kybStatus=status, rateLimit=org.rate, budget=org.budget)
        self._members = {org.id: Caller(f"member of {org.id}", "", org) for org in orgs}
        self._traffic = Traffic(self._random, self._model, self._members, stack.operator.credential)
        self._capped = orgs[0]
        self._spell, self._spell_cast, self._stream_is_stuck = None, ExitStack(), False
        self._begin_day()

    def step(self):
        self.tally["steps"] += 1
        self._stack.clock.advance(ms=self._random.choice([0, 1, 20, 300]))
        self._turn_spell()
        roll = self._random.random()
        if self._traffic.script:
            self._follow(self._traffic.script.popleft()())
        elif roll < 0.07:
            self._move_clock()
        elif roll < 0.09:
            self._cold_start()
        elif roll < 0.10:
            self._read_stream()
        else:
            request = self._traffic.next()
            self.tally[f"step: {request.kind}"] += 1
            self._settle(self._perform(request, self._random.random() < 0.25, self._random.random() < 0.15))

    def finish(self):
        """Events were read from the table's stream. The table must hold the same ones."""
        self._spell_cast.close()
        stored = sorted(item["id"]["S"] for item in self._stack.items("AuditTable"))
        assert stored == sorted(each["dynamodb"]["NewImage"]["id"]["S"] for each in self._audit_stream)

    # ---- Steps without a request ----

    def _turn_spell(self):
        random, focus = self._random, self._traffic.focus
        if self._spell:
            self._spell.steps -= 1
            if not self._spell.steps:
                self._spell_cast.close()
                self.trail.append("the spell ends")
                if self._traffic.hot:
                    self._traffic.revisit(self._traffic.hot)
                self._spell = self._traffic.hot = None
        elif focus and not self._traffic.script and random.random() < 0.035:
            (kind,) = random.choices(["busy", "saturated", "unreadable"], [3, 3, 2])
            on_cap = kind == "unreadable" and focus.org is self._capped and random.random() < 0.6
            spell = Spell(kind, focus.org if on_cap else focus.meter, random.randrange(2, 12))
            if kind == "saturated":
                self._traffic.warm_up()
            self._traffic.script.append(lambda: spell)

    def _cast(self, spell):
        on_cap = spell.owner is self._capped
        self._spell, self._traffic.hot = spell, None if on_cap else spell.owner
        self._spell_cast.enter_context(spell.cast(self._stack))
        self.tally[f"spell: {spell.kind}{' cap' * on_cap}"] += 1
        self.trail.append(f"the meter of {spell.owner.id} becomes {spell.kind}")

    def _read_stream(self):
        """At most one reading in a row fails, so that no record runs out of retries."""
        blocked = bool(self._spell and self._spell.blocks_a_key)
        if blocked and self._stream_is_stuck:
            return
        self._stack.clock.advance(1)  # when a failed record is tried again
        self._stack.pump("InvalidationFunction")
        self._stream_is_stuck = blocked
        if not blocked:
            self._model.caught_up()
        self.tally["step: stream"] += 1
        self.trail.append("the audit stream is read")

    def _follow(self, line):
        if isinstance(line, int):
            self._move_clock(line)
        elif isinstance(line, Spell):
            self._cast(line)
        elif line is READ_STREAM:
            self._read_stream()
        else:
            self.tally["step: scripted"] += 1
            self._settle(self._perform(line, self._random.random() < 0.05, self._random.random() < 0.03))

    def _move_clock(self, seconds=None):
        if seconds is None:
            (seconds,) = self._random.choices(
                [1, 2, 10, 61, 1000, 3601, DAY, 25 * DAY], [8, 8, 6, 5, 1, 1, 1, 0.3]
            )
        self._stack.clock.advance(seconds)
        self.tally["step: clock"] += 1
        self.trail.append(f"the clock moves {seconds} s")
        if self._stack.clock.now() - self._day_began > DAY * SECOND // 2:
            self._begin_day()

    def _begin_day(self):
        """Dashboard tokens and most idempotency records last a day, so neither is used for that long."""
        for org, member in self._members.items():
            body = {"userId": "user_1", "ttlSeconds": DAY}
            minted = self._stack.operator.post(f"/v1/operator/orgs/{org}/dashboard-tokens", json=body)
            member.credential = ok(minted, 201)["token"]
        self._traffic.repeatable = [each for each in self._traffic.repeatable if each.cost]
        self._day_began, self._events_read = self._stack.clock.now(), len(self._audit_stream)

    def _cold_start(self):
        name = self._random.choice([name for name, pool in self._pools.items() if len(pool)])
        self._pools[name].pop()
        self.tally["step: cold start"] += 1
        self.trail.append(f"{name} loses a container")

    # ---- Requests ----

    def _settle(self, exchange):
        """After a change gets a 503, a client may try again and look. Both must agree with the audit log."""
        request = exchange.request
        if exchange.outcome != "Unavailable" or request.kind not in EVENTS:
            return
        self.tally[f"503 on a change: {'committed' if exchange.events else 'not committed'}"] += 1
        if (request.once or request.target) and self._random.random() < 0.6:
            self._perform(request)
        if request.target:
            self._perform(self._traffic.read_back(request.target))

    def _perform(self, request, faulty=False, interleaved=False):
        exchanges = [Exchange(request, self._spell)]
        by_a_key = request.kind in {"create", "rotate"} and request.caller.key
        if by_a_key and self._random.random() < 0.4:
            with self._stack.intercept(self._usurpation(exchanges)):
                self._send(exchanges[0])
        elif faulty or interleaved:
            with self._stack.intercept(self._interference(exchanges, faulty, interleaved)):
                self._send(exchanges[0])
        else:
            self._send(exchanges[0])
        by_id = {each.request_id: each for each in exchanges}
        committed = {}
        for event in self._new_events():
            assert event["requestId"] in by_id, f"an audit event of no request: {event}"
            exchange = committed[event["requestId"]] = by_id[event["requestId"]]
            made_a_key = exchange.events and exchange.request.kind in {"create", "rotate"}
            if made_a_key and event["type"] == "api_key.revoked" and not exchange.withdrawal:
                exchange.withdrawal = event
                self.tally["new keys withdrawn"] += 1
            else:
                exchange.events.append(event)
        self._model.observe(list((committed | by_id).values()))
        return exchanges[0]

    def _interference(self, exchanges, faulty, interleaved):
        """A run of faults from one DynamoDB call on, and a whole other request before one."""
        random, outer, numbers = self._random, exchanges[0], count()
        calls = random.choice([6, 6, 12]) if outer.request.kind in EVENTS else 3
        rival_at = random.randrange(1, calls) if interleaved else None
        start = (
            random.choice([random.randrange(calls), "UpdateItem", "TransactWriteItems"]) if faulty else None
        )
        kinds, length = random.choices(FAULTS, k=random.choice([1, 1, 2])), random.choice([1, 2, 2, 8, 30])

        def interceptor(call, send):
            if call.service != "dynamodb":
                return send()
            number = next(numbers)
            if number == rival_at:
                self.tally["interleaved"] += 1
                self.trail.append(f"before the next line's call {number}, {call.operation} {call.tables}:")
                exchanges.append(Exchange(self._traffic.rival(outer.request), self._spell))
                self._send(exchanges[1])
            if (outer.faults or start in (number, call.operation)) and len(outer.faults) < length:
                raise self._fault(outer, kinds[len(outer.faults) % len(kinds)], call, send)
            return send()

        return interceptor

    def _usurpation(self, exchanges):
        """Cancel each transaction that checks the caller, who loses its right during the first."""

        def interceptor(call, send):
            if not any("ConditionCheck" in action for action in call.params.get("TransactItems", [])):
                return send()
            if len(exchanges) == 1:
                self.tally["interleaved"] += 1
                self.trail.append("during the next line's first transaction:")
                exchanges.append(Exchange(self._traffic.usurper(exchanges[0].request), self._spell))
                self._send(exchanges[1])
            raise self._fault(exchanges[0], "conflict", call, send)

        return interceptor

    def _fault(self, exchange, kind, call, send):
        if kind == "conflict" and call.operation not in WRITES:
            kind = "throttled"
        exchange.faults.append(f"{kind} {call.operation}")
        self.tally[f"fault: {kind}"] += 1
        if call.operation == "UpdateItem":
            # A refund may be missed, and each charge whose reply is lost may count.
            exchange.doubts = max(exchange.doubts, 1) + (kind == "lost reply")
        if kind == "lost reply":
            with suppress(ClientError):
                send()
        if kind == "conflict":
            return faults.conflict(call)
        return faults.throttled() if kind == "throttled" else faults.timeout()

    def _send(self, exchange):
        request, caller = exchange.request, exchange.request.caller
        credential, body, query = caller.credential, request.body, {}
        if request.kind == "verify":
            body = {"credential": credential, "scope": request.scope, "cost": request.cost}
            credential = self._stack.operator.credential
        elif (
            caller.key is None
            and request.kind != "override"
            and (request.mode == "live" or self._random.random() < 0.5)
        ):
            query["mode"] = request.mode
        headers = {"Authorization": f"Bearer {credential}", "X-API-Key": credential}
        if caller.is_token:
            del headers["X-API-Key"]
        headers |= {"Idempotency-Key": request.once} if request.once else {}
        self._stack.clock.advance(ms=-1)  # undoes the stack's tick, so that the model knows the exact time
        response = self._http.request(request.method, request.path, params=query, json=body, headers=headers)

        status, answer = response.status_code, response.json()
        self.tally["requests"] += 1
        self.tally[f"status: {status}"] += 1
        if request.kind == "verify" and status != 503:
            assert status == 200, f"verify refused the operator: {response.text}"
            status, answer = answer["status"], answer["principal"] or answer
            self.tally[f"verdict: {status}"] += 1
        exchange.body, exchange.request_id = answer, response.headers["x-amz-apigw-id"]
        if status < 400:
            exchange.outcome = "Replayed" if "idempotent-replayed" in response.headers else "Done"
        else:
            exchange.outcome = "Dead" if status == 401 else answer["code"]
        exchange.doubts += status == 503
        self.tally[f"outcome: {exchange.outcome}"] += 1
        details = [request.once, request.body, request.scope, query, dict(Counter(exchange.faults))]
        self.trail.append(
            f"{self._stack.clock.now()} {caller.name}: {request.method} {request.path} cost {request.cost} "
            f"{[each for each in details if each]} -> {status} {answer.get('code', exchange.outcome)} "
            f"{answer.get('id', '')}"
        )

    @property
    def _audit_stream(self):
        return self._stack.stream("AuditTable")

    def _new_events(self):
        records, self._events_read = self._audit_stream[self._events_read :], len(self._audit_stream)
        for record in records:
            event = {name: value.get("S") for name, value in record["dynamodb"]["NewImage"].items()}
            event["changes"] = json.loads(event["changes"])
            if event["type"].startswith("budget."):  # alerts, which are not changes
                self._model.alerted(event)
            else:
                self.tally["audit events"] += 1
                yield event
