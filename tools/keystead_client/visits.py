"""One request, however many guards it meets: it must satisfy them all, and it is charged once.

`_Standing.admit` is the whole order. It does no I/O, so that sync and async apps follow the same steps.
"""

from collections.abc import Generator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from keystead_client.admission import Admission, Refusal, Requirement, Verifier, unavailable, wrong_project
from keystead_client.callers import Caller
from keystead_client.models import Principal
from keystead_client.settling import Charge, is_free

_KEY = "keystead.visit"

# Yields a requirement to verify, or a charge to refund, and is sent the answer.
_Steps = Generator[Requirement | Charge, Any, Principal | Refusal]


class Visit:
    """Kept in the ASGI scope or the WSGI environ, where every guard of the request finds it."""

    def __init__(self) -> None:
        self.headers: dict[str, str] = {}  # for the response to carry
        self.charges: list[Charge] = []
        self._standings: dict[tuple[str, str | None], _Standing] = {}
        self._is_over = False

    @classmethod
    def begin(cls, request: MutableMapping[str, Any]) -> "Visit | None":
        """None if a door further out has begun it. That one sees what the caller gets, so it ends it."""
        if (outer := request.get(_KEY)) and not outer._is_over:
            return None
        visit = request[_KEY] = cls()
        return visit

    @classmethod
    def of(cls, request: MutableMapping[str, Any]) -> "Visit":
        visit: Visit = request.get(_KEY) or request.setdefault(_KEY, cls())
        return visit

    async def admit(
        self, verifier: Verifier, caller: Caller, needs: Sequence[Requirement]
    ) -> Principal | Refusal:
        steps, answer = self._steps(verifier, caller, needs), None
        while True:
            try:
                step = steps.send(answer)
            except StopIteration as end:
                return _result(end)
            answer = await (step.settle_soon(0) if isinstance(step, Charge) else verifier.ask(caller, step))

    def admit_sync(
        self, verifier: Verifier, caller: Caller, needs: Sequence[Requirement]
    ) -> Principal | Refusal:
        steps, answer = self._steps(verifier, caller, needs), None
        while True:
            try:
                step = steps.send(answer)
            except StopIteration as end:
                return _result(end)
            answer = step.settle_now(0) if isinstance(step, Charge) else verifier.ask_sync(caller, step)

    async def end(self, status: int | None, *, abandoned: bool = False) -> None:
        """Its settlements finish before this does, so a shutdown waits for them."""
        for charge in self._end(status, abandoned):
            charge.settle_soon(0)
        for charge in self.charges:
            await charge

    def end_sync(self, status: int | None, *, abandoned: bool = False) -> None:
        for charge in self._end(status, abandoned):
            charge.settle_now(0)

    def _end(self, status: int | None, abandoned: bool) -> list[Charge]:
        """The charges to refund. One that the handler has settled ignores it."""
        was_over, self._is_over = self._is_over, True
        if was_over or not is_free(status, abandoned=abandoned):
            return []
        return [charge for charge in self.charges if charge.id]

    def _steps(self, verifier: Verifier, caller: Caller, needs: Sequence[Requirement]) -> _Steps:
        # What one deployment said of one credential proves nothing about another.
        key = (verifier.deployment, caller.credential)
        return self._standings.setdefault(key, _Standing(self)).admit(verifier, needs)


def charge_to_settle(request: Mapping[str, Any], units: int) -> Charge:
    if type(units) is not int or units < 0:
        raise ValueError(f"a request's cost must be a whole number, 0 or more, not {units!r}")
    visit: Visit | None = request.get(_KEY)
    if not (visit and visit.charges):
        raise TypeError("settle() is for a request that Keystead's middleware or guard has admitted")
    return next((each for each in reversed(visit.charges) if each.id), visit.charges[-1])


@dataclass
class _Standing:
    """What the request has paid and proven so far."""

    visit: Visit
    admission: Admission | None = None
    charge: Charge | None = None
    paid: int = 0
    proven: list[Requirement] = field(default_factory=list)

    def admit(self, verifier: Verifier, needs: Sequence[Requirement]) -> _Steps:
        cost = max(each.cost for each in needs)
        pays = self.admission is None or cost > self.paid
        if pays:
            # A dearer guard takes over the charge, so that only one is ever live.
            if not (yield from self._refund()):
                return unavailable("an outer guard's charge could not be refunded")
            # `paid` is still above 0 only where an older deployment gave no chargeId.
            outcome = yield from self._ask(self._question(needs, cost - self.paid))
            if isinstance(outcome, Refusal):
                return outcome
            self.charge, self.paid = Charge(verifier, outcome), cost
            self.visit.charges.append(self.charge)
        proof = yield from self._prove(needs)
        if isinstance(proof, Refusal) and pays:
            yield from self._refund()
        return proof

    def _prove(self, needs: Sequence[Requirement]) -> _Steps:
        """Verify takes one scope and one limit, so any more are asked about free of charge."""
        outcome: Admission | Refusal | None = self.admission
        while isinstance(outcome, Admission):
            if refusal := wrong_project(outcome, needs):
                return refusal
            if not (self._scopes_left(needs) or self._limits_left(needs) or self._kyb_left(needs)):
                return outcome.principal
            outcome = yield from self._ask(self._question(needs, 0))
        return outcome or unavailable("nothing was verified")

    def _ask(self, question: Requirement) -> Generator[Requirement, Any, Admission | Refusal]:
        outcome: Admission | Refusal = yield question
        if isinstance(outcome, Admission):
            self.admission = outcome
            self.proven.append(question)
            self.visit.headers.update(outcome.headers)
        return outcome

    def _refund(self) -> Generator[Charge, Any, bool]:
        if not (self.charge and self.charge.id):
            return True
        charge, self.charge, self.paid = self.charge, None, 0
        return (yield charge) is not None

    def _question(self, needs: Sequence[Requirement], cost: int) -> Requirement:
        return Requirement(
            next(iter(self._scopes_left(needs)), needs[0].scope),
            cost,
            any(each.require_kyb for each in needs),
            next((each.project_id for each in needs if each.project_id is not None), None),
            limit=next(iter(self._limits_left(needs)), None),
        )

    def _scopes_left(self, needs: Sequence[Requirement]) -> list[str | None]:
        """Named ones first, since proving one also proves that any live key would do."""
        left = [each.scope for each in needs if not self._holds(each.scope)]
        return sorted(left, key=lambda scope: scope is None)

    def _holds(self, scope: str | None) -> bool:
        if self.admission is None:
            return False
        principal = self.admission.principal
        if scope in principal.scopes or any(each.scope == scope for each in self.proven):
            return True
        if principal.org_id is None:  # an operator key, which is not "any key"
            return False
        return scope is None or ("*" in principal.scopes and not scope.startswith("operator:"))

    def _limits_left(self, needs: Sequence[Requirement]) -> list[str]:
        counted = {each.limit for each in self.proven}
        return [each.limit for each in needs if each.limit is not None and each.limit not in counted]

    def _kyb_left(self, needs: Sequence[Requirement]) -> bool:
        return any(each.require_kyb for each in needs) and not any(each.require_kyb for each in self.proven)


def _result(end: StopIteration) -> Principal | Refusal:
    outcome: Principal | Refusal = end.value
    return outcome
