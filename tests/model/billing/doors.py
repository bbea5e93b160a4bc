"""Sending each kind of request, and writing its answer into the exchange."""

import json
from itertools import count

from harness.checks import ok
from harness.provider import ARN
from keystead import lambdas
from keystead.http import Api
from model.billing.periods import DAY, HOUR
from model.billing.records import HANDLERS, SCOPE, Caller, Change, Settle, Use
from model.records import SECOND

PROVIDER = "PaymentsFunction"  # whose settings and containers the model's own handlers borrow


class HandlerFailed(Exception):
    pass


def function_of(ask):
    door = getattr(ask, "door", None)
    return PROVIDER if door in HANDLERS else door


class Doors:
    def __init__(self, stack, fleet, tally):
        self._stack, self._fleet, self._tally = stack, fleet, tally
        self._http, self._numbers, self._members = stack.client(), count(), {}
        self.operator = stack.operator.credential

    def member(self, org):
        caller, ends = self._members.get(org, (None, 0))
        if ends - self._stack.clock.now() < HOUR:
            path = f"/v1/operator/orgs/{org.id}/dashboard-tokens"
            body = {"userId": "user_1", "ttlSeconds": DAY // SECOND}
            token = ok(self.request(self.operator, "POST", path, json=body), 201)["token"]
            caller = Caller(f"member of {org}", token, org)
            self._members[org] = caller, self._stack.clock.now() + DAY
        return caller

    def request(self, credential, method, path, once=None, **options):
        headers = {"Authorization": f"Bearer {credential}"} | ({"Idempotency-Key": once} if once else {})
        self._stack.clock.advance(ms=-1)  # undoes the stack's tick, so that the model knows the exact time
        self._tally["requests"] += 1
        return self._http.request(method, path, headers=headers, **options)

    def send(self, exchange):
        ask = exchange.ask
        if isinstance(ask, Use):
            (self._handle if ask.door in HANDLERS else self._verify)(exchange)
        elif isinstance(ask, Settle):
            body = {"chargeId": ask.forged or ask.charge.id, "cost": ask.cost}
            _read(exchange, self.request(self.operator, "POST", "/v1/verify/settle", json=body))
        elif isinstance(ask, Change):
            self._change(exchange)
        else:
            self._roll_up(exchange)

    def _change(self, exchange):
        """It is repeated until it is answered, as the docs tell a client to."""
        change = exchange.ask
        credential = self.operator if change.is_of_terms else self.member(change.org).credential
        once = None if change.kind == "credits" else f"once-{next(self._numbers)}"
        for _ in range(40):
            faults = len(exchange.faults)
            _read(exchange, self.request(credential, change.method, change.path, once, json=change.body))
            if exchange.code != "Unavailable":
                return
            assert len(exchange.faults) > faults, "503 with no fault"

    def _roll_up(self, exchange):
        try:
            self._stack.invoke("RollupFunction", {})
        except Exception as error:
            _note(exchange, 503, {"code": repr(error)}, {})
        else:
            _note(exchange, 200, {}, {})

    def _verify(self, exchange):
        use = exchange.ask
        body = {"credential": use.caller.credential, "scope": SCOPE, "cost": use.cost, "limit": use.limit}
        _read(exchange, self.request(self.operator, "POST", "/v1/verify", json=body))
        if exchange.status != 503:
            assert exchange.status == 200, f"verify refused the operator: {exchange.body}"
            _note(exchange, exchange.body["status"], exchange.body, exchange.body["headers"])

    # ---- A provider's handlers ----

    def authorize(self, caller):
        """The answer is kept for good, as if by a gateway's cache. The guard must not rely on it."""
        if caller.context is None:
            asked = {"type": "TOKEN", "authorizationToken": f"Bearer {caller.credential}", "methodArn": ARN}
            caller.context = self._stack.invoke("AuthorizerFunction", asked)["context"]

    def _handle(self, exchange):
        use = exchange.ask
        event = {
            "httpMethod": "GET",
            "resource": "/work",
            "headers": {},
            "queryStringParameters": None if use.meter else {"mode": use.mode},
            "requestContext": {"requestId": f"work-{next(self._numbers)}", "authorizer": use.caller.context},
        }
        self._tally["requests"] += 1
        try:
            with self._fleet.container(PROVIDER).active():
                result = _handler(exchange)(event, None)
        except HandlerFailed:
            result = {"statusCode": 502, "body": '{"code": "Raised"}', "headers": {}}
        _note(exchange, result["statusCode"], json.loads(result["body"]), result["headers"])


def _handler(exchange):
    use = exchange.ask

    def work(settle):
        exchange.handled = True
        exchange.settled = [(answer.cost, answer.unpaid) for answer in map(settle, use.settles)]
        if use.fails:
            raise HandlerFailed

    if use.door == "bare":

        @lambdas.guarded(SCOPE, cost=use.cost, limit=use.limit)
        def bare(event, context, principal):
            work(lambdas.settle)
            return {"statusCode": 200, "body": "{}"}

        return bare
    api = Api()

    @api.route("GET", "/work", scope=SCOPE, cost=use.cost, limit=use.limit)
    def routed(call):
        work(call.settle)
        return {}

    return api.handler


def _read(exchange, response):
    _note(exchange, response.status_code, response.json(), response.headers)


def _note(exchange, status, body, headers):
    exchange.status, exchange.body = status, body
    exchange.headers = {name.lower(): value for name, value in headers.items()}
    exchange.code = "Done" if status < 400 else "Dead" if status == 401 else body["code"]
