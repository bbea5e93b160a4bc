"""Why a registration is refused, in the command's words: by route and flag, not by index and field."""

import re
from collections.abc import Collection
from dataclasses import replace

from keystead.rules import registrations
from keystead.rules.api_routes import ApiRoute
from keystead.rules.apis import RegisteredApi
from keystead_cli.openapi.tally import Kind, Tally, counted, some
from keystead_client.errors import ValidationFailed

_SHORTEST_REGION = "us-east-1"  # so that a policy which fits anywhere is not refused here
_SUBJECTS = {"apiId": "API_ID", "stages": "--stage", "routes": "The routes:", "addScopes": "--add-scopes:"}
_SEVERAL = Kind("has several scopes", "A cached policy takes one, and --enforce takes several.")
_UNCOUNTED = Kind("has a cost, a limit or a KYB check", "Only --enforce can uphold those.")
_UNKNOWN = re.compile(r"unknown scope '([^']*)'; (did you mean '[^']*'\?)")


def find_locally(api: RegisteredApi, faults: Tally) -> None:
    """By the deployment's own rules, which need only the names of its scopes besides."""
    if not api.enforce:
        for route in api.routes:
            if route.any_of:
                faults.add(_SEVERAL, str(route), ", ".join(route.scopes))
            if not replace(route, any_of=()).is_plain:
                faults.add(_UNCOUNTED, str(route))
    for field, message, index in registrations.faults(api, _SHORTEST_REGION):
        if index is None:
            faults.add(Kind(_with_flags(message)), _SUBJECTS.get(field, field))
        elif field or api.enforce:  # or else it is one of the two above
            says = f"has a fault in its {field or 'rule'} ({_with_flags(message)})"
            faults.add(Kind(says), str(api.routes[index]))


def of_deployment(error: ValidationFailed, api: RegisteredApi, new_scopes: Collection[str]) -> list[str]:
    """The deployment names only the first few unknown scopes, so `new_scopes` gives their number."""
    faults, unknown = Tally(), []
    for field, message in fields(error).items():
        at = re.fullmatch(r"routes\.(\d+)\.?(.*)", field)
        route: ApiRoute | None = api.routes[int(at[1])] if at else None
        if found := _UNKNOWN.match(message):
            unknown.append(f"{route} scope {found[1]} ({found[2]})")
        elif at:
            faults.add(Kind(f"has a fault in its {at[2] or 'rule'} ({message})"), str(route))
        else:
            faults.add(Kind(_with_flags(message)), _SUBJECTS.get(field, field))
    lines = faults.lines()
    if unknown:
        lacking = counted(max(len(new_scopes), len(unknown)), "scope")
        lines.append(f"The deployment lacks {lacking}: {some(unknown[:3])}. --add-scopes adds what it lacks.")
    return lines or [str(error)]


def fields(error: ValidationFailed) -> dict[str, str]:
    return {each["field"]: each["message"] for each in error.details.get("fields", ())}


def _with_flags(message: str) -> str:
    return re.sub(r"(?<= )enforce\b", "--enforce", message)
