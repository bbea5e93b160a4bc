"""Plain values to DynamoDB's typed JSON and back. Whole numbers stay exact, unlike boto3's."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from keystead.rules.failures import Unreadable

Item = dict[str, Any]
T = TypeVar("T")

FORMAT = 1


def encode(item: Mapping[str, Any]) -> Item:
    # A charge is nearly all whole numbers. `isinstance` would take a bool for one.
    return {name: {"N": str(value)} if type(value) is int else _encode(value) for name, value in item.items()}


def decode(item: Mapping[str, Any]) -> Item:
    # A meter is nearly all counters, and is decoded on every request.
    plain: Item = {}
    for name, value in item.items():
        try:
            plain[name] = int(value["N"]) if "N" in value else _decode(value)
        except ValueError:  # a number with a point or an exponent
            plain[name] = _decode(value)
    return plain


def _encode(value: object) -> Item:
    if isinstance(value, str):
        return {"S": value}
    if isinstance(value, bool):
        return {"BOOL": value}
    if isinstance(value, int | Decimal):
        return {"N": str(value)}
    if value is None:
        return {"NULL": True}
    if isinstance(value, bytes):
        return {"B": value}
    if isinstance(value, list | tuple):
        return {"L": [_encode(element) for element in value]}
    if isinstance(value, Mapping):
        return {"M": encode(value)}
    raise TypeError(f"DynamoDB cannot store a {type(value).__name__}")


def _decode(typed: Mapping[str, Any]) -> Any:
    ((kind, value),) = typed.items()
    if kind == "N":
        return int(value) if value.isdigit() else _number(Decimal(value))
    if kind == "M":
        return decode(value)
    if kind == "L":
        return [_decode(element) for element in value]
    if kind in {"SS", "NS", "BS"}:
        return {_decode({kind[0]: element}) for element in value}
    return None if kind == "NULL" else value


def _number(number: Decimal) -> int | Decimal:
    return int(number) if number == number.to_integral_value() else number


def stored(fields: Mapping[str, Any]) -> Item:
    """An item of Keystead's own: marked with its format, and without empty fields."""
    return {"fmt": FORMAT, **{name: value for name, value in fields.items() if value is not None}}


def read(item: Item, parse: Callable[[Item], T]) -> T:
    """Refuses to guess at an item that a newer release wrote, or that lacks a field."""
    if item.get("fmt") != FORMAT:
        raise Unreadable(f"an item has format {item.get('fmt')!r}, and this release reads {FORMAT}")
    try:
        return parse(item)
    except (KeyError, TypeError, ValueError) as error:
        raise Unreadable(f"an item is damaged: {type(error).__name__}") from error
