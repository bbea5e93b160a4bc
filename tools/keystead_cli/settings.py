"""Where a command finds its URL and credentials: in the file that --env-file names, then the environment."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from keystead_cli import env_file
from keystead_cli.terminal import Status, fail

_URL = "KEYSTEAD_URL"


@dataclass(frozen=True)
class Settings:
    file: Path | None = None
    in_file: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def url(self) -> str:
        return self.in_file.get(_URL, os.environ.get(_URL, ""))

    def credential(self, names: Sequence[str]) -> tuple[str, str] | None:
        """The first of these that is set, and where it came from. Any in the file comes first."""
        for name in names:
            if self.in_file.get(name):
                return self.in_file[name], f"{name} in {self.file}"
        for name in () if self._is_another_deployment else names:
            if name not in self.in_file and os.environ.get(name, "").strip():
                return os.environ[name], name
        return None

    def how_to_set(self, names: Sequence[str]) -> str:
        wanted = " or ".join(names)
        if self.file is None:
            return f"Set {wanted}, or name a file that does with --env-file."
        if self._is_another_deployment:
            return f"Set {wanted} in {self.file}. The environment's credentials are for another {_URL}."
        return f"Set {wanted} in {self.file}."

    @property
    def _is_another_deployment(self) -> bool:
        """Then the environment's credentials, which may be production's, must not go to the file's URL."""
        exported = os.environ.get(_URL, "").strip().rstrip("/")
        return bool(exported) and exported != self.url.strip().rstrip("/")


_current: ContextVar[Settings | None] = ContextVar("keystead_settings", default=None)


def current() -> Settings:
    return _current.get() or Settings()


@contextmanager
def from_file(path: Path) -> Iterator[None]:
    try:
        token = _current.set(Settings(path, env_file.read(path)))
    except OSError as error:
        fail(f"Cannot read {path}: {error.strerror or error}.", Status.USAGE)
    try:
        yield
    finally:
        _current.reset(token)
