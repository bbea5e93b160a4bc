"""Lambda's part in a request to a function URL."""

from keystead_cli.local import http_proxy
from keystead_cli.testing.clients import Client


def event_of(request):
    path, _, query = request.target.partition("?")
    headers = {}
    for name, value in request.headers:
        headers[name.lower()] = ",".join(filter(None, (headers.get(name.lower()), value)))
    http = {"method": request.method, "path": path, "sourceIp": request.source_ip}
    return {
        "version": "2.0",
        "routeKey": "$default",
        "rawPath": path,
        "rawQueryString": query,
        "headers": headers,
        "requestContext": {"http": http, "requestId": "request", "stage": "$default"},
        **http_proxy.body_fields("2.0", request),
    }


def at_function_url(stack, credential=None):
    def handle(request):
        stack.clock.advance(ms=1)
        return http_proxy.response_from("2.0", stack.invoke("VerifyUrlFunction", event_of(request)))

    return Client(handle, credential, "Authorization", "203.0.113.7")
