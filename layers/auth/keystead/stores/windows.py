"""A rate limit's window as attributes of a meter, for a key and for an organization alike."""

from keystead.rules.window import SLICES, RateCounts, Shortened, Window
from keystead.stores.items import Item
from keystead.stores.spend import base36
from keystead.stores.writes import Change

# A window and its two ragged ends need SLICES + 3. Containers with old copies of the meter cannot
# see what to tidy, so past this many they are made to look again.
_MAX_MARKS = SLICES + 3


def load(item: Item, name: str) -> Window:
    return Window(
        item[f"{name}s"],
        item["n"],
        {int(number, 36): mark for number, mark in item[name].items()},
        Shortened(*item[f"{name}c"]) if item.get(f"{name}c") else None,
    )


def take_place(change: Change, rates: RateCounts, now: int) -> None:
    """Both windows mark the one total, so one condition on it holds both limits."""
    counts = {"w": rates.in_force, **({"c": rates.second} if rates.second else {})}
    change.add.append("#n :one")
    # A shared meter has no window until its first request.
    change.conditions.append(
        "(attribute_not_exists(#n) OR #n < :ceiling)" if rates.recut else "#n < :ceiling"
    )
    ceiling = min(window.floor(now) + rate.limit for rate, window in counts.values())
    change.values |= {"one": 1, "ceiling": ceiling}
    # Before the conditions on the windows themselves, which need them to exist.
    as_cut = "#ws = :ws AND " + ("#cs = :cs" if rates.second else "attribute_not_exists(#cs)")
    change.conditions.append(f"NOT ({as_cut})" if rates.recut else as_cut)
    for name, (_, window) in counts.items():
        change.values[f"{name}s"] = window.seconds
        (_replace_marks if rates.recut else _add_mark)(change, name, window, now)
    if rates.recut and rates.second is None:
        change.remove += ["#c", "#cs", "#cc"]


def _add_mark(change: Change, name: str, window: Window, now: int) -> None:
    mark = f"#{name}.#{base36(window.slice_at(now))}"
    change.set.append(f"{mark} = if_not_exists({mark}, #n)")
    change.remove += [f"#{name}.#{base36(number)}" for number in window.spent_slices(now)]
    if window.shortened and window.shortened.is_over(now):
        change.remove.append(f"#{name}c")
    change.conditions.append(f"size(#{name}) < :{name}most")
    change.values[f"{name}most"] = max(_MAX_MARKS, len(window.marks) + 1)


def _replace_marks(change: Change, name: str, window: Window, now: int) -> None:
    # Whatever was admitted since this copy was read lands in the current slice.
    marks, spent = {window.slice_at(now): window.total, **window.marks}, window.spent_slices(now)
    kept = {base36(number): mark for number, mark in marks.items() if number not in spent}
    change.assign({name: kept, f"{name}s": window.seconds, f"{name}c": window.shortened})
