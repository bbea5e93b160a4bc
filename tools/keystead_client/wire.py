"""Python values to the API's JSON, and back."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields
from datetime import date, datetime
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import (
    Any,
    Final,
    Self,
    TypeAlias,
    TypeVar,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

T = TypeVar("T")


class NotGiven(Enum):
    """An argument that is left out of the request. `None` is sent, as null."""

    NOT_GIVEN = "NOT_GIVEN"

    def __repr__(self) -> str:
        return self.name


NOT_GIVEN: Final = NotGiven.NOT_GIVEN
Maybe: TypeAlias = T | NotGiven


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class _Frozen:
    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)


class Model(_Frozen):
    """A frozen value. `raw` is the JSON that it was read from, with any secret and any field added since."""

    raw: dict[str, Any] = field(default_factory=dict, repr=False, compare=False, kw_only=True)

    @classmethod
    def from_json(cls, data: object) -> Self:
        """Raises ValueError, which names the field at fault but never its value."""
        if not isinstance(data, dict):
            raise ValueError("expected an object")
        values = {}
        for name, kind in _kinds(cls).items():
            if camel(name) not in data and _has_default(cls, name):
                continue
            try:
                values[name] = _decode(kind, data.get(camel(name)))
            except ValueError:
                raise ValueError(f"{camel(name)} is missing or malformed") from None
        return cls(**values, raw=data)


def camel(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word.title() for word in rest)


def encode(value: object) -> Any:
    """For `json.dumps(default=...)`. Mappings are the user's own, so their keys are left as they are."""
    if isinstance(value, Model):
        # A field at its default is left out, so that a route or a deployment that lacks it takes the rest.
        sent = (each for each in fields(value) if each.name != "raw")
        return {camel(f.name): getattr(value, f.name) for f in sent if getattr(value, f.name) != f.default}
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")


def _has_default(model: type, name: str) -> bool:
    declared: tuple[Field[Any], ...] = fields(model)
    return hasattr(model, name) or any(
        each.name == name and each.default_factory is not MISSING for each in declared
    )


def _field_types(model: type) -> dict[str, Any]:
    hints = get_type_hints(model)
    declared: tuple[Field[Any], ...] = fields(model)
    return {each.name: hints[each.name] for each in declared if each.name != "raw"}


_kinds: Callable[[type], dict[str, Any]] = cache(_field_types)


def _decode(kind: Any, value: Any) -> Any:
    origin, arguments = get_origin(kind) or kind, get_args(kind)
    if kind is Any:
        return value
    if origin is UnionType:
        (present,) = set(arguments) - {NoneType}
        return None if value is None else _decode(present, value)
    if origin is tuple and isinstance(value, list):
        return tuple(_decode(arguments[0], item) for item in value)
    if origin is Mapping and isinstance(value, dict):
        return {name: _decode(arguments[1], item) for name, item in value.items()}
    if kind in {date, datetime} and isinstance(value, str):
        return kind.fromisoformat(value)
    if issubclass(origin, Model):
        return origin.from_json(value)
    if type(value) is not kind:  # so that "false" never reads as true
        raise ValueError
    return value
