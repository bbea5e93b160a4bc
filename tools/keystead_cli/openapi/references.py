"""An OpenAPI file, and the local files that its `$ref`s lead to."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from keystead_cli.openapi import documents
from keystead_cli.openapi.tally import Fault

MAX_FILES = 5000  # one for each of 2,000 operations and for each of their paths, with room to spare
MAX_CHAIN = 50

_REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:|[/\\]{2}")
_OURS = re.compile(r"\s*x?[-_]?keystead", re.IGNORECASE)
_MAY_BE_RESTATED = re.compile(
    r"summary|description|servers|parameters|tags|operationId|deprecated|externalDocs"
    r"|x-(?!keystead|amazon-apigateway-any-method).*"
)
_BUNDLE = "Make it one file, with a bundler."


class Located(NamedTuple):
    value: Any
    file: Path | None  # that a $ref in it is relative to. None for standard input


class Files:
    def __init__(self, path: Path) -> None:
        """Raises OSError, or a ValueError that is fit to show."""
        content = documents.read(path, documents.MAX_BYTES)
        self._room = documents.MAX_BYTES - len(content)
        if self._room < 0:
            raise ValueError(f"it is larger than {documents.MAX_BYTES >> 20} MiB")
        self.root = Located(documents.parse(content), None if str(path) == "-" else _normal(path))
        self._loaded: dict[Path | None, Any] = {self.root.file: self.root.value}

    def members(self, start: Located) -> dict[str, Located]:
        """A mapping's own members, and those behind its $ref. Raises Fault."""
        members: dict[str, Located] = {}
        at, seen = start, set[int]()
        while True:
            if not isinstance(at.value, dict):
                raise Fault("is not a mapping")
            if id(at.value) in seen or len(seen) > MAX_CHAIN:
                raise Fault(f"has a $ref that leads in a circle, or through more than {MAX_CHAIN} others")
            seen.add(id(at.value))
            for name, value in at.value.items():
                if name in members and not _MAY_BE_RESTATED.fullmatch(name):
                    raise Fault("has a member both beside its $ref and behind it", "Keep one.", f"`{name}`")
                if name != "$ref":
                    members.setdefault(name, Located(value, at.file))
            if "$ref" not in at.value:
                return members
            at = self._follow(at.value["$ref"], at.file)

    def _follow(self, reference: object, file: Path | None) -> Located:
        if not isinstance(reference, str):
            raise Fault("has a $ref that is not text")
        address, _, pointer = reference.strip().partition("#")
        if address:
            file = self._file(unquote(address), file)
        root, *steps = pointer.split("/")
        value = None if root else self._loaded[file]
        for step in steps:
            if _declarations(value) not in ({}, self._inherited(value, file)):
                says = "has a $ref into something whose own security, x-keystead-* or $ref would go unread"
                raise Fault(says, "Move that onto the operation.", reference)
            value = _member(value, unquote(step).replace("~1", "/").replace("~0", "~"))
        if value is None:
            raise Fault("has a $ref that leads nowhere", detail=reference)
        return Located(value, file)

    def _inherited(self, value: object, file: Path | None) -> dict[str, Any]:
        """The top of a file may say what the top of the first one does, since that is read."""
        return _declarations(self.root.value) if value is self._loaded[file] else {}

    def _file(self, address: str, referrer: Path | None) -> Path:
        if _REMOTE.match(address):
            raise Fault(
                "has a $ref to a URL, which is never fetched", "Save it, or bundle it first.", address
            )
        if referrer is None:
            advice = "Name the file in place of -, or bundle it first."
            raise Fault("has a $ref to a file, which standard input cannot have", advice, address)
        path = _normal(referrer.parent / address)
        if path not in self._loaded:
            if len(self._loaded) >= MAX_FILES:
                raise Fault(f"has a $ref past the limit of {MAX_FILES:,} files", _BUNDLE)
            self._loaded[path] = self._load(path)
        if isinstance(error := self._loaded[path], ValueError):
            raise Fault("has a $ref to a file that cannot be read", detail=f"{address}: {error}")
        return path

    def _load(self, path: Path) -> Any:
        """A failure is returned, to be kept: a hundred operations may refer to one broken file."""
        try:
            if not path.is_file():  # a pipe or a device might never end
                return ValueError("there is no such file")
            content = documents.read(path, max(self._room, 0))
            self._room -= len(content)
            if self._room < 0:
                return ValueError(f"together the files are larger than {documents.MAX_BYTES >> 20} MiB")
            return documents.parse(content)
        except OSError as error:
            return ValueError(error.strerror)
        except ValueError as error:
            return error


def _normal(path: Path) -> Path:
    """As a URL is resolved: by its text, whatever links there are."""
    return Path(os.path.normpath(path.absolute()))


def _member(value: object, name: str) -> Any:
    if isinstance(value, list) and re.fullmatch(r"[0-9]{1,9}", name) and int(name) < len(value):
        return value[int(name)]
    return value.get(name) if isinstance(value, dict) else None


def _declarations(value: object) -> dict[str, Any]:
    """A mapping under one of these names is only a path or an operation that is called so."""
    members = value.items() if isinstance(value, dict) else ()
    return {
        name: each
        for name, each in members
        if not isinstance(each, dict) and (name in {"security", "$ref"} or _OURS.match(name))
    }
