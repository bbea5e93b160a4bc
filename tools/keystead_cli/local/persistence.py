"""Keeps a deployment's data in a folder. Each AWS call's effect is committed before the call is answered."""

import json
import sqlite3
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from decimal import Context
from pathlib import Path
from typing import Any

from keystead_cli.local import cloud, dynamodb, queues, streams
from keystead_cli.local.data_folder import DataError, damaged, opened
from keystead_cli.local.deployment import Deployment
from keystead_cli.local.storage import Origin, require_same_key
from keystead_cli.local.template import TemplateError
from keystead_cli.local.triggers import StreamTrigger

__all__ = ["DataError", "Saved", "keeping"]

# What triggers have finished with is no AWS call, so it is saved this often. A kill may repeat that much.
_PROGRESS_SECONDS = 0.2
_DIGITS = Context(prec=38)
_WHERE = "WHERE stack = ? AND resource = ?"


@contextmanager
def keeping(
    folder: Path | None, deployment: Deployment, say: Callable[[str], None] = lambda _: None
) -> Iterator["Saved | None"]:
    """Fill a new deployment from the folder, and keep it there until the block ends. Raises DataError."""
    if folder is None:
        yield None
        return
    with opened(folder) as database:
        saved, stop = Saved(folder, database, deployment), threading.Event()

        def save_progress() -> None:
            while not stop.wait(_PROGRESS_SECONDS):
                with suppress(DataError):  # the next AWS call tries again, and reports it
                    saved.save()

        saver = threading.Thread(target=save_progress, daemon=True)
        try:
            saved.attach()
            saver.start()
            for stack in saved.unserved():
                say(f"Note: {folder} also holds data of the stack {stack}, which is not being served.")
            yield saved
        finally:
            stop.set()
            with suppress(DataError):  # all that was answered has been saved already
                saved.save()
            saved.detach()


@dataclass(frozen=True)
class _StreamState:
    """What the file holds of a stream, in sequence numbers."""

    newest: int = 0
    readers: Mapping[str, int] = field(default_factory=dict)  # the last that each function finished with


class Saved:
    """Whatever the file holds for a resource that is not deployed stays in it, untouched."""

    def __init__(self, folder: Path, database: sqlite3.Connection, deployment: Deployment) -> None:
        self._folder = folder
        self._database = database
        self._deployment = deployment
        self._storage = deployment.storage
        self._attached = False
        self._busy = False  # our own calls to Secrets Manager must not start a save
        self._secrets_changed = False
        # The resources that have been loaded, by label, with what the file now holds of each.
        self._tables: dict[str, str] = {}  # the name under which writes are noted
        self._streams: dict[str, _StreamState] = {}
        self._secrets: set[str] = set()
        self._messages: dict[str, dict[str, queues.Message]] = {}

    @property
    def credentials(self) -> dict[str, str]:
        with cloud.lock:
            return dict(self._database.execute("SELECT name, value FROM credentials"))

    def remember(self, name: str, credential: str) -> None:
        with self._transaction():
            self._database.execute("REPLACE INTO credentials VALUES (?, ?)", (name, credential))

    def unserved(self) -> list[str]:
        """Stacks that have items here and are not deployed, as when a project has been renamed."""
        with cloud.lock:
            held = {stack for (stack,) in self._database.execute("SELECT DISTINCT stack FROM items")}
        return sorted(held - {stack for stack, _ in self._storage.origins.values()})

    def attach(self) -> None:
        with cloud.lock:
            try:
                self._load(first=True)
            except TemplateError as error:
                raise DataError(f"{error}, or move {self._folder} away to start afresh.") from error
            self._attached = True
            self._storage.after_create = self._after_reload
            cloud.before_reply.append(self._after_call)
            self.save()

    def detach(self) -> None:
        with cloud.lock:
            if self._attached:
                cloud.before_reply.remove(self._after_call)
            self._attached = False
            self._storage.after_create = lambda: None
            for name in self._tables.values():
                dynamodb.written.pop(name, None)

    def _after_reload(self) -> None:
        self._load(first=False)
        self.save()

    def _after_call(self, service: str) -> None:
        if not self._busy:
            self._secrets_changed |= service == "secretsmanager"
            self.save()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with cloud.lock:
            self._busy = True
            try:
                with self._database:
                    yield
            except sqlite3.OperationalError as error:
                raise DataError(f"Cannot save to {self._folder}: {error}.") from error
            finally:
                self._busy = False

    # ---- Loading ----

    def _load(self, *, first: bool) -> None:
        """Fill each resource that has not been filled yet."""
        storage = self._storage
        try:
            self._check_keys()
            with self._transaction():
                for label in storage.tables:
                    self._load_table(label)
                for label in storage.secrets.keys() - self._secrets:
                    self._load_secret(label)
                for label in storage.queues.keys() - self._messages.keys():
                    self._load_queue(label)
            if first:
                self._place_readers()
        except (sqlite3.DatabaseError, LookupError, ValueError, TypeError, AttributeError) as error:
            raise damaged(self._folder, type(error).__name__) from error
        self._secrets_changed = True

    def _check_keys(self) -> None:
        with_items = "SELECT * FROM tables WHERE (stack, resource) IN (SELECT stack, resource FROM items)"
        for stack, resource, key in self._database.execute(with_items).fetchall():
            origin = stack, resource
            require_same_key(origin, key, self._storage.keys.setdefault(origin, key))

    def _rows(self, columns: str, table: str, label: str, order: str = "rowid") -> list[Any]:
        query = f"SELECT {columns} FROM {table} {_WHERE} ORDER BY {order}"  # noqa: S608 - our own words
        return self._database.execute(query, self._storage.origins[label]).fetchall()

    def _load_table(self, label: str) -> None:
        name, origin = self._storage.tables[label], self._storage.origins[label]
        if label not in self._tables:
            for (item,) in self._rows("item", "items", label):
                dynamodb.restore(dynamodb.tables()[name], json.loads(item))
            key = self._storage.keys[origin]
            self._database.execute("REPLACE INTO tables VALUES (?, ?, ?)", (*origin, key))
        dynamodb.written[name] = dynamodb.written.pop(self._tables.get(label, name), set())
        self._tables[label] = name

        stream = streams.by_table.get(name)
        if stream is None:
            self._streams.pop(label, None)
        elif label not in self._streams:
            records = self._rows("sequence, record", "records", label, "sequence")
            readers = dict(self._rows("function, sequence", "readers", label))
            stream.records = [json.loads(record) | {"eventSourceARN": stream.arn} for _, record in records]
            stream.last_sequence = max([0, *readers.values(), *(sequence for sequence, _ in records)])
            self._streams[label] = _StreamState(stream.last_sequence, readers)

    def _place_readers(self) -> None:
        for label, state in self._streams.items():
            stream = streams.by_table[self._tables[label]]
            for reader in self._readers(stream):
                done = state.readers.get(reader.function, 0)
                reader.position = sum(_sequence(record) <= done for record in stream.records)

    def _readers(self, stream: streams.Stream) -> list[StreamTrigger]:
        triggers = self._deployment.triggers
        return [each for each in triggers if isinstance(each, StreamTrigger) and each.stream is stream]

    def _load_secret(self, label: str) -> None:
        literal = self._storage.secret_strings[label]
        for value, declared in self._rows("value, declared", "secrets", label):
            if not literal or literal == declared:  # or else the template has been edited, and wins
                content = {"SecretBinary" if isinstance(value, bytes) else "SecretString": value}
                cloud.client("secretsmanager").put_secret_value(
                    SecretId=self._storage.secrets[label], **content
                )
        self._secrets.add(label)

    def _load_queue(self, label: str) -> None:
        rows = self._rows("body, visible_at, id, receives", "messages", label)
        self._messages[label] = {row[2]: queues.Message(*row) for row in rows}
        held = {name: replace(message) for name, message in self._messages[label].items()}
        self._storage.queues[label].messages.update(held)

    # ---- Saving ----

    def save(self) -> None:
        """Commit all that has changed, as one. If that fails it all stays due, and later calls fail too."""
        with cloud.lock:
            if not self._attached:
                return
            with self._transaction():
                for label, name in self._tables.items():
                    self._save_items(self._storage.origins[label], name)
                # Streams first: a reader queues a record's message before it moves on.
                stream_states = {label: self._save_stream(label) for label in self._streams}
                messages = self._save_queues()
                for label in self._secrets if self._secrets_changed else ():
                    self._save_secret(label)
            self._streams, self._messages, self._secrets_changed = stream_states, messages, False
            for name in self._tables.values():
                dynamodb.written[name].clear()

    def _save_items(self, origin: Origin, name: str) -> None:
        table = dynamodb.tables().get(name)
        for key in dynamodb.written[name] if table else ():
            row = (*origin, _key_text(key))
            if (item := dynamodb.image(dynamodb.tables()[name].get_item(*key))) is None:
                self._database.execute(f"DELETE FROM items {_WHERE} AND key = ?", row)  # noqa: S608
            else:
                self._database.execute("REPLACE INTO items VALUES (?, ?, ?, ?)", (*row, json.dumps(item)))

    def _save_stream(self, label: str) -> _StreamState:
        """Only the records that some function has yet to finish with."""
        origin, state = self._storage.origins[label], self._streams[label]
        stream = streams.by_table.get(self._tables[label])
        if stream is None or not (readers := self._readers(stream)):
            return state
        done: dict[str, int] = {}
        for reader in readers:
            sequence = _sequence(stream.records[reader.position - 1]) if reader.position else 0
            done[reader.function] = min(sequence, done.get(reader.function, sequence))
        done = {function: max(at, state.readers.get(function, 0)) for function, at in done.items()}

        for record in reversed(stream.records):
            if _sequence(record) <= state.newest:
                break
            row = (*origin, _sequence(record), json.dumps(record))
            self._database.execute("REPLACE INTO records VALUES (?, ?, ?, ?)", row)
        if done != state.readers:
            rows = [(*origin, *each) for each in done.items()]
            self._database.executemany("REPLACE INTO readers VALUES (?, ?, ?, ?)", rows)
            finished = f"DELETE FROM records {_WHERE} AND sequence <= ?"  # noqa: S608
            self._database.execute(finished, (*origin, min(done.values())))
        return _StreamState(stream.last_sequence, done)

    def _save_queues(self) -> dict[str, dict[str, queues.Message]]:
        contents = queues.contents(self._storage.queues[label] for label in self._messages)
        now = {}
        for (label, before), messages in zip(self._messages.items(), contents, strict=True):
            origin = self._storage.origins[label]
            now[label] = {message.id: message for message in messages}
            for gone in before.keys() - now[label].keys():
                self._database.execute(f"DELETE FROM messages {_WHERE} AND id = ?", (*origin, gone))  # noqa: S608
            for each in messages:
                if each != before.get(each.id):
                    row = (*origin, each.id, each.body, each.visible_at, each.receives)
                    self._database.execute("REPLACE INTO messages VALUES (?, ?, ?, ?, ?, ?)", row)
        return now

    def _save_secret(self, label: str) -> None:
        manager = cloud.client("secretsmanager")
        try:
            secret = manager.get_secret_value(SecretId=self._storage.secrets[label])
        except manager.exceptions.ClientError:
            return  # it has no value yet, or a handler has deleted it
        value = secret.get("SecretString", secret.get("SecretBinary"))
        row = (*self._storage.origins[label], value, self._storage.secret_strings[label])
        self._database.execute("REPLACE INTO secrets VALUES (?, ?, ?, ?)", row)


def _sequence(record: Mapping[str, Any]) -> int:
    return int(record["dynamodb"]["SequenceNumber"])


def _key_text(key: dynamodb.Key) -> str:
    """One spelling for each key, although 1 and 1.0 are the same number."""
    parts = [part for part in key if part is not None]
    return json.dumps(
        [
            {part.type: str(_DIGITS.normalize(part.cast_value)) if part.is_number() else part.value}
            for part in parts
        ]
    )
