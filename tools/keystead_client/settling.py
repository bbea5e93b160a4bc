"""Reporting what an admitted ASGI request really cost, beside its response and never in its way."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Generator, Mapping
from concurrent.futures import Future
from contextlib import asynccontextmanager
from typing import Any

from keystead_client import errors
from keystead_client.admission import Admission, Scope, Verifier
from keystead_client.models import Settlement

_log = logging.getLogger("keystead_client")
_CHARGES = "keystead.charges"
_RETRY_AFTER_SECONDS = (1, 3)
_WORTH_RETRYING = (errors.Unavailable, errors.RateLimited, errors.ConnectionFailed, TimeoutError)

# The event loop holds its tasks weakly, and a request that is cancelled lets go of its own.
_under_way: set[Future[Settlement | None]] = set()


def settle(request: Mapping[str, Any], units: int) -> Awaitable[Settlement | None]:
    """Set what this request really cost, in place of the `cost` that it reserved. Only the first call counts.

    `request` is Starlette's `Request` or `WebSocket`, or the ASGI scope. It returns at once, in a sync or an
    async handler, and a failure is only logged. Await the result if you need `unpaid`; None is a failure.
    """
    if type(units) is not int or units < 0:
        raise ValueError(f"a request's cost must be a whole number, 0 or more, not {units!r}")
    charges: list[_Charge] = request.get(_CHARGES, [])
    if not charges:
        raise TypeError("settle() is for a request that Keystead's middleware or guard has admitted")
    # Of several guards on one route, the last that charged anything.
    return next((each for each in reversed(charges) if each.id), charges[-1]).settle(units)


def note_charge(scope: Scope, verifier: Verifier, admission: Admission) -> None:
    scope.setdefault(_CHARGES, []).append(_Charge(verifier, admission))


@asynccontextmanager
async def finishing(scope: Scope) -> AsyncIterator[None]:
    """The block answers the request. Its settlements end before this does, so a shutdown waits for them."""
    charges: list[_Charge] = scope.setdefault(_CHARGES, [])
    try:
        yield
    finally:
        for charge in charges:
            await charge


class _Charge:
    def __init__(self, verifier: Verifier, admission: Admission) -> None:
        self.id = admission.charge_id
        self._verifier, self._actor = verifier, admission.principal.actor
        self._loop = asyncio.get_running_loop()  # a sync handler runs on another thread
        self._outcome: Future[Settlement | None] | None = None

    def settle(self, units: int) -> "_Charge":
        if self._outcome is not None:
            return self
        if self.id is None:
            self._failed(units, "it has no chargeId, which needs a cost of 1 or more, and a current Keystead")
        elif self._loop.is_closed():
            self._failed(units, "its event loop has closed")
        else:
            self._outcome = asyncio.run_coroutine_threadsafe(self._send(self.id, units), self._loop)
            _under_way.add(self._outcome)
            self._outcome.add_done_callback(_under_way.discard)
        return self

    def __await__(self) -> Generator[Any, None, Settlement | None]:
        if self._outcome is None:
            return None
        # A caller who hangs up must not take the charge with it.
        return (yield from asyncio.shield(asyncio.wrap_future(self._outcome)).__await__())

    async def _send(self, charge_id: str, units: int) -> Settlement | None:
        waits = iter(_RETRY_AFTER_SECONDS)
        while True:
            try:
                return await self._verifier.settle(charge_id, units)
            except Exception as error:
                if not isinstance(error, _WORTH_RETRYING) or (wait := next(waits, None)) is None:
                    self._failed(units, f"{type(error).__name__}: {error}")
                    return None
            await asyncio.sleep(wait)

    def _failed(self, units: int, cause: str) -> None:
        _log.error("A request of %s could not be settled at %d units: %r", self._actor, units, cause)
