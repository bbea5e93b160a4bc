"""Registered APIs, in the Apis table. There are few, so they share a partition and are listed with no scan.

An enforced API has two items. The `routes` item holds all of it, compressed. The `api` item, which each
container reads again after CacheSeconds, holds a digest of that. It lists no route, so a release that knows
nothing of enforcing allows nothing.
"""

import hashlib
import json
import zlib
from contextlib import suppress
from dataclasses import astuple
from typing import Any

from keystead.rules.api_routes import ApiRoute
from keystead.rules.apis import RegisteredApi
from keystead.rules.caches import Cache
from keystead.rules.failures import Unreadable
from keystead.rules.refusals import invalid
from keystead.runtime import Runtime
from keystead.stores import items, writes
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.writes import Write

_KIND, _ROUTES = "api", "routes"
_MAX_PACKED_BYTES = 380_000  # an item holds 400 KB


class ApiStore:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_APIS_TABLE")
        self._recent: Cache[str, tuple[RegisteredApi | None]] = Cache(256)
        self._enforced: Cache[str, tuple[str, RegisteredApi]] = Cache(64)  # with its digest

    def fresh(self, api_id: str) -> RegisteredApi | None:
        now = self._runtime.now()
        item = self._database.get(self._table, {"kind": _KIND, "id": api_id})
        api = None if item is None else items.read(item, _load)
        if item and api and api.enforce:
            api = self._whole(api_id, item["digest"])
        self._recent.put(api_id, (api,), until=now + self._runtime.cache_ms)
        return api

    def as_stored(self, api_id: str) -> RegisteredApi | None:
        """For the operator, who must be able to replace or remove an API whose routes have been lost."""
        item = self._database.get(self._table, {"kind": _KIND, "id": api_id})
        api = None if item is None else items.read(item, _load)
        with suppress(Unreadable):
            return self._whole(api_id, item["digest"]) if item and api and api.enforce else api
        return api

    def recent(self, api_id: str) -> RegisteredApi | None:
        """At most CacheSeconds old."""
        known = self._recent.get(api_id, self._runtime.now())
        return known[0] if known else self.fresh(api_id)

    def all(self) -> list[RegisteredApi]:
        """In the order of their ids. An enforced one comes without its routes."""
        params = writes.expressions({"kind": _KIND}, KeyConditionExpression="#kind = :kind")
        rows = self._database.query_all({"TableName": self._table, "ConsistentRead": True, **params})
        return [items.read(row, _load) for row in rows]

    def save(self, api: RegisteredApi) -> Write:
        """The `api` item. It must commit with `save_routes`."""
        item = _dump(api)
        if api.enforce:
            item |= {"routes": [], "digest": _pack(api)[0]}
        return writes.put(self._table, items.stored({"kind": _KIND, **item}))

    def save_routes(self, api: RegisteredApi) -> Write:
        if not api.enforce:
            return self.delete_routes(api.id)
        digest, packed = _pack(api)
        if len(packed) > _MAX_PACKED_BYTES:
            raise invalid({"routes": "are too long to store; shorten their paths or their lists of scopes"})
        item = {"kind": _ROUTES, "id": api.id, "digest": digest, "packed": packed}
        return writes.put(self._table, items.stored(item))

    def delete(self, api_id: str) -> Write:
        return writes.delete(self._table, {"kind": _KIND, "id": api_id}, "attribute_exists(#id)")

    def delete_routes(self, api_id: str) -> Write:
        return writes.delete(self._table, {"kind": _ROUTES, "id": api_id})

    def _whole(self, api_id: str, digest: str) -> RegisteredApi:
        known = self._enforced.get(api_id)
        if known is None or known[0] != digest:
            item = self._database.get(self._table, {"kind": _ROUTES, "id": api_id})
            if item is None:
                raise Unreadable(f"the routes of the API {api_id} are missing")
            known = items.read(item, lambda item: (item["digest"], _unpack(item["packed"])))
            self._enforced.put(api_id, known)
        return known[1]


def _dump(api: RegisteredApi) -> Item:
    return {
        "id": api.id,
        "stages": api.stages,
        "routes": [
            [each.method, each.path, each.scope] if each.is_plain else astuple(each) for each in api.routes
        ],
        "complete": api.complete,
        "checksAddresses": api.checks_addresses,
        "checksProjects": api.checks_projects,
        "enforce": api.enforce or None,
    }


def _load(item: Item) -> RegisteredApi:
    return RegisteredApi(
        item["id"],
        tuple(item["stages"]),
        tuple(_route(*each) for each in item["routes"]),
        item["complete"],
        item["checksAddresses"],
        item["checksProjects"],
        bool(item.get("enforce")),
    )


def _route(method: str, path: str, scope: str | None, any_of: Any = (), *rest: Any) -> ApiRoute:
    return ApiRoute(method, path, scope, tuple(map(tuple, any_of)), *rest)


def _pack(api: RegisteredApi) -> tuple[str, bytes]:
    text = json.dumps(_dump(api), separators=(",", ":")).encode()
    return hashlib.sha256(text).hexdigest(), zlib.compress(text)


def _unpack(packed: bytes) -> RegisteredApi:
    try:
        return _load(json.loads(zlib.decompress(packed)))
    except zlib.error as error:
        raise Unreadable("an API's routes are damaged") from error
