"""Seeded requests. They keep returning to one key, so that its changes meet warm caches."""

from collections import deque
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import count

from harness.checks import budget, rate
from model.records import CACHE_SECONDS, PROVIDER_SCOPES, SCOPES, SECOND, Caller, Request, within

READ_STREAM = "read the audit stream"
MIX = {
    "create": 4,
    "edit": 9,
    "rotate": 2,
    "revoke": 2,
    "override": 2,
    "mint": 5,
    "replay": 8,
    "show": 1,
    "usage": 2,
    "invoice": 9,
    "intent": 9,
    "fetch": 11,
    "list": 2,
    "whoami": 12,
    "verify": 12,
}
HOT_MIX = MIX | {"edit": 30, "rotate": 8, "revoke": 6, "override": 8, "show": 5, "usage": 4}
RATES = [
    rate(*each)
    for each in [(2, 2), (3, 2), (5, 3), (1, 4), (2, 8), (3, 10), (8, 10), (4, 15), (5, 60), (20, 60)]
]
OVERRIDES = [rate(4, 10), rate(6, 20), rate(8, 30), rate(12, 60), rate(200, 60), None, "default", "default"]


class Traffic:
    def __init__(self, random, model, members, operator):
        self._random, self._model, self._members = random, model, members
        self._numbers = count()
        self._operator = operator
        self.focus = None
        self.hot = None  # the meter that is under a spell
        self.script = deque()  # what the next steps are to be, each made when its turn comes
        self.repeatable = []  # recent requests that carried an Idempotency-Key

    def next(self):
        alive = [key for key in self._model.keys if not key.dead(self._model.now())]
        if len(alive) < 4 and not self.hot:
            return self._remember(self._create())
        if self.hot:
            self.focus = self.hot.keys[-1] if self._chance(0.7) else self._random.choice(self.hot.keys)
        elif self.focus is None or self._chance(0.2 if self.focus.dead(self._model.now()) else 0.06):
            self.focus = self._random.choice(alive if self._chance(0.85) else self._model.keys)
        if not self.hot and self._chance(0.015):
            self._squeeze()
        elif not self.hot and self._chance(0.01):
            self._top_up()
        mix = HOT_MIX if self.hot else MIX
        (kind,) = self._random.choices(list(mix), mix.values())
        return self._remember(getattr(self, f"_{kind}")())

    def warm_up(self):
        """So that guards remember the key as it was before a spell."""
        self.script.extend(partial(self._ping, caller) for caller in self._holders([self.focus.id]) * 4)

    def revisit(self, meter):
        """Do one of the things that finish a change, or nothing, and then use the keys that it concerns."""
        if not meter.unfinished:
            return
        last, self.focus = meter.unfinished[-1].request, meter.keys[-1]
        ways = [lambda: READ_STREAM] * 2 + [lambda: CACHE_SECONDS + 1, lambda: last, self._whoami]
        self.script.append(self._random.choice([*ways, self._edit, self._rotate]))
        self.script += [lambda: self._ping_any(meter)] * 6

    def usurper(self, request):
        """A member takes away the right of the key that is making this request."""
        key = request.caller.key
        loss = self._random.choice([None, {"disabled": True}, {"scopes": PROVIDER_SCOPES}])
        if loss is None:
            return replace(self.read_back(key), kind="revoke", method="DELETE")
        return self._set(key, **loss)

    def _squeeze(self):
        """Use up the operator's limit, and try for more by setting shorter windows and clearing them."""
        key, ceiling, random = self.focus, self.focus.ceiling, self._random
        callers = self._holders([key.id])
        if not callers or not ceiling or key.dead(self._model.now()) or key.successor:
            return
        shorter = [
            each
            for each in RATES
            if within(each, ceiling) and each["windowSeconds"] < ceiling["windowSeconds"]
        ]
        # A burst of 100 takes a quarter of an episode.
        if not shorter or ceiling["limit"] > (100 if self._chance(0.1) else 20):
            return
        ping = partial(self._ping, callers[0])
        self.script += [partial(self._set, key, rateLimit=None), *[ping] * ceiling["limit"]]
        for own in random.choices([*shorter, None], k=random.choice([1, 2, 3])):
            wait = (own or random.choice(shorter))["windowSeconds"] + 1
            self.script += [partial(self._set, key, rateLimit=own), ping, partial(int, wait), ping, ping]

    def _top_up(self):
        """Spend a budget, raise it, and spend that."""
        key, now = self.focus, self._model.now()
        callers = self._holders([key.id])
        if not callers or key.dead(now) or key.successor:
            return
        spend = partial(Request, "verify", callers[0], "test", "POST", "/v1/verify", cost=1)
        used, _ = key.meter.units.in_period("total", now)
        for limit in (used + 1, used + 2):
            self.script += [partial(self._set, key, budget=budget(limit, "total")), spend, spend]

    def _holders(self, key_ids):
        wanted = set(key_ids)
        return [each for each in self._model.callers if each.key.id in wanted and not each.project]

    def _able_to_create(self):
        keys = [key for key in self._model.keys if not key.expires and not key.dead(self._model.now())]
        return self._holders(key.id for key in keys if "api_keys:write" in key.scopes)

    def _ping_any(self, meter):
        callers = self._holders(key.id for key in meter.keys[-2:])
        return self._ping(self._random.choice(callers), cost=1) if callers else self._whoami()

    def _ping(self, caller, cost=0):
        if self._chance(0.3):
            scope = self._random.choice(PROVIDER_SCOPES)
            return Request("verify", caller, "test", "POST", "/v1/verify", scope, cost)
        return Request("whoami", caller, "test", "GET", "/v1/whoami")

    def _set(self, key, **settings):
        body = {"name": f"n{next(self._numbers)}", **settings}
        return replace(self.read_back(key), kind="edit", method="PATCH", body=body)

    def rival(self, request):
        """A request to run in the middle of another: its twin, a change to its key, or any."""
        key = request.target if request.target in self._model.keys else request.caller.key
        if request.caller.key and self._chance(0.4):
            key = request.caller.key
        if key is None or self._chance(0.2):
            return request if self._chance(0.5) else self.next()
        self.focus = key
        makers = [lambda: request, self._edit, self._edit, self._revoke, self._rotate, self._verify]
        makers += [self._override] if self._chance(0.5) else []
        return self._random.choice(makers)()

    def read_back(self, key):
        return Request(
            "show", self._members[key.org.id], key.mode, "GET", f"/v1/api-keys/{key.id}", target=key
        )

    def _remember(self, request):
        if request.once:
            self.repeatable = [*self.repeatable[-11:], request]
        return request

    # ---- Choices ----

    def _chance(self, probability):
        return self._random.random() < probability

    def _anyone(self):
        return self._random.choice([*self._members.values(), *self._model.callers[-20:]])

    def _user(self, sessions=True):
        own = [each for each in self._model.callers if each.key is self.focus]
        if not own or self._chance(0.15):
            return self._anyone()
        return self._random.choice(own[-3:]) if sessions and self._chance(0.4) else own[0]

    def _manager(self, org):
        if self._chance(0.7):
            return self._members[org.id]
        keys = [each for each in self._model.callers if each.org is org and not each.project]
        return self._random.choice(keys) if keys and self._chance(0.7) else self._anyone()

    def _mode(self):
        return self._random.choice(["test", "live"])

    def _once(self):
        return f"once-{next(self._numbers)}" if self._chance(0.7) else None

    def _setting(self, name):
        choice = self._random.choice
        if name == "scopes":
            return SCOPES if self._chance(0.5) else self._random.sample(SCOPES, choice([2, 4, 5]))
        if name == "disabled":
            return self._chance(0.6) and not self.focus.disabled
        if self._chance(0.25):
            return None
        if name == "rateLimit":
            return choice(RATES)
        if name == "budget":
            return {"limit": choice([2, 5, 10, 30]), "period": choice(["day", "month", "total"])}
        ends = self._model.now() // SECOND + choice([3, 60, 5000, 200_000])
        return datetime.fromtimestamp(ends, UTC).isoformat()

    # ---- Managing keys ----

    def _create(self):
        body = {"name": "new", "mode": self._mode(), "scopes": self._setting("scopes")}
        for name, probability in {"rateLimit": 0.5, "budget": 0.5, "expiresAt": 0.2}.items():
            body |= {name: self._setting(name)} if self._chance(probability) else {}
        caller = self._manager(self._random.choice(list(self._members.values())).org)
        if self._chance(0.25) and (able := self._able_to_create()):
            caller = self._random.choice(able)
        if (own := caller.key) and self._chance(0.8):  # or a key would seldom ask for what it can give
            body |= {
                "mode": own.mode,
                "scopes": own.scopes,
                "rateLimit": own.meter.rate,
                "budget": own.meter.budget,
            }
        return Request(
            "create",
            caller,
            body["mode"],
            "POST",
            "/v1/api-keys",
            "api_keys:write",
            0,
            body,
            once=self._once(),
        )

    def _change(self, kind, method, suffix="", body=None):
        key, once = self.focus, self._once() if body else None
        path = f"/v1/api-keys/{key.id}{suffix}"
        return Request(
            kind, self._manager(key.org), key.mode, method, path, "api_keys:write", 0, body, key, once
        )

    def _edit(self):
        name = self._random.choice(["scopes", "scopes", "disabled", "rateLimit", "budget", "expiresAt"])
        name = "disabled" if self.focus.disabled and self._chance(0.6) else name
        # A new name makes every edit a change, which must then have its audit event.
        return self._change(
            "edit", "PATCH", body={"name": f"n{next(self._numbers)}", name: self._setting(name)}
        )

    def _rotate(self):
        return self._change("rotate", "POST", "/rotate", {"graceSeconds": self._random.choice([0, 5, 600])})

    def _revoke(self):
        return self._change("revoke", "DELETE")

    def _override(self):
        key, body = self.focus, {"rateLimit": self._random.choice(OVERRIDES)}
        operator, path = Caller("the operator", self._operator, key.org), f"/v1/operator/api-keys/{key.id}"
        return Request("override", operator, key.mode, "PATCH", path, body=body, target=key)

    def _show(self):
        return self.read_back(self.focus)

    def _usage(self):
        shown = self._show()
        return replace(shown, kind="usage", path=f"{shown.path}/usage")

    def _replay(self):
        """Mostly by the same caller. To another organization or mode, the same key is a new one."""
        if not self.repeatable:
            return self._invoice()
        request = self._random.choice(self.repeatable)
        return request if self._chance(0.65) else replace(request, caller=self._anyone())

    # ---- Using keys ----

    def _mint(self):
        body = {
            "projectId": self._random.choice(["p1", "p2"]),
            "scopes": self._random.sample(PROVIDER_SCOPES, self._random.choice([1, 3, 4])),
            "ttlSeconds": self._random.choice([5, 900, 3600]),
        }
        caller, path = self._user(sessions=False), "/v1/sessions"
        return Request(
            "mint", caller, self._mode(), "POST", path, "sessions:write", 0, body, once=self._once()
        )

    def _charge(self, kind, caller, path, scope):
        body = {"amount": 1250, "currency": "USD"}
        return Request(kind, caller, self._mode(), "POST", path, scope, 1, body, once=self._once())

    def _invoice(self):
        return self._charge("invoice", self._user(), "/v1/invoices", "invoices:write")

    def _intent(self):
        return self._charge(
            "intent", self._user(sessions=False), "/v1/payment-intents", "payment_intents:write"
        )

    def _fetch(self):
        caller, entries = self._user(), list(self._model.entries.values())
        if not entries:
            return self._intent()
        near = [entry for entry in entries if entry.org is caller.org]
        near = [entry for entry in near if entry.id.startswith("inv") or not caller.is_token]
        entry = self._random.choice(near if near and self._chance(0.8) else entries)
        noun = "invoices" if entry.id.startswith("inv") else "payment_intents"
        path = f"/v1/{noun.replace('_', '-')}/{entry.id}"
        return Request("fetch", caller, self._mode(), "GET", path, f"{noun}:read", 1, target=entry)

    def _list(self):
        return Request("list", self._user(), self._mode(), "GET", "/v1/invoices", "invoices:read", 1)

    def _whoami(self):
        return Request("whoami", self._user(), self._mode(), "GET", "/v1/whoami")

    def _verify(self):
        scope, cost = self._random.choice([None, *PROVIDER_SCOPES]), self._random.choice([0, 1, 1, 3])
        return Request("verify", self._user(), "test", "POST", "/v1/verify", scope, cost)
