"""What a handler behind Keystead's authorizer needs.

api = Api()

@api.route("GET", "/v1/things/{id}", scope="things:read")
def get_thing(call: Call, id: str) -> dict[str, str]:
    return {"id": id, "owner": call.principal.org_id}

handler = api.handler
"""

from keystead.http.api import Api
from keystead.http.messages import Response
from keystead.http.models import Body, Listing, Mode, Name, Paging, TimeIn, TimeOut, View
from keystead.http.routes import Access, Call, Idempotency
from keystead.rules.charges import Settlement
from keystead.rules.principal import Principal
from keystead.rules.refusals import OTHER_PROJECT, Code, Refused, invalid, not_found
from keystead.runtime import Runtime
from keystead.telemetry import logger

__all__ = [
    "OTHER_PROJECT",
    "Access",
    "Api",
    "Body",
    "Call",
    "Code",
    "Idempotency",
    "Listing",
    "Mode",
    "Name",
    "Paging",
    "Principal",
    "Refused",
    "Response",
    "Runtime",
    "Settlement",
    "TimeIn",
    "TimeOut",
    "View",
    "invalid",
    "logger",
    "not_found",
]
