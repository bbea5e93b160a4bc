"""What would run locally, and then be open or broken on AWS."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from keystead_cli.local.apis import Route
from keystead_cli.local.functions import Function
from keystead_cli.local.template import Template, text

_LAYER_RUNTIME = "python3.13"
_PERMISSION = "EnableFunctionDefaultPermissions"


def of_function(function: Function, routes: Sequence[Route]) -> Iterator[str]:
    """For one that has been imported. `routes` are its own that are behind Keystead's authorizer."""
    name, declared = function.logical_id, function.declared
    if not function.code.declarations:
        if routes:
            yield (
                f"{name} has no guard, so {', '.join(map(repr, routes))} will check no scope and no limit. "
                "Add require(...) or @guarded(...), or else register its API with --enforce. "
                f"Here that API's id is {routes[0].api.id}"
            )
        return
    if "Role" not in declared and not _mentions(declared.get("Policies"), "GuardPolicy"):
        yield f"on AWS, {name} will need the export GuardPolicyArn among its Policies"
    requirements = function.code.folders[0] / "requirements.txt"
    if _mentions(declared.get("Layers"), "keystead", "LayerArn"):
        if isinstance(runtime := declared.get("Runtime"), str) and runtime != _LAYER_RUNTIME:
            yield f"on AWS, {name} cannot use Keystead's layer, which is for {_LAYER_RUNTIME}, on {runtime}"
    elif not (
        requirements.is_file() and b"keystead" in requirements.read_bytes().replace(b"\0", b"").lower()
    ):
        yield f"on AWS, {name} will need Keystead's layer, or keystead[guard] in its requirements.txt"


def of_authorizers(template: Template, routes: Sequence[Route]) -> Iterator[str]:
    """SAM lets a REST API call its authorizer, and an HTTP API only when it is asked to."""
    if any(template.resources("AWS::Lambda::Permission")):
        return
    for route in routes:
        declared = route.api.authorizers.get(route.authorizer or "") or {}
        permitted = text(declared.get(_PERMISSION)) == "true" or "FunctionInvokeRole" in declared
        if route.api.is_http and not permitted:
            yield f"on AWS, the authorizer {route.authorizer} will need {_PERMISSION}: true"


def _mentions(value: Mapping[str, Any] | Sequence[Any] | None, *words: str) -> bool:
    written = json.dumps(value, default=str).lower()
    return any(word.lower() in written for word in words)
