"""Each route says which scope it needs. A new route also needs an event with its path in template.yaml."""

from keystead.http import Api, Call

api = Api()
handler = api.handler


@api.route("GET", "/reports/{id}", scope="reports:read")
def get_report(call: Call, id: str) -> dict[str, str]:
    # The principal is the caller. Show it only what belongs to its organization and mode.
    return {"id": id, "owner": call.principal.org_id, "mode": call.principal.mode}
