"""The folder that `keystead dev --data` names: private, held by one process, and of a known format."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

FILE = "keystead.sqlite3"
FORMAT = 1
_APPLICATION = 0x4B535444  # "KSTD", which tells our file from any other SQLite database
_IGNORE = "# Written by keystead dev. This folder holds secrets.\n*\n"

# A resource is named by its stack and logical id. Items and records are DynamoDB's JSON.
_SCHEMA = f"""
BEGIN;
CREATE TABLE tables (stack TEXT, resource TEXT, key TEXT NOT NULL,
  PRIMARY KEY (stack, resource));
CREATE TABLE items (stack TEXT, resource TEXT, key TEXT, item TEXT NOT NULL,
  PRIMARY KEY (stack, resource, key));
CREATE TABLE secrets (stack TEXT, resource TEXT, value NOT NULL, declared TEXT,
  PRIMARY KEY (stack, resource));
CREATE TABLE records (stack TEXT, resource TEXT, sequence INTEGER, record TEXT NOT NULL,
  PRIMARY KEY (stack, resource, sequence));
CREATE TABLE readers (stack TEXT, resource TEXT, function TEXT, sequence INTEGER NOT NULL,
  PRIMARY KEY (stack, resource, function));
CREATE TABLE messages (stack TEXT, resource TEXT, id TEXT, body TEXT NOT NULL,
  visible_at INTEGER NOT NULL, receives INTEGER NOT NULL,
  PRIMARY KEY (stack, resource, id));
CREATE TABLE credentials (name TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class DataError(Exception):
    """The folder cannot be used. Nothing in it has been lost."""


def damaged(folder: Path, detail: object) -> DataError:
    return DataError(
        f"{folder / FILE} is damaged ({detail}). Restore a copy of {folder}, or move it away to start afresh."
    )


@contextmanager
def opened(folder: Path) -> Iterator[sqlite3.Connection]:
    """SQLite's own lock keeps other processes out, and the system lifts it however this one ends."""
    try:
        _prepare(folder)
        database = sqlite3.connect(folder.absolute() / FILE, timeout=0, check_same_thread=False)
    except (OSError, sqlite3.Error) as error:
        raise _explained(folder, error) from error
    with closing(database):
        try:
            _take(folder, database)
        except (OSError, sqlite3.Error, UnicodeError) as error:
            raise _explained(folder, error) from error
        yield database


def _prepare(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise DataError(f"{folder} is a file. --data takes a folder, and makes it if it is missing.")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    file, ignore, log = folder / FILE, folder / ".gitignore", folder / f"{FILE}-wal"
    # `--data .` must not hide a whole project from git.
    ours = file.exists() or (ignore.is_file() and ignore.read_bytes() == _IGNORE.encode())
    if not ours and {path.name for path in folder.iterdir()} - {".DS_Store", "lost+found"}:
        raise DataError(f"{folder} holds other files. Give --data a folder of its own, such as .keystead.")
    # SQLite would take the file for a new one, and delete the log.
    if _size(log) and not _size(file):
        raise damaged(folder, "it is missing or empty, and its log is not")
    folder.chmod(0o700)
    _create(file, "")
    _create(ignore, _IGNORE)
    for path in (file, ignore, log):
        with suppress(FileNotFoundError):
            path.chmod(0o600)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _create(path: Path, content: str) -> None:
    with suppress(FileExistsError):
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "wb") as file:
            file.write(content.encode())


def _take(folder: Path, database: sqlite3.Connection) -> None:
    def ask(question: str) -> object:
        return database.execute(question).fetchone()[0]

    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    database.execute("BEGIN EXCLUSIVE")
    database.rollback()
    application, version = ask("PRAGMA application_id"), int(str(ask("PRAGMA user_version")))
    if (application, version, ask("SELECT count(*) FROM sqlite_master")) == (0, 0, 0):
        database.executescript(_SCHEMA)
    elif application != _APPLICATION or version < 1:
        raise damaged(folder, "Keystead did not write it")
    elif version > FORMAT:
        raise DataError(
            f"{folder} was written by a newer Keystead, in format {version}, and this one reads up to "
            f"format {FORMAT}. Upgrade Keystead, or name another folder."
        )
    elif ask("PRAGMA integrity_check(1)") != "ok":
        raise damaged(folder, "it fails SQLite's integrity check")
    # A commit then outlives the process without waiting for the disk.
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = NORMAL")


def _explained(folder: Path, error: Exception) -> DataError:
    if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
        return DataError(f"Another keystead dev is using {folder}. Stop it, or name another folder.")
    if isinstance(error, OSError | sqlite3.OperationalError):
        return DataError(f"Cannot use {folder}: {getattr(error, 'strerror', None) or error}.")
    return damaged(folder, error)
