"""A provider's API behind Keystead. Each route declares what it needs, and the guard does the rest."""

from typing import Annotated

from currencies import Currency
from ledger import INTENT, INVOICE, Entry, Ledger
from pydantic import Field

from keystead.http import OTHER_PROJECT, Api, Body, Call, Idempotency, Listing, Name, Paging, Refused
from keystead.http.tables import new_id

api = Api()
handler = api.handler


class Charge(Body):
    amount: Annotated[int, Field(ge=1, le=10**12, description="In the currency's minor unit.")]
    currency: Currency
    project_id: Name | None = None


@api.route("GET", "/v1/payment-intents/{id}", scope="payment_intents:read")
def get_intent(call: Call, id: str) -> Entry:
    return call.runtime.get(Ledger).find(call, INTENT, id)


@api.route(
    "POST",
    "/v1/payment-intents",
    scope="payment_intents:write",
    status=201,
    require_kyb=True,
    idempotency=Idempotency(resource=get_intent),
)
def create_intent(call: Call, body: Charge) -> Entry:
    return _create(call, INTENT, "pending", body)


@api.route("POST", "/v1/payment-intents/{id}/cancel", scope="payment_intents:write")
def cancel_intent(call: Call, id: str) -> Entry:
    return _cancel(call, get_intent(call, id))


@api.route("GET", "/v1/invoices", scope="invoices:read")
def list_invoices(call: Call, query: Paging) -> Listing[Entry]:
    return call.runtime.get(Ledger).page(call, INVOICE, query)


@api.route("GET", "/v1/invoices/{id}", scope="invoices:read")
def get_invoice(call: Call, id: str) -> Entry:
    return call.runtime.get(Ledger).find(call, INVOICE, id)


@api.route(
    "POST", "/v1/invoices", scope="invoices:write", status=201, idempotency=Idempotency(resource=get_invoice)
)
def create_invoice(call: Call, body: Charge) -> Entry:
    return _create(call, INVOICE, "open", body)


@api.route("POST", "/v1/invoices/{id}/cancel", scope="invoices:write")
def cancel_invoice(call: Call, id: str) -> Entry:
    return _cancel(call, get_invoice(call, id))


def _create(call: Call, kind: str, status: str, body: Charge) -> Entry:
    caller = call.principal
    project_id = body.project_id or caller.project_id
    if not caller.sees(caller.org_id, caller.mode, project_id):
        raise Refused.because(OTHER_PROJECT)
    entry = Entry(
        id=new_id(kind),
        org_id=caller.org_id,
        project_id=project_id,
        amount=body.amount,
        currency=body.currency,
        status=status,
        mode=caller.mode,
        test_mode=caller.test_mode,
        created_at=call.work.now,
    )
    return _save(call, entry, "created")


def _cancel(call: Call, entry: Entry) -> Entry:
    if entry.status == "canceled":
        return entry
    return _save(call, entry.model_copy(update={"status": "canceled"}), "canceled", replacing=entry)


def _save(call: Call, entry: Entry, verb: str, replacing: Entry | None = None) -> Entry:
    """The entry and its audit event commit in one transaction, once the handler returns."""
    call.work.stage(call.runtime.get(Ledger).save(entry, replacing))
    event = f"{entry.noun.replace(' ', '_')}.{verb}"
    changes = {"status": {"from": replacing and replacing.status, "to": entry.status}}
    call.work.audit(entry.org_id, event, entry.id, entry.mode, changes)
    return entry
