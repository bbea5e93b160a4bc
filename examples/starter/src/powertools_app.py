"""Each route says which scope it needs, and one that does not is closed."""

from typing import Any

from aws_lambda_powertools.event_handler import APIGatewayRestResolver

from keystead.powertools import protect, require

app = protect(APIGatewayRestResolver())


@app.get("/reports/<id>", middlewares=[require("reports:read")])
def get_report(id: str) -> dict[str, str]:
    # The principal is the caller. Show it only what belongs to its organization and mode.
    principal = app.context["principal"]
    return {"id": id, "owner": principal.org_id, "mode": principal.mode}


def handler(event: dict[str, Any], context: Any) -> dict[str, Any]:
    return app.resolve(event, context)
