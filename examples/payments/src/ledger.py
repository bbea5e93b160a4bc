"""The example's own table: payment intents and invoices, which differ only in their kind."""

from keystead.http import Call, Listing, Mode, Paging, Runtime, TimeOut, View, not_found
from keystead.http.tables import Database, Item, Partition, Write, newest_first, position, put

INTENT, INVOICE = "pi", "inv"
_NOUNS = {INTENT: "payment intent", INVOICE: "invoice"}
_MAX_ID_LENGTH = 64


class Entry(View):
    id: str
    org_id: str
    project_id: str | None
    amount: int
    currency: str
    status: str
    mode: Mode
    test_mode: bool
    created_at: TimeOut

    @property
    def kind(self) -> str:
        return self.id.partition("_")[0]

    @property
    def noun(self) -> str:
        return _NOUNS[self.kind]


class Ledger:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("PAYMENTS_TABLE")

    def find(self, call: Call, kind: str, entry_id: str) -> Entry:
        plausible = entry_id.startswith(f"{kind}_") and len(entry_id) <= _MAX_ID_LENGTH
        item = self._database.get(self._table, {"id": entry_id}) if plausible else None
        entry = _visible(call, item) if item else None
        if entry is None:
            raise not_found(_NOUNS[kind])
        return entry

    def page(self, call: Call, kind: str, paging: Paging) -> Listing[Entry]:
        owner = _owner(call.principal.org_id, call.principal.mode, kind)
        page = newest_first(
            self._database,
            Partition(self._table, "owner", owner, index="byOwner"),
            lambda rows: [_visible(call, row) for row in rows],
            limit=paging.limit,
            cursor=paging.cursor,
        )
        return Listing[Entry](data=page.items, next_cursor=page.next_cursor)

    def save(self, entry: Entry, replacing: Entry | None) -> Write:
        """If the condition fails, Keystead runs the handler again on what is stored by then."""
        index = {
            "owner": _owner(entry.org_id, entry.mode, entry.kind),
            "position": position(entry.created_at, entry.id),
        }
        if replacing is None:
            return put(self._table, dict(entry) | index, "attribute_not_exists(#id)")
        return put(self._table, dict(entry) | index, "#status = :seen", seen=replacing.status)


def _owner(org_id: str, mode: str, kind: str) -> str:
    return f"{org_id}#{mode}#{kind}"


def _visible(call: Call, item: Item) -> Entry | None:
    entry = Entry.model_validate(item)
    return entry if call.principal.sees(entry.org_id, entry.mode, entry.project_id) else None
