"""moto's DynamoDB, with hot items, and transactions that honour their token and stay quick in a big table."""

import copy
import hashlib
import json
from collections import OrderedDict, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from botocore import xform_name
from moto.core import DEFAULT_ACCOUNT_ID
from moto.core.exceptions import HTTPException, ServiceException
from moto.core.request import normalize_request
from moto.core.responses import ActionResult
from moto.dynamodb.comparisons import FuncSize
from moto.dynamodb.exceptions import DynamodbException
from moto.dynamodb.models import dynamodb_backends
from moto.dynamodb.models.dynamo_type import Item
from moto.dynamodb.models.utilities import dynamo_json_dump
from moto.dynamodb.responses import DynamoHandler

from keystead_cli.local import contention, streams
from keystead_cli.local.template import REGION

# All that name an item go one way, or moto would hold one binary key as both bytes and base64.
ITEM_OPERATIONS = {
    *("GetItem", "BatchGetItem", "TransactGetItems", "Query", "Scan"),
    *("PutItem", "UpdateItem", "DeleteItem", "BatchWriteItem", "TransactWriteItems"),
}
_STATEMENTS = {"execute_statement", "batch_execute_statement", "execute_transaction"}
REMEMBERED_TOKENS = 10_000

Key = tuple[Any, Any]  # moto's partition key, and its sort key or None

# The keys that may have been written, for each table that is listed here. Whoever lists one empties its set.
written: dict[str, set[Key]] = {}

# A digest of each recent transaction that committed, by its token and its tables.
_committed: OrderedDict[tuple[str, frozenset[str]], bytes] = OrderedDict()


_moto_size = FuncSize.expr


def _size_if_present(function: Any, item: Any) -> Any:
    """A comparison with the size of a missing attribute is false. moto would raise."""
    return None if function.attr.get_type(item) is None else _moto_size(function, item)


FuncSize.expr = _size_if_present


class _TokenReused(DynamodbException):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("IdempotentParameterMismatchException", "The token was used for another request")


class DynamoDB(DynamoHandler):  # type: ignore[misc]
    @classmethod
    def answer(cls, request: Any) -> Any:
        """Items are JSON already, and moto's routing and serializer would take longer than the operation."""
        target = request.headers["X-Amz-Target"]
        operation = (target.decode() if isinstance(target, bytes) else target).rpartition(".")[2]
        if operation in ITEM_OPERATIONS:
            return cls.perform(operation, request.body)
        return cls.dispatch(normalize_request(request))

    @classmethod
    def perform(cls, operation: str, body: bytes) -> tuple[int, dict[str, str], str]:
        handler = cls()
        handler.region, handler.current_account = REGION, DEFAULT_ACCOUNT_ID
        handler.body = handler.params = json.loads(body)
        try:
            return 200, {}, dynamo_json_dump(handler._streamed(xform_name(operation)).result)
        except HTTPException as error:
            return error.code, dict(error.get_headers()), error.description

    def call_action(self) -> Any:
        """moto's own lists the class's methods on every call, which costs more than most operations."""
        self.body = self.params
        try:
            result = self._streamed(xform_name(self._get_action()))
        except ServiceException as error:
            result = ActionResult(error)
        except HTTPException as error:
            return error.code, dict(error.get_headers()), error.description
        return self.serialized(result)

    def _streamed(self, operation: str) -> Any:
        """Run the operation, and if it succeeds, add what it changed to its tables' streams."""
        if operation in _STATEMENTS:
            return self._statements(operation)
        plain_write = operation in {"put_item", "update_item", "delete_item"}
        watched = []
        for action in [self.body] if plain_write else self._actions(operation):
            table = self.dynamodb_backend.get_table(action["TableName"])
            if _is_watched(table):
                key = self.dynamodb_backend.get_keys_value(table, action.get("Key") or action["Item"])
                watched.append((table, key, image(table.get_item(*key)) if _has_stream(table) else None))
                written.get(table.name, set()).add(key)
        with self._writing([self.body]) if plain_write else nullcontext():
            result = getattr(self, operation)()
        for table, key, old in watched:
            _add_to_stream(table, key, old)
        return result

    def _actions(self, operation: str) -> list[dict[str, Any]]:
        if operation == "transact_write_items":
            return [action for item in self.body["TransactItems"] for action in item.values()]
        if operation == "batch_write_item":
            batches = self.body["RequestItems"].items()
            return [
                {"TableName": name, **one} for name, batch in batches for it in batch for one in it.values()
            ]
        return []

    def _statements(self, operation: str) -> Any:
        """PartiQL does not say which items it writes, but it replaces each one, and that can be seen."""
        before = [(table, _items(table)) for table in tables().values() if _is_watched(table)]
        try:
            return getattr(self, operation)()
        except Exception:
            if operation == "execute_transaction":  # moto would keep the statements before the failure
                for table, old in before:
                    for key in _replaced(table, old):
                        _store(table, key, old.get(key))
            raise
        finally:
            for table, old in before:
                for key in _replaced(table, old):
                    written.get(table.name, set()).add(key)
                    _add_to_stream(table, key, image(old.get(key)))

    def _stored(self, action: dict[str, Any]) -> Any:
        table = self.dynamodb_backend.get_table(action["TableName"])
        return table.get_item(
            *self.dynamodb_backend.get_keys_value(table, action.get("Key") or action["Item"])
        )

    def _size(self, action: dict[str, Any]) -> int:
        item = self._stored(action)
        return 0 if item is None else int(item.size())

    @contextmanager
    def _writing(self, actions: list[dict[str, Any]], token: str | None = None) -> Iterator[None]:
        """A write costs the larger of its item before and after, whether or not its condition holds."""
        demand = contention.by_table.get(actions[0]["TableName"])
        if demand is None:
            yield
            return
        sizes = [self._size(action) for action in actions]
        items = [demand.target(action) for action in actions]
        if token is None:
            demand.admit_write(items[0])
        else:
            demand.admit_transaction(token, items)
        try:
            yield
        finally:
            for action, item, before in zip(actions, items, sizes, strict=True):
                demand.charge(item, max(before, self._size(action)), transactional=token is not None)

    def get_item(self) -> Any:
        if _unreadable(self.body["TableName"], self.body["Key"]):
            raise contention.Throttled
        return super().get_item()

    def batch_get_item(self) -> Any:
        """Throttled keys come back unprocessed, unless no key could be read."""
        readable: dict[str, Any] = {}
        unprocessed: dict[str, Any] = {}
        for table, request in self.body["RequestItems"].items():
            for key in request["Keys"]:
                share = unprocessed if _unreadable(table, key) else readable
                share.setdefault(table, request | {"Keys": []})["Keys"].append(key)
        if not unprocessed:
            return super().batch_get_item()
        if not readable:
            raise contention.Throttled
        self.body["RequestItems"] = readable
        return ActionResult(super().batch_get_item().result | {"UnprocessedKeys": unprocessed})

    def transact_write_items(self) -> Any:
        actions = [action for item in self.body["TransactItems"] for action in item.values()]
        token = (self.body.get("ClientRequestToken", ""), frozenset(a["TableName"] for a in actions))
        request = json.dumps(self.body["TransactItems"], sort_keys=True, default=repr)
        digest = hashlib.sha256(request.encode()).digest()
        if token in _committed:
            if _committed[token] != digest:
                raise _TokenReused
            return ActionResult({})

        with self._writing(actions, token[0]):
            result = self._commit(actions)
        if token[0]:
            _committed[token] = digest
            if len(_committed) > REMEMBERED_TOKENS:
                _committed.popitem(last=False)
        return result

    def _commit(self, actions: list[dict[str, Any]]) -> Any:
        """moto copies every table whole in case it must roll back. Show it only the items in play."""
        backend = self.dynamodb_backend
        tables = {action["TableName"]: backend.get_table(action["TableName"]) for action in actions}
        drafts = {name: _emptied(table) for name, table in tables.items()}
        touched = []
        for action in actions:
            name = action["TableName"]
            key = backend.get_keys_value(tables[name], action.get("Key") or action["Item"])
            _store(drafts[name], key, copy.deepcopy(tables[name].get_item(*key)))
            touched.append((name, key))

        backend.tables.update(drafts)
        try:
            result = super().transact_write_items()
        finally:
            backend.tables.update(tables)
        for name, key in touched:
            _store(tables[name], key, drafts[name].get_item(*key))
        return result


def tables() -> dict[str, Any]:
    """moto's own, by name. Hold `cloud.lock` to use them."""
    held: dict[str, Any] = dynamodb_backends[DEFAULT_ACCOUNT_ID][REGION].tables
    return held


def arn_of(name: str) -> str:
    return f"arn:aws:dynamodb:{REGION}:{DEFAULT_ACCOUNT_ID}:table/{name}"


@contextmanager
def replacing(old_name: str | None, name: str) -> Iterator[None]:
    """The table that the block makes takes over the old one's items. If it fails, the old one stays."""
    old = tables().pop(old_name or "", None)
    try:
        yield
    except BaseException:
        if old is not None:
            tables()[old.name] = old
        raise
    if old is not None:
        tables()[name].items = old.items


def drop(name: str) -> None:
    """Its transactions' tokens go too, because a later table may have the same name."""
    tables().pop(name, None)
    for token in [token for token in _committed if name in token[1]]:
        del _committed[token]


def image(item: Any) -> streams.Image:
    """One of moto's items, as DynamoDB's JSON."""
    return None if item is None else dict(json.loads(dynamo_json_dump(item.attrs)))


def restore(table: Any, attributes: dict[str, Any]) -> None:
    """Put an item back as it was, with no stream record."""
    key = dynamodb_backends[DEFAULT_ACCOUNT_ID][REGION].get_keys_value(table, attributes)
    _store(table, key, Item(*key, attributes))


def _has_stream(table: Any) -> bool:
    return table.name in streams.by_table


def _is_watched(table: Any) -> bool:
    return _has_stream(table) or table.name in written


def _add_to_stream(table: Any, key: Key, old: streams.Image) -> None:
    if _has_stream(table):
        streams.by_table[table.name].add(table.table_key_attrs, old, image(table.get_item(*key)))


def _items(table: Any) -> dict[Key, Any]:
    return {(item.hash_key, item.range_key): item for item in table.all_items()}


def _replaced(table: Any, old: dict[Key, Any]) -> list[Key]:
    new = _items(table)
    return [key for key in old | new if old.get(key) is not new.get(key)]


def _unreadable(table: str, key: dict[str, Any]) -> bool:
    demand = contention.by_table.get(table)
    return demand is not None and demand.item(table, key) in demand.unreadable


def _emptied(table: Any) -> Any:
    draft = copy.copy(table)
    draft.items = defaultdict(dict)
    return draft


def _store(table: Any, key: Key, item: Any) -> None:
    partition, sort = key
    holder, slot = (table.items[partition], sort) if table.has_range_key else (table.items, partition)
    if item is None:
        holder.pop(slot, None)
    else:
        holder[slot] = item
