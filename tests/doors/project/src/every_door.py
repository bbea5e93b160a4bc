import json

from aws_lambda_powertools.event_handler import APIGatewayHttpResolver, APIGatewayRestResolver

from keystead import lambdas
from keystead import powertools as for_powertools
from keystead.http import Api, Response, not_found
from keystead.lambdas import guarded
from keystead.powertools import require

ROUTES = {"read": {"cost": 2}, "pay": {"require_kyb": True}, "search": {"limit": "search"}}


def work(principal, outcome, settle):
    """The body and the status. An outcome of `5-crash` settles at 5 units first."""
    units, _, outcome = outcome.rpartition("-")
    settled = {"unpaid": settle(int(units)).unpaid} if units else {}
    if outcome == "crash":
        raise RuntimeError("the handler crashed")
    if outcome == "refuse":
        raise not_found("thing")
    return {"orgId": principal.org_id, "actor": principal.actor, **settled}, int(outcome)


def in_router(call, outcome: str):
    body, status = work(call.principal, outcome, call.settle)
    return Response(status, body)


def in_resolver(app):
    return lambda outcome: work(app.context["principal"], outcome, for_powertools.settle)


def bare(event, _context, principal):
    body, status = work(principal, event["pathParameters"]["outcome"], lambdas.settle)
    return {"statusCode": status, "body": json.dumps(body)}


api, resolvers = Api(), {"rest": APIGatewayRestResolver(), "http": APIGatewayHttpResolver()}
for kind, app in resolvers.items():
    for name, needs in ROUTES.items():
        api.route("GET", f"/{kind}/router/{name}/{{outcome}}", scope="invoices:read", **needs)(in_router)
        middlewares = [require("invoices:read", **needs)]
        app.get(f"/{kind}/powertools/{name}/<outcome>", middlewares=middlewares)(in_resolver(app))

router = api.handler
bare_read, bare_pay, bare_search = (guarded("invoices:read", **needs)(bare) for needs in ROUTES.values())


def powertools(event, context):
    return resolvers["http" if "version" in event else "rest"].resolve(event, context)
