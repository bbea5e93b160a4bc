"""A provider's own templates, deployed beside Keystead."""

import logging
import sys
import traceback
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import boto3

from keystead.rules import scopes
from keystead.rules.scrubber import scrub
from keystead.runtime import system_clock
from keystead.telemetry import logger
from keystead_cli import project
from keystead_cli.testing.clients import KeyClient
from keystead_cli.testing.clock import Clock
from keystead_cli.testing.stack import Stack

# Finding them imports every handler, which is too slow to do for each test.
_declared_scopes: dict[str, list[str]] = {}


def _show(error: BaseException) -> None:
    """On standard error, which pytest prints under a test that fails."""
    sys.stderr.write(scrub("A handler raised:\n" + "".join(traceback.format_exception(error))))


class _Tracebacks(logging.Filter):
    """The guard answers 503 to a handler's exception, and would log it as one long line of JSON."""

    def filter(self, record: logging.LogRecord) -> bool:
        if record.exc_info and record.exc_info[1]:
            _show(record.exc_info[1])
            return False
        return record.levelno >= logging.WARNING


class Keystead(Stack):
    """What the `keystead` fixture gives. Its clock starts at the real time."""

    def __init__(self, templates: Sequence[Path], parameters: Mapping[str, object]) -> None:
        stacks = project.beside_keystead(templates)
        self._own_stacks = [name for name in stacks if name != project.KEYSTEAD]
        self._scopes_are_fixed = "ProviderScopes" in parameters
        super().__init__(
            stacks,
            {"HashProfile": "fast", **parameters},
            Clock(system_clock() // 1000 * 1000),
        )
        self._tracebacks = _Tracebacks()
        logger.addFilter(self._tracebacks)
        source = repr((stacks, parameters))
        if source not in _declared_scopes:
            _declared_scopes[source] = sorted(self._deployment.declared_scopes())
            self.recycle()  # so that the first test starts as cold as the rest
        self._register(_declared_scopes[source])

    def __exit__(self, *_: object) -> None:
        logger.removeFilter(self._tracebacks)
        super().__exit__()

    def _crashed(self, error: BaseException) -> None:
        super()._crashed(error)
        _show(error)

    def issue(self, org: str = "org_a", **options: Any) -> KeyClient:
        """A new key, with any scopes at all unless the test has set ProviderScopes."""
        __tracebackhide__ = True
        if isinstance(wanted := options.get("scopes"), list | tuple):
            self._register(wanted)
        return super().issue(org, **options)

    def put_on_plan(self, org: str = "org_a", plan: str = "test", **terms: Any) -> None:
        """Put the organization on a plan with these terms, from the next request on."""
        __tracebackhide__ = True
        if isinstance(included := terms.get("scopes"), list | tuple):
            self._register(included)
        super().put_on_plan(org, plan, **terms)

    def _register(self, names: Iterable[object]) -> None:
        if self._scopes_are_fixed:
            return
        for function in self._deployment.functions.values():
            if (known := function.environ.get("KEYSTEAD_SCOPES")) is not None:
                catalog = scopes.Catalog.parse(known, function.environ.get("KEYSTEAD_BUNDLES", ""))
                new = [name for name in names if isinstance(name, str) and _can_join(catalog, name)]
                if new:
                    function.environ["KEYSTEAD_SCOPES"] = ",".join([known, *new])
                    function.recycle()

    def table(self, logical_id: str) -> Any:
        """One of the template's tables, as a boto3 `Table`."""
        __tracebackhide__ = True
        storage = self._deployment.storage
        own = {
            storage.origins[label][1]: name
            for label, name in storage.tables.items()
            if storage.origins[label][0] in self._own_stacks
        }
        if logical_id not in own:
            raise LookupError(f"The template has no table {logical_id}. It has: {', '.join(own) or 'none'}")
        return self._dynamodb.Table(own[logical_id])

    def physical(self, logical_id: str) -> str:
        """The provider's resource, if Keystead has one of the same logical id."""
        storage = self._deployment.storage
        labels = [storage.label(stack, logical_id) for stack in self._own_stacks]
        held = storage.tables | storage.secrets
        return next((held[label] for label in labels if label in held), None) or held[logical_id]

    @cached_property
    def _dynamodb(self) -> Any:
        return boto3.resource("dynamodb")  # which the sandbox answers


def _can_join(catalog: scopes.Catalog, name: str) -> bool:
    """Any other name is known already, or is left for the API to refuse."""
    known = name in catalog.scopes or name in catalog.bundles
    return not known and bool(scopes.NAME.fullmatch(name)) and not scopes.is_operator_scope(name)
