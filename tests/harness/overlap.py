"""Threads whose transactions are all in flight together, however the threads are scheduled."""

import threading
from concurrent.futures import ThreadPoolExecutor

STUCK_SECONDS = 120  # so that a deadlock fails its test


class Lockstep:
    """Runs in rounds. A round's transactions are sent once every unfinished thread has one in flight."""

    def __init__(self, contention, count):
        self._contention = contention
        self._count = self._running = count
        self._waiting = self._round = 0
        self._changed = threading.Condition()

    def run(self, task):
        def member(number):
            try:
                return task(number)
            finally:
                with self._changed:
                    self._running -= 1
                    self._release_if_all_wait()

        with ThreadPoolExecutor(self._count) as pool:
            return list(pool.map(member, range(self._count)))

    def interceptor(self, call, send):
        if call.operation != "TransactWriteItems":
            return send()
        try:
            with self._contention.in_flight(call.params):
                self._meet()
                return send()
        finally:
            self._meet()  # or a quick thread's next write would meet a slow thread's last transaction

    def _meet(self):
        with self._changed:
            joined = self._round
            self._waiting += 1
            self._release_if_all_wait()
            assert self._changed.wait_for(lambda: self._round > joined, STUCK_SECONDS), "a thread is stuck"

    def _release_if_all_wait(self):
        if self._waiting == self._running:
            self._waiting, self._round = 0, self._round + 1
            self._changed.notify_all()
