"""The API's description of itself."""

from functools import cache
from typing import Any

from keystead import __version__
from keystead.http import Access, Api, Call, openapi

api = Api()


@cache
def document() -> dict[str, Any]:
    # Imported here, so that health checks and preflights do not load every route.
    from keystead.routes import described

    info = {
        "title": "Keystead",
        "version": __version__,
        "summary": "API keys: issued, scoped, limited, revoked.",
    }
    return openapi.document(
        Api(described.api, api).routes.values(), info, bearer_only=["/v1/operator/", "/v1/verify", "/api/"]
    )


@api.route("GET", "/openapi.json", scope=Access.PUBLIC)
def get_openapi(call: Call) -> dict[str, Any]:
    """This document."""
    return {**document(), "servers": [{"url": call.request.base_url}]}
