"""Budgets: whole units that may be spent in a UTC day, a UTC month, or ever."""

from dataclasses import dataclass
from typing import Literal, get_args

Period = Literal["day", "month", "total"]


@dataclass(frozen=True, slots=True)
class Budget:
    limit: int
    period: Period

    def within(self, other: "Budget | None") -> bool:
        """Whether all spending that obeys this budget obeys `other` too."""
        if other is None:
            return True
        # A shorter period is never within a longer one: it would refill what has been spent.
        shortest_first = get_args(Period)
        return self.limit <= other.limit and shortest_first.index(self.period) >= shortest_first.index(
            other.period
        )

    def to_json(self) -> dict[str, int | str]:
        return {"limit": self.limit, "period": self.period}


def is_raised(old: Budget | None, new: Budget | None) -> bool:
    """Whether there is now room that there was not."""
    return old is not None and not (new and new.within(old))
