"""A stage's MethodSettings throttles: one token bucket for each route."""

import threading
from collections.abc import Mapping
from typing import Any

from keystead_cli.local.apis import Route


class Throttles:
    def __init__(self) -> None:
        self._buckets: dict[Route, tuple[float, int]] = {}  # tokens left, and when they were counted
        self._lock = threading.Lock()

    def admits(self, route: Route, now: int) -> bool:
        setting = _setting(route)
        if setting is None:
            return True
        rate, burst = float(setting["ThrottlingRateLimit"]), float(setting["ThrottlingBurstLimit"])
        with self._lock:
            tokens, counted = self._buckets.get(route, (burst, now))
            tokens = min(burst, tokens + max(0, now - counted) * rate / 1000)
            admitted = tokens >= 1
            self._buckets[route] = (tokens - admitted, max(now, counted))
        return admitted


def _setting(route: Route) -> Mapping[str, Any] | None:
    """The route's own setting, or else the stage's. A setting spells /a/b as /~1a~1b."""
    throttles = {
        (setting["ResourcePath"], setting["HttpMethod"].upper()): setting
        for setting in route.api.method_settings
        if "ThrottlingRateLimit" in setting
    }
    return throttles.get(("/" + route.path.replace("/", "~1"), route.method)) or throttles.get(("/*", "*"))
