"""An exact sliding window that fits in a small item.

`total` counts admitted requests and only grows. Time is cut into slices, twenty to a window, and
each slice that has had a request is marked with the total before its first. The lowest mark among
the slices still in the window is the *floor*: every request in the window came after it. So a
request may be admitted while `total < floor + limit`, which DynamoDB can check as it counts.

An old copy of the marks gives a floor that is too low, never too high, so it can only refuse.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from keystead.rules.rate_limit import RateLimit
from keystead.rules.refusals import Code, Refusal
from keystead.rules.times import SECOND

SLICES = 20


def clock_allowance(window_seconds: int) -> int:
    """How many milliseconds the clocks of two containers may differ by."""
    return min(window_seconds * SECOND // (2 * SLICES), 100)


class Shortened(NamedTuple):
    """What a longer window held when it was cut short, in case it is lengthened again."""

    at: int
    floor: int
    seconds: int

    def is_over(self, now: int) -> bool:
        return self.at + self.seconds * SECOND <= now


@dataclass(frozen=True, slots=True)
class Window:
    seconds: int = 1
    total: int = 0
    marks: Mapping[int, int] = field(default_factory=dict)  # by the slice's number since 1970
    shortened: Shortened | None = None

    def slice_at(self, now: int) -> int:
        return now * SLICES // (self.seconds * SECOND)

    def floor(self, now: int) -> int:
        oldest = self._oldest_counted(now)
        return min([mark for number, mark in self.marks.items() if number >= oldest], default=self.total)

    def used(self, now: int) -> int:
        return self.total - self.floor(now)

    def spent_slices(self, now: int) -> list[int]:
        """Those that no container counts any more, not even one whose clock is behind."""
        oldest = self._oldest_counted(now - clock_allowance(self.seconds))
        return [number for number in self.marks if number < oldest]

    def wait_until_below(self, count: int, now: int) -> int:
        """Milliseconds until every container sees fewer than `count` requests in the window."""
        blocking = [number for number, mark in self.marks.items() if self.total - mark >= count]
        if not blocking or max(blocking) < self._oldest_counted(now):
            return 0
        return self._end_of(max(blocking) + SLICES) + 2 * clock_allowance(self.seconds) - now

    def cut_for(self, seconds: int, now: int) -> "Window":
        """The same requests on another window's slices, each no earlier than it can have been."""
        if seconds == self.seconds:
            return self
        marks: dict[int, int] = {}
        known = [(self._end_of(number) - 1, mark) for number, mark in self.marks.items()]
        shortened = None if self.shortened and self.shortened.is_over(now) else self.shortened
        if seconds < self.seconds:
            earlier = shortened or Shortened(now, self.total, 0)
            shortened = Shortened(
                now, min(self.floor(now), earlier.floor), max(self.seconds, earlier.seconds)
            )
        elif shortened:
            known.append((shortened.at, shortened.floor))
        recut = Window(seconds, self.total, marks, shortened)
        for latest, mark in known:
            moved = recut.slice_at(min(latest, now))
            marks[moved] = min(mark, marks.get(moved, mark))
        return recut

    def including(self, other: "Window | None", now: int) -> "Window":
        """With whatever another record of the same requests remembers."""
        marks = dict(other.cut_for(self.seconds, now).marks if other else {})
        for number, mark in self.marks.items():
            marks[number] = min(mark, marks.get(number, mark))
        return replace(self, marks=marks)

    def _end_of(self, number: int) -> int:
        return (number + 1) * self.seconds * SECOND // SLICES

    def _oldest_counted(self, now: int) -> int:
        return self.slice_at(now - clock_allowance(self.seconds)) - SLICES


class RateCount(NamedTuple):
    """A limit, and the requests that count toward it."""

    rate: RateLimit
    window: Window

    def remaining(self, now: int) -> int:
        return max(self.rate.limit - self.window.used(now), 0)

    def distance(self, now: int) -> tuple[int, int]:
        """Least for the limit that will refuse first, or else for longest."""
        remaining = self.remaining(now)
        return remaining, 0 if remaining else -self.window.wait_until_below(self.rate.limit, now)


@dataclass(frozen=True, slots=True)
class RateCounts:
    """The limit in force, and a second one where that alone would not uphold it."""

    in_force: RateCount
    second: RateCount | None
    recut: bool  # the windows are not yet stored in these lengths
    name: str = "key"  # or `organization`, or a named limit's name

    def refusal(self, now: int) -> Refusal | None:
        return rate_refusal(*self.nearest(now), now, self.name)

    def headers(self, now: int) -> dict[str, str]:
        return rate_headers(*self.nearest(now), now, self.name)

    def nearest(self, now: int) -> RateCount:
        """The one that will refuse first, or else for longest."""
        if self.second is None:
            return self.in_force
        return min((self.in_force, self.second), key=lambda each: each.distance(now))


def nearest_of(limits: Sequence[RateCounts], now: int) -> RateCounts:
    return limits[0] if len(limits) == 1 else min(limits, key=lambda each: each.nearest(now).distance(now))


def headers_of(limits: Sequence[RateCounts], now: int) -> dict[str, str]:
    """The IETF headers list every limit. The others have room for one, and describe the nearest."""
    if len(limits) < 2:
        return limits[0].headers(now) if limits else {}
    each = {limit.name: limit.headers(now) for limit in limits}
    lists = {
        name: ", ".join(one[name] for one in each.values()) for name in ("RateLimit", "RateLimit-Policy")
    }
    return each[nearest_of(limits, now).name] | lists


def rate_headers(rate: RateLimit, window: Window, now: int, name: str = "key") -> dict[str, str]:
    used = window.used(now)
    remaining = max(rate.limit - used, 0)
    more_in = window.wait_until_below(min(used, rate.limit), now) if used else 0
    return {
        "x-ratelimit-limit": str(rate.limit),
        "x-ratelimit-remaining": str(remaining),
        "x-ratelimit-reset-ms": str(0 if remaining else more_in),
        "RateLimit": f'"{name}";r={remaining};t={_whole_seconds(more_in)}',
        "RateLimit-Policy": f'"{name}";q={rate.limit};w={rate.window_seconds}',
    }


def rate_refusal(rate: RateLimit, window: Window, now: int, name: str = "key") -> Refusal | None:
    if window.used(now) < rate.limit:
        return None
    whose = "API key" if name == "key" else "organization"
    kind = "" if name in {"key", "organization"} else f"{name} "
    return Refusal(
        Code.RATE_LIMITED,
        f"This {whose} is limited to {rate.limit} {kind}requests in {rate.window_seconds} seconds",
        {"limit": name},
        {"Retry-After": str(_whole_seconds(window.wait_until_below(rate.limit, now)))},
    )


def _whole_seconds(ms: int) -> int:
    return -(-ms // SECOND)
