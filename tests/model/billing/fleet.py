"""Containers whose clocks disagree. The episode picks one for each request, so the model knows its time."""

from contextlib import contextmanager

SKEWS = [-50, -20, 0, 50]  # milliseconds; the docs allow 100 between any two
AUDITOR = len(SKEWS)  # serves only reports. No clock is ahead of its own, so it sees every day with usage


class Fleet:
    """Each function has one container in each lane."""

    def __init__(self, stack):
        self._stack, self._containers, self._lane = stack, {}, AUDITOR
        for name, function in stack._deployment.functions.items():
            function._idle = _Pool(self, name)

    def clock(self, lane):
        return self._stack.clock.now() + [*SKEWS, max(SKEWS)][lane]

    @contextmanager
    def using(self, lane):
        before, self._lane = self._lane, lane
        try:
            yield
        finally:
            self._lane = before

    def container(self, function):
        lane = self._lane
        if (function, lane) not in self._containers:
            self._containers[function, lane] = self._stack.runtime(function, lambda: self.clock(lane))
        return self._containers[function, lane]

    def lose(self, lane):
        self._containers = {name: each for name, each in self._containers.items() if name[1] != lane}


class _Pool:
    """Stands for a function's list of idle containers."""

    def __init__(self, fleet, function):
        self._fleet, self._function = fleet, function

    def pop(self):
        return self._fleet.container(self._function)

    def append(self, _):
        pass
