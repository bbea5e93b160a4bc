"""Reading a query string into a route's model."""

import difflib
import re
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from pydantic import AliasChoices, BaseModel
from pydantic_core import ErrorDetails

from keystead.http.models import MAX_FAULTS, Model, validate
from keystead.rules.refusals import invalid

# Too short for a key's secret, which a careless caller may have pasted after the question mark.
_PLAIN_NAME = re.compile(r"[\w.\[\]-]{1,30}", re.ASCII)
_LOST_PLUS = re.compile(r"\s*(\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d[:.\d]*) (\d\d:?\d\d)\s*", re.ASCII)


def read(model: type[Model], query: Mapping[str, Any]) -> Model:
    return validate(model, dict(query), respell=_with_plus)


def known_only(model: type[BaseModel], query: Mapping[str, Any], also: Collection[str]) -> dict[str, Any]:
    """The model's part of a list's query. Raises a 422 for a name that neither it nor `also` has.

    A misspelled filter would otherwise list everything, to a script that may then act on it all.
    """
    if model.model_config.get("extra") == "allow":
        return dict(query)
    known = sorted({*names(model), *also})
    if unknown := [name for name in query if name not in known and not name.startswith("_")]:
        raise invalid(dict(_describe(name, known) for name in unknown[:MAX_FAULTS]))
    return {name: value for name, value in query.items() if name in names(model)}


@cache
def names(model: type[BaseModel]) -> frozenset[str]:
    """Every name under which the model takes one of its fields."""
    by_name = model.model_config.get("validate_by_name") or model.model_config.get("populate_by_name")
    found = set(model.model_fields if by_name else ())
    for name, field in model.model_fields.items():
        alias = field.validation_alias or field.alias or name
        choices = alias.choices if isinstance(alias, AliasChoices) else [alias]
        found |= {each if isinstance(each, str) else str(each.path[0]) for each in choices}
    return frozenset(found)


def _describe(name: str, known: list[str]) -> tuple[str, str]:
    takes = f"this list takes {', '.join(known)}"
    if not _PLAIN_NAME.fullmatch(name):
        return "query", f"has an unknown parameter; {takes}"
    nearest = difflib.get_close_matches(name.lower(), known, n=1)
    return name, "unknown parameter; " + (f"did you mean {nearest[0]}?" if nearest else takes)


def _with_plus(query: dict[str, Any], faults: list[ErrorDetails]) -> object:
    """The + of a time's zone arrives as a space, unless the caller escaped it."""
    refused = {fault["loc"][0] for fault in faults if fault["loc"]}
    times = {name: _LOST_PLUS.fullmatch(str(value)) for name, value in query.items() if name in refused}
    return query | {name: f"{time[1]}+{time[2]}" for name, time in times.items() if time}
