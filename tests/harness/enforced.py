"""An enforced API's registration, and the question that a proxy would ask about it."""

from harness.checks import ok

ADDRESS = "203.0.113.7"


def route(line, scope="invoices:read", **more):
    method, path = line.split(maxsplit=1)
    return {
        "method": method,
        "path": path,
        **({} if {"anyOf", "public"} & more.keys() else {"scope": scope}),
        **more,
    }


def register(stack, *routes, api="shop", **options):
    return stack.operator.put(f"/v1/operator/apis/{api}", json={"enforce": True, "routes": routes, **options})


def enforce(stack, *routes, **options):
    ok(register(stack, *routes, **options))
    stack.recycle()  # or a warm container would keep the old routes for CacheSeconds


def proxy_headers(stack, line, ip=ADDRESS):
    method, uri = line.split(" ", 1)
    return {
        "X-Keystead-Key": stack.operator.credential,
        "X-Forwarded-Method": method,
        "X-Forwarded-Uri": uri.encode(),
        "X-Keystead-Client-Ip": ip,
    }


def ask(stack, caller, line, api="shop", headers=None):
    sent = proxy_headers(stack, line) | (headers or {})
    return caller.get(f"/v1/forward-auth/{api}", headers={k: v for k, v in sent.items() if v is not None})


def gateway_id(stack, name, *, http=False):
    return next(each.api.id for each in stack.routes if each.stack == name and each.api.is_http == http)
