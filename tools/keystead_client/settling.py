"""Reporting what an admitted request really cost. A failure to do so never fails the response."""

import asyncio
import logging
import threading
import time
from collections.abc import Generator
from concurrent.futures import Future
from itertools import count
from typing import Any

from keystead_client import errors
from keystead_client.admission import Admission, Verifier
from keystead_client.models import Settlement

_log = logging.getLogger("keystead_client")
_RETRY_AFTER_SECONDS = (1, 3)
_WORTH_RETRYING = (errors.Unavailable, errors.RateLimited, errors.ConnectionFailed, TimeoutError)
_REDIRECTS = frozenset({301, 302, 303, 307, 308})

# The event loop holds its tasks weakly, and a request that is cancelled lets go of its own.
_under_way: set[Future[Settlement | None]] = set()


def is_free(status: int | None, *, abandoned: bool = False) -> bool:
    """`status` is None if no response started. `abandoned` is a hang-up or a cancellation before one did."""
    if abandoned:
        return False
    return status is None or status >= 400 or status in _REDIRECTS


class Charge:
    """What one verdict reserved. It is settled once, by whoever asks first."""

    def __init__(self, verifier: Verifier, admission: Admission) -> None:
        self.id = admission.charge_id
        self._verifier, self._actor = verifier, admission.principal.actor
        self._loop = _running_loop()  # a sync handler of an ASGI app runs on another thread
        self._first = threading.Lock()  # taken by the first to settle, and never given back
        self._outcome: Future[Settlement | None] | None = None

    def settle_soon(self, units: int) -> "Charge":
        """Returns at once. Await the charge for its settlement."""
        loop = self._loop or _running_loop()
        if loop is None or loop.is_closed():
            self.settle_now(units)
        elif charge_id := self._claim(units):
            self._outcome = asyncio.run_coroutine_threadsafe(self._send(charge_id, units), loop)
            _under_way.add(self._outcome)
            self._outcome.add_done_callback(_under_way.discard)
        return self

    def settle_now(self, units: int) -> Settlement | None:
        """Blocks for one try, and leaves any more to a thread."""
        if charge_id := self._claim(units):
            outcome: Future[Settlement | None] = Future()
            outcome.set_result(self._try(charge_id, units))
            self._outcome = outcome
        return self._outcome.result() if self._outcome and self._outcome.done() else None

    def __await__(self) -> Generator[Any, None, Settlement | None]:
        if self._outcome is None:
            return None
        # A caller who hangs up must not take the charge with it.
        return (yield from asyncio.shield(asyncio.wrap_future(self._outcome)).__await__())

    def _claim(self, units: int) -> str | None:
        if not self._first.acquire(blocking=False):
            return None
        if self.id is None:
            self._failed(units, "it has no chargeId, which needs a cost of 1 or more, and a current Keystead")
        return self.id

    async def _send(self, charge_id: str, units: int) -> Settlement | None:
        tries = count()
        while True:
            try:
                return await self._verifier.settle(charge_id, units)
            except Exception as error:
                if (wait := self._wait_after(error, next(tries), units)) is None:
                    return None
            await asyncio.sleep(wait)

    def _try(self, charge_id: str, units: int, retried: int = 0, after: float = 0) -> Settlement | None:
        if after:
            time.sleep(after)
        try:
            return self._verifier.settle_sync(charge_id, units)
        except Exception as error:
            if (wait := self._wait_after(error, retried, units)) is None:
                return None
        try:
            # No daemon, so that a worker which is shutting down waits for it.
            again = (charge_id, units, retried + 1, wait)
            threading.Thread(target=self._try, args=again, name="keystead-settle", daemon=False).start()
        except RuntimeError as error:
            self._failed(units, f"no thread could try again: {error}")
        return None

    def _wait_after(self, error: Exception, retried: int, units: int) -> float | None:
        """Seconds until the next try, or None once it has given up and said so."""
        if isinstance(error, _WORTH_RETRYING) and retried < len(_RETRY_AFTER_SECONDS):
            return _RETRY_AFTER_SECONDS[retried]
        self._failed(units, f"{type(error).__name__}: {error}")
        return None

    def _failed(self, units: int, cause: str) -> None:
        _log.error("A request of %s could not be settled at %d units: %r", self._actor, units, cause)


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
