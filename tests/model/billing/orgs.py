"""Plans, overrides and credits, and the terms that a container may still believe in."""

from collections import defaultdict
from dataclasses import dataclass, field

from harness.checks import rate
from model.billing.cap import Cap
from model.billing.catching_up import CatchUp
from model.billing.ledger import Ledger
from model.billing.windows import Window
from model.records import SECOND

CACHE_SECONDS = 5
NO_PLAN = {"rateLimit": rate(100), "orgRateLimit": None, "limits": {}, "budget": None, "maxKeys": None}


@dataclass(eq=False, repr=False)
class Org:
    id: str
    plans: dict  # every plan's terms, by id
    plan: str | None = None
    past_plans: list = field(default_factory=list)  # (when it left, plan)
    overrides: dict = field(default_factory=dict)
    anchor: str | None = None
    purchases: dict = field(default_factory=dict)  # of credits, by reference
    history: list = field(default_factory=list)  # (when they ended, terms)
    windows: dict = field(default_factory=lambda: defaultdict(Window))  # by mode and name
    refused: set = field(default_factory=set)  # containers that have seen a limit full, and nothing since
    ledger: Ledger = field(default_factory=Ledger)

    def __post_init__(self):
        self.cap = Cap(self.ledger)
        self.catch_up = CatchUp(self.cap, self.ledger)
        self.terms = self._in_force()

    def __repr__(self):
        return self.id

    def plan_before(self, moment):
        return next((plan for left, plan in self.past_plans if left >= moment), self.plan)

    @property
    def planned_cap(self):
        """Its cap, if that is one that counts the usage from before it."""
        return self.terms["budget"] if self.plan else None

    def edit(self, body, clock):
        if body.get("plan", self.plan) != self.plan:
            self.past_plans.append((clock, self.plan))
        self.plan, self.anchor = body.get("plan", self.plan), body.get("anchor", self.anchor)
        for name in body.keys() & NO_PLAN.keys():
            value = body[name]
            if name == "limits" and isinstance(value, dict):
                value = self._named(value)
            if self._overrides(value) or (name, value) == ("rateLimit", None):
                self.overrides[name] = value
            else:
                self.overrides.pop(name, None)

    def _overrides(self, value):
        """With no plan, null has nothing to lift."""
        return value != "default" and (value is not None or self.plan)

    def _named(self, changes):
        """Named limits are overridden one by one."""
        before = self.overrides.get("limits", {})
        if before is None:
            before = dict.fromkeys(self.plans[self.plan]["limits"] if self.plan else [])
        return {name: each for name, each in (before | changes).items() if self._overrides(each)} or "default"

    def revise(self, now):
        """After any change to it or to a plan."""
        old, self.terms = self.terms, self._in_force()
        if old != self.terms:
            self.history = [*self.history[-20:], (now, old)]
            self.cap.follow(old["budget"], self.terms["budget"])

    def views(self, now):
        """The terms in force, and then those that a container may not know have ended."""
        return [self.terms, *(terms for ended, terms in self.history if now - ended < CACHE_SECONDS * SECOND)]

    def _in_force(self):
        planned = NO_PLAN | self.plans.get(self.plan, {})
        terms = planned | self.overrides
        named = {} if terms["limits"] is None else planned["limits"] | terms["limits"]
        cap = terms["budget"]
        if cap and self.anchor and cap["period"] != "total":
            billing_date = {"anchor": self.anchor}  # it comes before a plan's anchor, and after an override's
            cap = billing_date | cap if "budget" in self.overrides else cap | billing_date
        return terms | {"limits": named, "budget": cap, "credits": sum(self.purchases.values())}
