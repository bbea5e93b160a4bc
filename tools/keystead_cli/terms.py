"""The limits that a plan has and an organization can override: their options, and what a change sends."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from keystead_cli import forms
from keystead_cli.terminal import Status, fail, note

Json = Mapping[str, Any]

DEFAULT = "default"

KeyRate = Annotated[
    str | None, typer.Option(metavar="RATE", help="How fast each key may call, such as 1000/min.")
]
OrgRate = Annotated[
    str | None, typer.Option(metavar="RATE", help="How fast all of an organization's keys may call together.")
]
Named = Annotated[
    list[str] | None,
    typer.Option(
        "--limit", metavar="NAME=RATE", help="A limit for the routes that name it: search=10/min. Repeatable."
    ),
]
Cap = Annotated[
    str | None,
    typer.Option(
        metavar="UNITS", help="What all its live keys may spend: 500/day, 2k/week, 100k/month or 1m/total."
    ),
]
Soft = Annotated[
    bool | None,
    typer.Option("--soft/--hard", help="Past the budget, admit requests and count overage, or refuse them."),
]
Anchor = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="A billing date, such as 2027-01-31, from which the budget refills."),
]
MaxKeys = Annotated[str | None, typer.Option(metavar="N", help="How many working keys, in each mode.")]
Included = Annotated[
    list[str] | None,
    typer.Option(
        "--scope", "-s", metavar="SCOPE", help="Allow only these scopes of yours. Repeatable; '*' allows all."
    ),
]


def read(
    rate_limit: KeyRate,
    org_rate_limit: OrgRate,
    limit: Named,
    budget: Cap,
    max_keys: MaxKeys,
    scope: Included,
) -> dict[str, Any]:
    """The options that were passed, by the client's names. Any of them may be DEFAULT."""
    return forms.given(
        rate_limit=(rate_limit, forms.override),
        org_rate_limit=(org_rate_limit, forms.override),
        limits=(limit, forms.named_limits),
        budget=(budget, _or_default(forms.cap)),
        max_keys=(max_keys, _or_default(forms.key_count)),
        scopes=(scope, _included),
    )


def _or_default(form: Callable[[str], object]) -> Callable[[str], object]:
    return lambda text: DEFAULT if text.strip().lower() == DEFAULT else form(text)


def _included(values: list[str]) -> list[str] | str | None:
    names = forms.names(values)
    words = [name.lower() for name in names]
    if words == ["none"]:
        note("--scope none removes the restriction on scopes, so every scope is allowed.")
        return None
    return DEFAULT if words == [DEFAULT] else names


def changed_budget(before: Json | None, given: Json, soft: bool | None) -> dict[str, Any]:
    """A new amount keeps the old budget's anchor and its softness. `given` is empty if there is none."""
    budget = {**(before or {}), **given}
    if not budget:
        fail("There is no budget to change. Add one, such as --budget 100k/month.", Status.USAGE)
    if soft is not None:
        budget["soft"] = soft
    if budget["period"] == "total":
        budget.pop("anchor", None)
    return budget


def changed_limits(before: Json, given: Json) -> dict[str, Any]:
    """By name. One that is given as DEFAULT is taken out."""
    return {name: rate for name, rate in {**before, **given}.items() if rate != DEFAULT}
