"""One request's one charge, however many guards it meets inside one another."""

from contextlib import suppress

from keystead.guard.guard import Admission, admit
from keystead.guard.tab import Tab
from keystead.rules.audit import Origin
from keystead.rules.failures import Failure
from keystead.rules.identity import Identity
from keystead.rules.principal import Requirement
from keystead.rules.refusals import Refusal, Refused
from keystead.runtime import Runtime


class Charge:
    def __init__(
        self, runtime: Runtime, identity: Identity, requirement: Requirement, origin: Origin
    ) -> None:
        """Admits the request, or raises."""
        self.origin = origin
        self._runtime, self._identity = runtime, identity
        self._met: list[Requirement] = []
        self.admission = self._admit(requirement)

    @property
    def tab(self) -> Tab:
        return self.admission.tab

    def admit_again(self, inner: Requirement) -> Admission:
        """For an inner guard. The request pays the highest cost, and if this raises, what it paid before."""
        if inner.cost <= self.tab.cost:
            return self.admission if self._is_met(inner) else self._admit(inner, free=True)
        paid = self.tab.cost
        self.tab.refund()  # first, or the budget would need room for both
        try:
            self.admission = self._admit(inner)
        except (Refused, Failure):
            with suppress(Failure):
                self.tab.raise_to(paid)
            raise
        return self.admission

    def _admit(self, requirement: Requirement, *, free: bool = False) -> Admission:
        verdict = admit(self._runtime, self._identity, requirement, self.origin, free=free)
        if isinstance(verdict, Refusal):
            raise Refused.because(verdict)
        self._met += requirement.parts
        return verdict

    def _is_met(self, inner: Requirement) -> bool:
        return (
            self.admission.principal.lacks(inner) is None
            and inner.require_kyb <= any(each.require_kyb for each in self._met)
            and {each.limit for each in inner.parts} <= {None, *(each.limit for each in self._met)}
        )
