"""Other tests lean on these instruments, so each is shown to work, and the leak check to fail."""

import json
import logging

import pytest

from harness import faults
from harness.checks import before_first, invoice, ok
from harness.stack import Stack

STORE = {"X-Store": "a"}


def test_calls_are_recorded_with_their_function_and_tables(toy):
    with toy.aws_calls() as calls:
        toy.client().get("/open/x", headers=STORE)
        toy.items("Things")
    toy.client().get("/open/x", headers=STORE)
    assert [(c.function, c.service, c.operation, c.tables) for c in calls] == [
        ("Echo", "dynamodb", "PutItem", ["Things"])
    ]


@pytest.mark.parametrize(("reaches_aws", "stored"), [(False, 0), (True, 1)])
def test_an_interceptor_can_lose_a_call_or_its_reply(toy, reaches_aws, stored):
    def lose(call, send):
        if reaches_aws:
            send()
        raise faults.conflict(call)

    with toy.intercept(lose):
        assert toy.client().get("/open/x", headers=STORE).status_code == 503
    assert "TransactionConflictException" in toy.crashes[0]
    assert len(toy.items("Things")) == stored


def test_a_request_made_during_another_gets_its_own_container(stack):
    key, started, runtime = stack.issue(), [], stack.runtime
    stack.runtime = lambda function: started.append(function) or runtime(function)
    meanwhile = before_first(lambda call: call.function == "PaymentsFunction", lambda: ok(invoice(key), 201))
    with stack.intercept(meanwhile):
        ok(invoice(key), 201)
    ok(invoice(key), 201)
    assert started.count("PaymentsFunction") == 2


@pytest.mark.usefixtures("make_stack")
@pytest.mark.parametrize("place", ["Things", "the log"])
def test_a_leaked_credential_fails_the_stacks_teardown(toy_templates, place):
    result = json.dumps({"statusCode": 201, "body": json.dumps({"secret": "public.hidden-half"})})
    toy = Stack(toy_templates)
    toy.client().get("/open/x", headers={"X-Result": result})
    if place == "Things":
        toy.client().get("/open/x", headers={"X-Store": "hidden-half"})
    else:
        logging.getLogger("keystead").warning("hidden-half")
    with pytest.raises(AssertionError, match=place), toy:
        pass
