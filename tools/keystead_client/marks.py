"""What a guard on one route asks, and how a decorator leaves that on a view for its framework to find."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from keystead_client.admission import Requirement
from keystead_client.errors import Misconfigured

_CARRIED, _PINNED = "_keystead_marks", "_keystead_pinned"


@dataclass(frozen=True)
class Mark:
    requirement: Requirement
    project_param: str | None = None
    guard: object = None  # whose it is, where an app can have several

    def __post_init__(self) -> None:
        scope = self.requirement.scope
        if callable(scope):
            raise TypeError(
                'a guard must be called, as in @guard("reports:read"), or with () for any live key'
            )
        if not isinstance(scope, str | None):
            raise TypeError(f"a guard takes one scope, not {scope!r}; use two guards for two scopes")

    def need(self, path_params: Mapping[str, Any]) -> Requirement:
        if self.project_param is None:
            return self.requirement
        if self.project_param not in path_params:
            raise Misconfigured(
                f"project_param is {self.project_param!r}, but the path has no such parameter"
            )
        return replace(self.requirement, project_id=str(path_params[self.project_param]))


def carry(wrapper: Any, mark: Mark) -> None:
    """`functools.wraps` passes this on to the decorators further out."""
    setattr(wrapper, _CARRIED, (mark, *getattr(wrapper, _CARRIED, ())))


def pin(view: Any, mark: Mark) -> None:
    """For a function that is already registered as a route, perhaps under other decorators.

    It holds for that very function, and not for another wrapper that copies its attributes.
    """
    while view is not None:
        with suppress(AttributeError):  # a bound method, which no @app.route stands under
            setattr(view, _PINNED, (view, (mark, *_pinned(view))))
        view = getattr(view, "__wrapped__", None)


def marks_on(view: Any, method: str) -> list[Mark]:
    """Those of a function, or of a class-based view and its handler for this method."""
    holders = [view]
    if view_class := getattr(view, "view_class", None):
        name = "get" if method == "HEAD" and not hasattr(view_class, "head") else method.lower()
        holders += [view_class, *(getattr(view_class, each, None) for each in ("dispatch_request", name))]
    return [*_pinned(view), *(mark for each in holders for mark in getattr(each, _CARRIED, ()))]


def _pinned(view: Any) -> tuple[Mark, ...]:
    owner, marks = getattr(view, _PINNED, (None, ()))
    return marks if owner is view else ()
