"""Pydantic at the edge: base classes and field types for bodies, queries and responses."""

import difflib
import unicodedata
from collections.abc import Callable
from typing import Annotated, Any, Generic, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
)
from pydantic.alias_generators import to_camel
from pydantic_core import ErrorDetails

from keystead.http import json_body
from keystead.rules import credentials
from keystead.rules.refusals import Code, Refused, invalid
from keystead.rules.scrubber import holds_credential
from keystead.rules.times import format_time, parse_time

Model = TypeVar("Model", bound=BaseModel)
T = TypeVar("T")
Respell = Callable[[dict[str, Any], list[ErrorDetails]], object]

MAX_FAULTS = 20
_UNION_TAGS = {"[limit]", "[word]"}  # pydantic puts them in a fault's path, and they name no field


class Body(BaseModel):
    """Unknown fields are faults, so that `scope` for `scopes` cannot issue an unrestricted key."""

    model_config = ConfigDict(
        alias_generator=to_camel, extra="forbid", strict=True, frozen=True, defer_build=True
    )

    def given(self) -> dict[str, Any]:
        """The fields that the caller sent, those sent as null among them."""
        return {name: getattr(self, name) for name in self.model_fields_set}


class Query(BaseModel):
    model_config = ConfigDict(
        alias_generator=to_camel, frozen=True, defer_build=True, str_strip_whitespace=True
    )


class View(BaseModel):
    """A response. It is built with snake_case names and sent with camelCase ones."""

    model_config = ConfigDict(
        alias_generator=to_camel,
        validate_by_name=True,
        serialize_by_alias=True,
        json_schema_serialization_defaults_required=True,
        defer_build=True,
    )


class Paging(Query):
    limit: int = Field(50, ge=1, le=100)
    cursor: str | None = None


class Listing(View, Generic[T]):
    data: list[T]
    next_cursor: str | None


def optional(description: str | None = None) -> Any:
    """For a PATCH's field that may be left out, and has no default. Read it through `given`."""
    return Field(default_factory=lambda: None, description=description)


def absent_if_none(description: str | None = None) -> Any:
    """For a response's field that is left out where it does not apply."""
    return Field(None, exclude_if=lambda value: value is None, description=description)


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _time(value: Any) -> int:
    return parse_time(value if isinstance(value, str) else "")


def no_credential(text: str) -> str:
    """Keeps a credential that was pasted into the wrong field out of the tables."""
    if holds_credential(text):
        raise ValueError("holds a key, a token or a signing secret, and secrets are never stored")
    return text


def _one_line(text: str) -> str:
    if any(unicodedata.category(character) == "Cc" for character in text):
        raise ValueError("must not hold line breaks or other control characters")
    return no_credential(text)


_DATE_TIME = WithJsonSchema({"type": "string", "format": "date-time"})

AnyCase = BeforeValidator(_lower)
Mode = Annotated[credentials.Mode, AnyCase]
Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), AfterValidator(_one_line)
]
TimeIn = Annotated[int, BeforeValidator(_time), _DATE_TIME]
TimeOut = Annotated[int, PlainSerializer(format_time, return_type=str), _DATE_TIME]


def _with_integers(data: dict[str, Any], faults: list[ErrorDetails]) -> object:
    """Makes 50 of each 50.0 that an integer field refused, at any depth. One in metadata stays as it is."""
    # By identity, since a fault's path also holds the names of a union's members.
    refused = {id(fault["input"]) for fault in faults if fault["type"] in {"int_type", "literal_error"}}

    def respelled(value: object) -> object:
        if isinstance(value, dict):
            return {name: respelled(each) for name, each in value.items()}
        if isinstance(value, list):
            return [respelled(each) for each in value]
        whole = json_body.whole_number(value) if id(value) in refused else None
        return value if whole is None else whole

    return respelled(data)


def validate(model: type[Model], data: object, respell: Respell = _with_integers) -> Model:
    """Raises a 422 that names each field at fault, and repeats none of their values.

    Data that is refused gets a second try, as `respell` rewrites it.
    """
    if not isinstance(data, dict):
        raise Refused(Code.INVALID_REQUEST, "The body must be a JSON object")
    try:
        return model.model_validate(data)
    except ValidationError as error:
        respelled = respell(data, error.errors())
    try:
        return model.model_validate(respelled)
    except ValidationError as error:
        known = [field.alias or name for name, field in model.model_fields.items()]
        faults = error.errors(include_input=False, include_url=False)[:MAX_FAULTS]
        raise invalid(dict(_describe(fault, known) for fault in faults)) from None


def _describe(fault: ErrorDetails, known: list[str]) -> tuple[str, str]:
    name = ".".join(str(part)[:100] for part in fault["loc"] if part not in _UNION_TAGS) or "body"
    if fault["type"] == "extra_forbidden":
        nearest = difflib.get_close_matches(name, known, n=1) if len(fault["loc"]) == 1 else []
        return name, "unknown field" + "".join(f"; did you mean {match}?" for match in nearest)
    if fault["type"] == "model_type":
        return name, "must be an object"
    return name, fault["msg"].removeprefix("Value error, ")
