"""Every count in the Meters table, for the rollup."""

from collections.abc import Iterator
from typing import NamedTuple

from keystead.rules.credentials import KEY_ID, Mode
from keystead.rules.failures import Unreadable
from keystead.rules.spend import Spend
from keystead.rules.usage import CREDITS, MEMBERS
from keystead.runtime import Runtime
from keystead.stores import items, spend
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.telemetry import logger


class Count(NamedTuple):
    share: str
    owner: tuple[str, Mode] | None  # None for a key's meter, which does not say whose it is
    spend: Spend


def scan_counts(runtime: Runtime) -> Iterator[Count]:
    for item in runtime.get(Database).scan(runtime.setting("KEYSTEAD_METERS_TABLE")):
        try:
            if count := _count(item):
                yield count
        except Unreadable as error:
            # It will not mend, and must not keep everyone else's usage from being billed.
            logger.error("Could not read a meter", meterId=item["id"], cause=str(error))


def _count(item: Item) -> Count | None:
    match item["id"].split("#"):
        case [meter_id] if KEY_ID.fullmatch(meter_id):
            return Count(meter_id, None, items.read(item, spend.load))
        case ["members", org_id, mode]:
            return Count(MEMBERS, (org_id, mode), items.read(item, spend.load))
        case ["org", org_id]:
            return Count(CREDITS, (org_id, "live"), items.read(item, spend.load_cap)[1])
    return None
