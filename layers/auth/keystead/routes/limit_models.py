"""Rate limits and budgets as the API takes and shows them."""

from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from keystead.http.models import AnyCase, Body, TimeIn, View, absent_if_none, no_credential
from keystead.rules import budget, rate_limit
from keystead.rules.plans import LIMIT_NAME, LIMIT_NAME_RULE, MAX_KEYS, MAX_LIMITS


class RateLimit(Body):
    limit: int = Field(ge=1, le=1_000_000_000)
    window_seconds: int = Field(ge=1, le=3600)


class Budget(Body):
    limit: int = Field(ge=0, le=10**15)
    period: Annotated[Literal["day", "month", "total"], AnyCase]


class Cap(Body):
    """The budget of all an organization's live traffic."""

    limit: int = Field(ge=0, le=10**15)
    period: Annotated[budget.Period, AnyCase]
    anchor: TimeIn | None = Field(
        None, description="A moment at which a period starts, such as a billing date."
    )
    soft: bool = Field(False, description="Admit past the limit, and report the rest as overage.")

    @model_validator(mode="after")
    def _anchor_needs_periods(self) -> Self:
        if self.anchor is not None and self.period == "total":
            raise ValueError("a total budget never refills, so it takes no anchor")
        return self


class CapView(View):
    limit: int
    period: budget.Period
    anchor: Annotated[str, Field(json_schema_extra={"format": "date-time"})] | None = absent_if_none()
    soft: bool | None = absent_if_none("Present on a cap that admits past its limit.")


def _limit_name(name: str) -> str:
    lower = no_credential(name).strip().lower()
    if not (name.isascii() and LIMIT_NAME.fullmatch(lower)):
        raise ValueError(f"must be {LIMIT_NAME_RULE}")
    return lower


LimitName = Annotated[str, AfterValidator(_limit_name)]
MaxKeys = Annotated[int, Field(ge=0, le=MAX_KEYS)]
T = TypeVar("T")


def _each_once(limits: object) -> object:
    if isinstance(limits, dict) and len({str(name).strip().lower() for name in limits}) < len(limits):
        raise ValueError("names a limit twice; letter case makes no difference")
    return limits


NamedLimits = Annotated[dict[LimitName, T], Field(max_length=MAX_LIMITS), BeforeValidator(_each_once)]

# A value of the organization's own, null for no restriction, or "default" for its plan's.
OrDefault = Annotated[
    Annotated[T | None, Tag("[limit]")] | Annotated[Literal["default"], Tag("[word]")],
    Discriminator(lambda value: "[word]" if isinstance(value, str) else "[limit]"),
]
Override = OrDefault[RateLimit]
OVERRIDE_MEANING = 'A limit, null for no limit, or "default" to take the override away.'


def to_override(model: Override) -> rate_limit.Override:
    return model if isinstance(model, str) else to_rate_limit(model)


def to_rate_limit(model: RateLimit | None) -> rate_limit.RateLimit | None:
    return None if model is None else rate_limit.RateLimit(model.limit, model.window_seconds)


def to_budget(model: Budget | None) -> budget.Budget | None:
    return None if model is None else budget.Budget(model.limit, model.period)


def to_cap(model: Cap) -> budget.Budget:
    return budget.Budget(model.limit, model.period, model.anchor, model.soft)
