"""What a route's guards need, as it is written in the app's own OpenAPI document."""

from collections.abc import Sequence
from typing import Any

from keystead_client.admission import Requirement

SCHEME = "Keystead"


def describe(operation: dict[str, Any], needs: Sequence[Requirement], path: str) -> None:
    if path.endswith(":path}"):  # which OpenAPI cannot tell from one segment
        operation["x-keystead-greedy"] = True
    if not needs:
        return
    scopes = list(dict.fromkeys(each.scope for each in needs if each.scope is not None))
    # The entries of `security` are alternatives, and there is no way round a guard. So there is one.
    schemes = {name: its for entry in operation.get("security", ()) for name, its in entry.items()}
    operation["security"] = [{**schemes, SCHEME: scopes}]
    if not scopes:
        operation["x-keystead-scope"] = "(any)"
    if (cost := max(each.cost for each in needs)) != 1:
        operation["x-keystead-cost"] = cost
    if limit := next((each.limit for each in needs if each.limit), None):
        operation["x-keystead-limit"] = limit
    if any(each.require_kyb for each in needs):
        operation["x-keystead-require-kyb"] = True
