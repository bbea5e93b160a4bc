"""CORS, for the origins in AllowedOrigins and no others."""

from keystead.gateway.messages import Request, Response
from keystead.runtime import Runtime

_EXPOSED = (
    "Retry-After, RateLimit, RateLimit-Policy, x-ratelimit-limit, x-ratelimit-remaining, "
    "x-ratelimit-reset-ms, Idempotent-Replayed"
)
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
    "Access-Control-Allow-Headers": "Authorization, X-API-Key, Content-Type, Idempotency-Key",
    "Access-Control-Max-Age": "600",
}


class Cors:
    def __init__(self, runtime: Runtime) -> None:
        self._origins = set(runtime.setting("KEYSTEAD_ALLOWED_ORIGINS", "").lower().replace(",", " ").split())

    def apply(self, request: Request, response: Response) -> Response:
        if not self._origins:
            return response
        headers = {"Vary": "Origin"}
        origin = request.headers.get("origin", "").lower()
        if origin in self._origins:
            headers["Access-Control-Allow-Origin"] = origin
            headers |= (
                _PREFLIGHT if request.method == "OPTIONS" else {"Access-Control-Expose-Headers": _EXPOSED}
            )
        return response.with_headers(headers)
