"""One request through one route: the guard, then a replay or the handler, then the commit."""

from dataclasses import dataclass, field
from typing import NamedTuple

from keystead.gateway.door import answer_to, identify
from keystead.gateway.origins import origin_of
from keystead.guard.guard import Admission, admit
from keystead.http.idempotency import Attempt, ResourceGone
from keystead.http.messages import Request, Response
from keystead.http.models import Mode, Query
from keystead.http.routes import Call, Route
from keystead.rules import idempotency
from keystead.rules.audit import Origin
from keystead.rules.failures import MaybeApplied
from keystead.rules.idempotency import Record
from keystead.rules.refusals import Code, Refusal, Refused
from keystead.runtime import Runtime
from keystead.work import Work, commit


class ModeQuery(Query):
    """For a route that wants the mode that a member named."""

    mode: Mode = "test"


def execute(runtime: Runtime, route: Route, request: Request) -> Response:
    """Never raises: whatever goes wrong becomes a response."""
    try:
        if route.forward and (forwarded := route.forward(runtime, request)):
            return forwarded
        exchange = _admit(runtime, route, request)
    except Exception as error:
        return answer_to(error, request)

    outcome = exchange.serve()
    if admission := exchange.admission:
        (admission.tab.keep if outcome.had_effect else admission.tab.refund)()
    if outcome.response is None:
        return execute(runtime, route, request)
    return outcome.response.with_headers(admission.headers if admission else {})


def _admit(runtime: Runtime, route: Route, request: Request) -> "_Exchange":
    if route.requirement is None:
        return _Exchange(runtime, route, request, origin_of(runtime, request, "anonymous"))
    identity = identify(request)
    origin = origin_of(runtime, request, identity.actor)
    key = idempotency.parse_key(_idempotency_header(request) or "")
    attempt = Attempt(runtime, route, request, identity, key) if key else None
    # Looked up first so that a replay is not charged, and used only once the guard has agreed.
    record = attempt.find() if attempt else None
    verdict = admit(runtime, identity, route.requirement, origin, free=record is not None)
    # A twin may have just spent the last of the budget on this very request.
    out_of_budget = isinstance(verdict, Refusal) and verdict.code is Code.BUDGET_EXCEEDED
    if out_of_budget and attempt and (record := attempt.find()):
        verdict = admit(runtime, identity, route.requirement, origin, free=True)
    if isinstance(verdict, Refusal):
        raise Refused.because(verdict)
    return _Exchange(runtime, route, request, origin, verdict, attempt, record)


def _idempotency_header(request: Request) -> str | None:
    return request.headers.get("idempotency-key") if request.method in {"POST", "PATCH"} else None


class _Outcome(NamedTuple):
    response: Response | None  # None when the request must start again
    had_effect: bool = False  # and so stays paid for


@dataclass(frozen=True, slots=True)
class _Exchange:
    """A request that the guard has admitted, or that needs no guard."""

    runtime: Runtime
    route: Route
    request: Request
    origin: Origin
    admission: Admission | None = None
    attempt: Attempt | None = None
    record: Record | None = None
    successes: list[Response] = field(default_factory=list)  # the handler's, committed or not

    def serve(self) -> _Outcome:
        if self.admission and self.attempt is None and _idempotency_header(self.request) is not None:
            return _Outcome(Response.refusing(idempotency.MALFORMED_KEY, self.request))
        if self.attempt and self.record:
            return _Outcome(self._replay(self.attempt, self.record))
        try:
            if self._claim and not self._claim.claim():
                raise Refused.because(idempotency.IN_PROGRESS)
            response = commit(self.runtime, self.origin, self._handle)
        except Exception as error:
            # Work that may have been done stays paid for: its replay will be free.
            may_stand = self.route.idempotency.outside_effect or isinstance(error, MaybeApplied)
            return _Outcome(self._after_failure(error), bool(self.successes) and may_stand)
        return _Outcome(response, response.status < 400)

    def _handle(self, work: Work) -> Response:
        """Runs again each time that a condition fails at the commit."""
        if self.successes and self.route.idempotency.outside_effect:
            raise Refused(Code.CONFLICT, "Another request changed this while the handler ran")
        if self.successes and self.attempt and self.attempt.find():
            raise Refused.because(idempotency.IN_PROGRESS)
        binds = False
        try:
            response = self.route.run(self._call(work))
            binds = response.status < 400 and response.binds
        finally:
            if self._claim and not binds:
                self._claim.release()
        if response.status >= 400:
            work.discard()
            return response
        self.successes.append(response)
        if self.attempt and binds:
            work.stage(self.attempt.binding(response, work.now))
        return response

    def _after_failure(self, error: Exception) -> Response | None:
        """A request that lost a race with its twin is given the twin's answer."""
        code = error.refusal.code if isinstance(error, Refused) else None
        if self.attempt and code in {Code.CONFLICT, Code.IDEMPOTENCY_IN_PROGRESS}:
            try:
                record = self.attempt.find()
            except Exception as failure:
                return answer_to(failure, self.request)
            if record and not self.attempt.owns(record):
                return self._replay(self.attempt, record)
        return answer_to(error, self.request)

    def _replay(self, attempt: Attempt, record: Record) -> Response | None:
        try:
            return attempt.replay(record, self._call(Work(self.runtime, self.origin, self.runtime.now())))
        except ResourceGone:
            return None
        except Exception as error:
            return answer_to(error, self.request)

    def _call(self, work: Work) -> Call:
        principal, tab = (self.admission.principal, self.admission.tab) if self.admission else (None, None)
        return Call(self.request, work, principal, self.attempt.token if self.attempt else None, tab)

    @property
    def _claim(self) -> Attempt | None:
        return self.attempt if self.route.idempotency.outside_effect else None
