"""Writes as values, to be sent alone or in a transaction."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from keystead.stores.items import Item, encode

_NAME = re.compile(r"#\w+")


@dataclass(frozen=True, slots=True, eq=False)
class Write:
    kind: str
    params: Item


def expressions(values: Mapping[str, Any], **texts: str | None) -> Item:
    """Request parameters for expressions in which `#x` is the attribute x and `:x` is `values["x"]`.

    Expressions are written by code. Whatever a caller sent belongs in `values`.
    """
    params: Item = {name: text for name, text in texts.items() if text}
    if names := _names_in(" ".join(params.values())):
        params["ExpressionAttributeNames"] = names.copy()
    if values:
        params["ExpressionAttributeValues"] = {f":{name}": value for name, value in encode(values).items()}
    return params


@lru_cache(maxsize=256)
def _names_in(text: str) -> dict[str, str]:
    """A charge's expressions stay the same until the window's next slice."""
    return {name: name[1:] for name in _NAME.findall(text)}


def put(table: str, item: Mapping[str, Any], condition: str | None = None, /, **values: Any) -> Write:
    params = expressions(values, ConditionExpression=condition)
    return Write("Put", {"TableName": table, "Item": encode(item), **params})


def update(
    table: str, key: Mapping[str, Any], change: str, condition: str | None = None, /, **values: Any
) -> Write:
    params = expressions(values, UpdateExpression=change, ConditionExpression=condition)
    return Write("Update", {"TableName": table, "Key": encode(key), **params})


def delete(table: str, key: Mapping[str, Any], condition: str | None = None, /, **values: Any) -> Write:
    params = expressions(values, ConditionExpression=condition)
    return Write("Delete", {"TableName": table, "Key": encode(key), **params})


def check(table: str, key: Mapping[str, Any], condition: str, /, **values: Any) -> Write:
    """Changes nothing, and fails its transaction unless the condition holds."""
    params = expressions(values, ConditionExpression=condition)
    return Write("ConditionCheck", {"TableName": table, "Key": encode(key), **params})


@dataclass(slots=True)
class Change:
    """An update that several parts contribute to."""

    set: list[str] = field(default_factory=list)
    add: list[str] = field(default_factory=list)
    remove: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    values: Item = field(default_factory=dict)

    @property
    def expression(self) -> str:
        clauses = {"SET": self.set, "ADD": self.add, "REMOVE": self.remove}
        return " ".join(f"{verb} {', '.join(parts)}" for verb, parts in clauses.items() if parts)

    def assign(self, fields: Mapping[str, Any]) -> None:
        """Set these fields, and remove those that are None."""
        for name, value in fields.items():
            if value is None:
                self.remove.append(f"#{name}")
            else:
                self.set.append(f"#{name} = :{name}")
                self.values[name] = value

    def on(self, table: str, key: Mapping[str, Any]) -> Write:
        return update(table, key, self.expression, " AND ".join(self.conditions), **self.values)


def assignment(fields: Mapping[str, Any]) -> tuple[str, Item]:
    """An update expression that sets these fields and removes those that are None, and its values."""
    change = Change()
    change.assign(fields)
    return change.expression, change.values
