"""API Gateway's part in a request. It knows the templates, and nothing about Keystead."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from keystead_cli.local import proxy
from keystead_cli.local.apis import Route, find
from keystead_cli.local.authorizers import Authorizers
from keystead_cli.local.messages import MAX_BODY_BYTES, TOO_LARGE, Request, Response
from keystead_cli.local.refusals import Refused, render
from keystead_cli.local.throttles import Throttles


class Gateway:
    def __init__(
        self,
        routes: Sequence[Route],
        invoke: Callable[[str, object], Any],
        now: Callable[[], int],
        report: Callable[[BaseException], None],
    ) -> None:
        self._routes = routes
        self._invoke = invoke
        self._now = now
        self._report = report
        self._authorizers = Authorizers(invoke, now)
        self._throttles = Throttles()

    def handle(self, request: Request) -> Response:
        if len(request.body) > MAX_BODY_BYTES:
            return TOO_LARGE
        route, bound = find(self._routes, request.method, request.path) or (None, {})
        # The APIs share a port, so the first one answers for a path that none of them has.
        api = (route or self._routes[0]).api
        resource = route.path if route else None
        context = proxy.request_context(request, api, resource, self._now())
        try:
            if route is None:
                raise Refused("MISSING_AUTHENTICATION_TOKEN")
            response = self._forward(route, request, proxy.event_without_body(request, bound, context))
        except Refused as refusal:
            if refusal.__cause__:
                self._report(refusal.__cause__)
            response = render(refusal.kind, api, request, context)
        ids = [("x-amzn-RequestId", context["requestId"]), ("x-amz-apigw-id", context["extendedRequestId"])]
        body = b"" if request.method == "HEAD" else response.body
        return replace(response, headers=[*response.headers, *ids], body=body, route=resource)

    def _forward(self, route: Route, request: Request, event: dict[str, Any]) -> Response:
        if not self._throttles.admits(route, self._now()):
            raise Refused("THROTTLED")
        if route.authorizer:
            self._authorizers.check(route.api, route.authorizer, request, event)
        try:
            return proxy.response_from(self._invoke(route.function, event | proxy.body_fields(request.body)))
        except Exception as error:
            raise Refused("DEFAULT_5XX") from error
