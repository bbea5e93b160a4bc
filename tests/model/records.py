"""What the model remembers. Nothing here, or in `promises`, comes from the product's code."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

SECOND = 1000
CACHE_SECONDS = 3600
PROVIDER_SCOPES = ["invoices:read", "invoices:write", "payment_intents:read", "payment_intents:write"]
SCOPES = [*PROVIDER_SCOPES, "sessions:write", "api_keys:write"]
KEY_CHANGES = {"edit", "rotate", "revoke", "override"}
CERTAIN, POSSIBLE = True, False


def period_of(period, ms):
    pattern = {"day": "%Y-%m-%d", "month": "%Y-%m", "total": ""}[period]
    return datetime.fromtimestamp(ms // SECOND, UTC).strftime(pattern)


def milliseconds(text):
    return text and round(datetime.fromisoformat(text).timestamp() * SECOND)


def within(rate, ceiling):
    """Whether all traffic that obeys `rate` obeys `ceiling`. None is no limit."""
    if ceiling is None or rate is None:
        return ceiling is None
    return rate["limit"] * -(-ceiling["windowSeconds"] // rate["windowSeconds"]) <= ceiling["limit"]


def span_of(rate):
    return rate["windowSeconds"] * SECOND if rate else 0


@dataclass
class Count:
    """A counter known between two bounds, since a fault may or may not have moved it."""

    least: list = field(default_factory=list)  # (time, amount)
    most: list = field(default_factory=list)

    def add(self, now, least, most):
        self.least += [(now, least)] if least else []
        self.most += [(now, most)] if most else []

    def keep(self, now, span):
        """Only this much of the past is sure to be remembered."""
        self.least = [(at, amount) for at, amount in self.least if now - at < span]

    def in_period(self, period, now):
        current = period_of(period, now)
        return [
            sum(amount for at, amount in entries if period_of(period, at) == current)
            for entries in (self.least, self.most)
        ]


@dataclass(eq=False)
class Org:
    id: str
    approved: bool
    rate: dict | None
    budget: dict | None = None
    units: Count = field(default_factory=Count)


@dataclass(eq=False)
class Meter:
    """Shared by keys that rotation joins."""

    id: str
    rate: dict | None  # the organization's own
    budget: dict | None
    override: dict | str | None = "default"
    keys: list = field(default_factory=list, repr=False)  # oldest first
    unfinished: list = field(default_factory=list, repr=False)
    under_ceiling: Count = field(default_factory=Count)  # what the operator's limit must count
    exhausted: list = field(default_factory=list)  # (time, period, limit) of each `budget.exhausted`
    places: Count = field(default_factory=Count)
    units: Count = field(default_factory=Count)
    resized: bool = False

    @property
    def limits(self):
        return {"rate": self.rate, "budget": self.budget, "override": self.override}

    def unsettled(self, *names):
        """Whether guards may disagree about any of these limits."""
        return any(each.limits[name] != self.limits[name] for each in self.unfinished for name in names)


@dataclass
class Unfinished:
    """A change that committed and was answered 503. Guards may still act on what it replaced."""

    request: "Request"
    at: int
    key: "Key"
    limits: dict


@dataclass(eq=False)
class Key:
    id: str
    org: Org
    mode: str
    name: str
    scopes: list
    meter: Meter
    expires: int | None = None
    disabled: bool = False
    revoked: bool = False
    successor: str | None = None
    revived_at: int = 0
    widened_at: int = 0

    @property
    def ceiling(self):
        return self.org.rate if self.meter.override == "default" else self.meter.override

    @property
    def rate(self):
        return self.meter.rate if within(self.meter.rate, self.ceiling) else self.ceiling

    @property
    def held_to(self):
        """The rate limit that it can pass on, and not exceed: whatever keeps it below the default."""
        below = self.rate != self.org.rate and within(self.rate, self.org.rate)
        return self.rate if below else self.meter.rate

    def views(self, now):
        """The key as it is, and then each way in which a guard may still see it."""
        meter = self.meter
        lagging = [each for each in meter.unfinished if now - each.at <= CACHE_SECONDS * SECOND]
        states = [self, *(each.key for each in lagging if each.key.id == self.id)]
        meters = [
            meter,
            *(replace(meter, **each.limits) for each in meter.unfinished if each.limits != meter.limits),
        ]
        return [self, *[replace(state, meter=each) for state in states for each in meters][1:]]

    def expired(self, now):
        return self.expires is not None and self.expires <= now

    def dead(self, now):
        return self.revoked or self.disabled or self.expired(now)


@dataclass
class Caller:
    """A member has no key, nor has the operator. A session has a key, a project and scopes of its own."""

    name: str
    credential: str
    org: Org
    key: Key | None = None
    expires: int | None = None
    project: str | None = None
    granted: list | None = None

    @property
    def is_token(self):
        return self.key is None or self.project is not None

    @property
    def scopes(self):
        held = self.key.scopes if self.key else SCOPES
        return [scope for scope in held if self.granted is None or scope in self.granted]

    def sees(self, thing):
        return (
            thing.org is self.org
            and (self.key is None or thing.mode == self.key.mode)
            and self.project in (None, getattr(thing, "project", None))
        )


@dataclass
class Entry:
    """An invoice, a payment intent, or what an Idempotency-Key is bound to."""

    id: str
    org: Org
    mode: str
    project: str | None


@dataclass
class Request:
    kind: str
    caller: Caller
    asked_mode: str  # what a member puts in `?mode=`
    method: str
    path: str
    scope: str | None = None
    cost: int = 0
    body: dict | None = None
    target: Key | Entry | None = None
    once: str | None = None  # the Idempotency-Key

    @property
    def mode(self):
        return self.caller.key.mode if self.caller.key else self.asked_mode

    @property
    def slot(self):
        return self.caller.org.id, self.mode, self.caller.project, self.once

    def repeats(self, other):
        return (self.kind, self.target, self.body, self.once) == (
            other.kind,
            other.target,
            other.body,
            other.once,
        )


@dataclass
class Exchange:
    request: Request
    spell: object = None
    outcome: str = ""  # Done, Replayed, Dead for any 401, or an error code
    body: dict | None = None
    request_id: str = ""
    faults: list = field(default_factory=list)
    doubts: int = 0  # charges that faults may have left behind
    events: list = field(default_factory=list)
    withdrawal: dict | None = None  # the event that revoked the key which this request had just made
