"""One Lambda container: its settings, its clock, and the parts that it keeps warm."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, TypeVar, cast

from keystead import aws
from keystead.rules.failures import Misconfigured

Part = TypeVar("Part")


def system_clock() -> int:
    return time.time_ns() // 1_000_000


@dataclass(eq=False)
class Runtime:
    """Like a container, it serves one invocation at a time, so its parts need no locks."""

    environ: Mapping[str, str]
    now: Callable[[], int] = system_clock  # milliseconds since 1970, as every time in the layer is
    client: Callable[[str], Any] = aws.client
    sleep: Callable[[float], None] = time.sleep
    _parts: dict[object, object] = field(default_factory=dict, init=False, repr=False)

    def get(self, build: Callable[["Runtime"], Part]) -> Part:
        """This container's one `build(self)`, made on first use."""
        if build not in self._parts:
            self._parts[build] = build(self)
        return cast(Part, self._parts[build])

    def setting(self, name: str, default: str | None = None) -> str:
        """An environment variable. One with no default is required."""
        value = self.environ.get(name, "").strip() or self._tables.get(name) or default
        if value is None and name.endswith("_TABLE") and not self.environ.get("KEYSTEAD_TABLES"):
            raise Misconfigured(f"Set KEYSTEAD_TABLES to Keystead's Tables export, or else set {name}")
        if value is None:
            raise Misconfigured(f"{name} is not set")
        return value

    @cached_property
    def _tables(self) -> Mapping[str, str]:
        """KEYSTEAD_TABLES, `Keys=name,Meters=name,…`, stands for each table's own variable."""
        pairs = (pair.partition("=") for pair in self.environ.get("KEYSTEAD_TABLES", "").split(","))
        return {f"KEYSTEAD_{table.strip().upper()}_TABLE": name.strip() for table, _, name in pairs}

    @cached_property
    def cache_ms(self) -> int:
        return int(self.setting("KEYSTEAD_CACHE_SECONDS", "5")) * 1000

    @contextmanager
    def active(self) -> Iterator[None]:
        """Stand in for the process's own runtime, so that one process can host many containers."""
        token = _active.set(self)
        try:
            yield
        finally:
            _active.reset(token)


_active: ContextVar[Runtime | None] = ContextVar("keystead_runtime", default=None)


@cache
def _of_process() -> Runtime:
    return Runtime(os.environ)


def current() -> Runtime:
    return _active.get() or _of_process()
