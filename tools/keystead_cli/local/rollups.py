"""Keeps the usage export of `keystead dev` current. On AWS it waits for a schedule, for up to 30 minutes."""

import threading
from collections.abc import Callable

from keystead_cli.local.deployment import Deployment
from keystead_cli.local.messages import Request, Response

_FUNCTION = "RollupFunction"
_EXPORT = "/v1/operator/usage"


class Rollups:
    """They run when the export is asked for, so an idle server does no work."""

    def __init__(self, deployment: Deployment, report_crash: Callable[[BaseException], None]) -> None:
        self._deployment = deployment
        self._report_crash = report_crash
        self._lock = threading.Lock()

    def run(self) -> None:
        with self._lock:
            try:
                self._deployment.invoke(_FUNCTION, {})
            except Exception as error:  # the export's asOf then says how old it is
                self._report_crash(error)

    def handle(self, request: Request) -> Response:
        """The gateway, after a rollup if this is the export's first page."""
        if request.path.rstrip("/") == _EXPORT and "cursor=" not in request.target:
            self.run()
        return self._deployment.gateway.handle(request)
