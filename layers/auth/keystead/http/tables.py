"""For a handler's own DynamoDB tables: writes to stage on `call.work`, reads, and lists with cursors."""

from keystead.rules.ids import new_id, position
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.paging import Partition, newest_first
from keystead.stores.writes import Write, check, delete, put, update

__all__ = [
    "Database",
    "Item",
    "Partition",
    "Write",
    "check",
    "delete",
    "new_id",
    "newest_first",
    "position",
    "put",
    "update",
]
