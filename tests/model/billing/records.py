"""Who calls, what they ask, and what came of it. The oracle takes nothing from the product's code."""

from dataclasses import dataclass, field
from typing import NamedTuple

from model.billing.ledger import WITHIN_CAP, Line, Split
from model.billing.orgs import Org
from model.billing.windows import Window

MEMBERS = "members"  # their share of the usage, where a key has its meter's id
SCOPE = "invoices:read"
HANDLERS = {"router", "bare"}  # the doors whose handler may settle or fail


@dataclass(eq=False)
class Meter:
    """Shared by keys that rotation joins."""

    id: str
    budget: dict | None
    window: Window = field(default_factory=Window)


@dataclass(eq=False)
class Key:
    id: str
    org: Org
    mode: str
    meter: Meter
    expires: int | None = None
    disabled: bool = False
    revoked: bool = False
    rotated: bool = False

    def works(self, now):
        return not (self.revoked or self.disabled or (self.expires and self.expires <= now))


@dataclass(eq=False)
class Caller:
    """A key, or a member, who has none."""

    name: str
    credential: str
    org: Org
    key: Key | None = None
    context: dict | None = None  # what the authorizer said, once it has let this caller in


@dataclass
class Use:
    """A request that the guard decides."""

    door: str  # verify, or one of HANDLERS
    caller: Caller
    mode: str
    cost: int = 0
    limit: str | None = None
    settles: tuple = ()  # what its handler settles for, in turn
    fails: bool = False

    @property
    def org(self):
        return self.caller.org

    @property
    def meter(self):
        return self.caller.key and self.caller.key.meter

    @property
    def share(self):
        return self.meter.id if self.meter else MEMBERS

    def __str__(self):
        details = [self.limit, self.settles and f"settles {self.settles}", self.fails and "fails"]
        return f"{self.caller.name} {self.mode} {self.door} cost {self.cost} {list(filter(None, details))}"


@dataclass(eq=False)
class Charge:
    """A verified request with a cost, and how far settling it has got."""

    id: str
    use: Use
    line: Line
    cost: int | None = None  # the first to be recorded
    answer: dict | None = None
    troubled_at: int | None = None  # when an attempt last ended in 503
    returned: set = field(default_factory=set)  # of "own" and "cap", those that have had their units back
    lost: set = field(default_factory=set)  # and those that a fault may have kept from it for good


@dataclass
class Settle:
    charge: Charge
    cost: int
    forged: str | None = None  # sent in place of the charge's id

    @property
    def org(self):
        return self.charge.use.org

    def __str__(self):
        forged = " forged" if self.forged else ""
        return f"settle{forged} for {self.cost}: {self.charge.use} at {self.charge.line.at}"


@dataclass
class Change:
    """The operator's change to a plan, an organization or its credits, or a member's to a key."""

    kind: str
    org: Org | None
    method: str
    path: str
    body: dict | None
    key: Key | None = None

    @property
    def is_of_terms(self):
        return self.kind in {"plan", "org", "credits"}

    def __str__(self):
        return f"{self.method} {self.path} {self.body or ''} {self.org.id if self.org else ''}"


class Rollup:
    org = None

    def __str__(self):
        return "rollup"


class Write(NamedTuple):
    """One attempt at a write, as seen on the wire. It says what a fault can have left behind."""

    order: int
    item: str  # own, cap, window, record (of a settlement), or commit for a transaction
    purpose: str  # charge, extra (in a handler that settles), refund, or backlog
    fate: str  # done, unanswered (done, and its reply lost), lost, throttled or declined

    @property
    def applied(self):
        return self.fate in {"done", "unanswered"}


@dataclass(eq=False)
class Exchange:
    ask: Use | Settle | Change | Rollup
    container: tuple
    clock: int  # the time, as its container has it
    status: int = 0
    code: str = ""  # Done, Dead for any 401, or an error code
    body: dict = field(default_factory=dict)
    headers: dict = field(default_factory=dict)
    faults: list = field(default_factory=list)  # (what happened, operation, item)
    writes: list = field(default_factory=list)
    handled: bool = False  # its handler ran
    settled: list = field(default_factory=list)  # what `settle` told the handler

    def applied(self, item, purpose=None):
        return [
            each
            for each in self.writes
            if each.item == item and each.applied and purpose in (None, each.purpose)
        ]

    def unanswered(self, item, purpose="charge"):
        return sum(each.fate == "unanswered" for each in self.applied(item, purpose))

    def failed_refunds(self, item):
        """The fate of each refund that was given up. A throttled one is tried again at once, for a while."""
        writes = self.writes
        return [
            each.fate
            for each, after in zip(writes, [*writes[1:], None], strict=False)
            if (each.item, each.purpose) == (item, "refund")
            and (each.fate == "lost" or (each.fate == "throttled" and (not after or after[1:3] != each[1:3])))
        ]


@dataclass
class Draw:
    """Units that an exchange was given, before they are booked."""

    exchange: Exchange
    use: Use
    views: list
    units: int  # those that it kept
    split: Split = WITHIN_CAP
    requests: int = 1
