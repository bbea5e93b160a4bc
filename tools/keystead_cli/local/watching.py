"""Notices a change to the templates or the code. It polls, which works on shared and mounted folders too."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_POLL_SECONDS = 0.25
_NOT_CODE = {"__pycache__", "node_modules"}

Snapshot = dict[Path, tuple[int, int]]


def _files(source: Path) -> Iterator[Path]:
    """Of a folder, only the Python files: a log or a database in it would cause a reload with each write."""
    if not source.is_dir():
        yield source
    for folder, subfolders, names in os.walk(source):
        if "pyvenv.cfg" in names:
            subfolders.clear()
        subfolders[:] = [name for name in subfolders if not name.startswith(".") and name not in _NOT_CODE]
        yield from (Path(folder, name) for name in names if name.endswith(".py") and not name.startswith("."))


def snapshot(sources: Iterable[Path]) -> Snapshot:
    found = {}
    for source in sources:
        for file in _files(source):
            with suppress(OSError):
                status = file.stat()
                found[file] = status.st_mtime_ns, status.st_size
    return found


@contextmanager
def watching(sources: Callable[[], set[Path]], changed: Callable[[Path], None]) -> Iterator[None]:
    """Calls `changed` with one of the changed files, once an editor has finished saving them."""
    stop = threading.Event()

    def poll(watched: set[Path], served: Snapshot) -> None:
        latest = served
        while not stop.wait(_POLL_SECONDS):
            previous, latest = latest, snapshot(watched)
            if latest == previous and latest != served:
                changed(min(file for file, _ in latest.items() ^ served.items()))
                # A file that changed during the reload must still differ afterwards.
                before, watched = watched, sources()
                served = (
                    latest if watched == before else snapshot(watched - before) | _within(latest, watched)
                )

    threading.Thread(target=poll, args=(sources(), snapshot(sources())), daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _within(files: Snapshot, sources: set[Path]) -> Snapshot:
    return {file: seen for file, seen in files.items() if any(map(file.is_relative_to, sources))}
