"""Turns a record into a row of POST /v1/operator/imports. In doubt the row fails: it never gains access."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from keystead_cli.imports.columns import Columns
from keystead_cli.imports.formats import FORMATS, Key
from keystead_cli.imports.records import MissingColumn, Record, RowFault, folded, shown
from keystead_cli.imports.times import Calendar

SECRET_VARIABLE = "KEYSTEAD_IMPORT_SECRET"
MAX_ROW_BYTES = 32 << 10
_MAX_NAME = 200
_EXPIRES = ("expiresAt", "expires", "expiry_date", "expiry")
_CREATED = ("createdAt", "created", "createdDate", "created_at_m")
_STATUSES = {"active", "enabled", "disabled", "inactive", "revoked", "expired"}
_LIMITS_ACCESS = re.compile(
    r"revo[kc]|disab|enab|expir|delet|(?<!last)activ(?!ity)|block|suspend|banned|archiv|status|state|valid"
    r"|^ttl$|scope|permission|abilit|allowedip"
)


@dataclass(frozen=True)
class Choices:
    """What the command line says about every row."""

    format: str
    org: str | None = None
    org_column: str | None = None
    mode: str | None = None
    scopes: Collection[str] = ()
    bundles: Collection[str] = ()  # the deployment's
    ignored: Collection[str] = ()  # folded names
    calendar: Calendar = field(default_factory=Calendar)
    algorithm: str | None = None
    secret: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Row:
    place: str
    body: dict[str, Any] = field(repr=False)
    size: int
    remarks: frozenset[str]
    owner_kind: str | None  # when the organization is named by an id that is unique only within a kind


def entries(record: Record, choices: Choices) -> Iterator[Record]:
    """Django nests a row's columns, and decK nests a consumer's keys."""
    fields = dict(record.fields)
    if "model" in fields and isinstance(fields.get("fields"), dict):
        nested = fields.pop("fields")
        yield Record(record.place, fields | nested)
    elif choices.format == "kong" and isinstance(fields.get("keyauth_credentials"), list):
        for number, each in enumerate(fields.pop("keyauth_credentials"), 1):
            yield Record.of(
                f"{record.place}, key {number}", fields | each if isinstance(each, dict) else None
            )
    elif choices.format != "kong" or not _is_keyless_consumer(fields):
        yield record


def _is_keyless_consumer(fields: dict[str, Any]) -> bool:
    names = {folded(name) for name in fields}
    return bool(names & {"username", "customid"}) and not names & {"key", "keyauthcredentials"}


def convert(record: Record, choices: Choices) -> Row:
    if record.fault:
        raise RowFault(record.fault)
    columns = Columns(record.fields, choices.calendar, choices.ignored)
    key = FORMATS[choices.format].read(columns)
    body = {name: value for name, value in key.options.items() if value is not None}
    body |= _credential(key, choices) | _state(columns, choices, disabled=body.get("disabled", False))
    body |= {"name": _name(columns), "createdAt": columns.time(*_CREATED)}
    body |= {"scopes": _scopes(key, choices), "orgId": _organization(columns, body, choices)}
    if body.setdefault("mode", choices.mode or "live") != (choices.mode or body["mode"]):
        raise RowFault("its mode is not the one that --mode names")
    body.setdefault("importedFrom", choices.format)
    if any(secret in body["orgId"] for secret in secrets_in(body)):
        raise RowFault("its organization would be named by its token or hash")
    by_default = choices.format == "sanctum" and not (choices.org or choices.org_column)
    kind = columns.text("tokenable_type") if by_default else None
    body = {name: value for name, value in body.items() if value is not None}
    remarks = frozenset([*columns.remarks, *_dropped(columns, choices)])
    return Row(record.place, body, _size(body), remarks, kind)


def secrets_in(body: dict[str, Any]) -> list[str]:
    stored = body.get("hash", {})
    found = (body.get("key"), stored.get("value"), stored.get("secret"))
    return [each for each in found if each and len(each) >= 8]


def _credential(key: Key, choices: Choices) -> dict[str, Any]:
    if key.hash is None:
        return {"key": key.token}
    stored = {name: value for name, value in key.hash.items() if value}
    if not stored.setdefault("algorithm", choices.algorithm or ""):
        raise MissingColumn("nothing says how the hash was made: add a column algorithm, or --algorithm")
    if stored["algorithm"] == "hmac-sha256":
        if not choices.secret:
            raise MissingColumn(f"an HMAC needs its secret: set {SECRET_VARIABLE}, or pass --secret-stdin")
        stored["secret"] = choices.secret
    if re.fullmatch(r"(\\x|0x)([0-9a-fA-F]{64}){1,2}", stored["value"]):  # a binary column
        stored["value"] = stored["value"][2:]
    return {"hash": stored}


def _state(columns: Columns, choices: Choices, disabled: bool) -> dict[str, Any]:
    """Every column that speaks of the state is read, and the least alive of them wins."""
    live = [columns.flag(name) for name in ("enabled", "active", "is_active") if columns.has(name)]
    live += [not columns.flag("disabled")] if columns.has("disabled") else []
    live.append(not columns.flag("blocked", empty=False))  # LiteLLM leaves it null
    dead = [columns.flag("revoked")] if columns.has("revoked") else []
    dead += [columns.time(name) is not None for name in ("revokedAt", "deletedAt", "deleted_at_m")]
    status = (columns.text("status") or "").lower() if columns.has("status") else "active"
    expiry = columns.time(*_EXPIRES)
    if status not in _STATUSES or (status == "expired" and expiry is None):
        raise RowFault("status is not active, disabled or revoked, nor expired with a time")
    stated = ("enabled", "active", "is_active", "disabled", "revoked", "revokedAt", "deletedAt", "status")
    if choices.format == "csv" and not columns.has(*stated):
        columns.remarks.append("No column gives a state, so every key that has not expired will work")
    return {
        "disabled": disabled or not all(live) or status in {"disabled", "inactive"},
        "revoked": any(dead) or status == "revoked",
        "expiresAt": expiry,
    }


def _name(columns: Columns) -> str:
    name = " ".join((columns.text("name", "key_alias") or "Imported key").split())
    if len(name) <= _MAX_NAME:
        return name
    columns.remarks.append(f"Cut a name to {_MAX_NAME} characters")
    # At a space, so that no part of a token that was pasted there escapes the server's check for it.
    return name[: _MAX_NAME + 1].rpartition(" ")[0] or "Imported key"


def _scopes(key: Key, choices: Choices) -> list[str] | None:
    if key.scopes is None or "*" in key.scopes:
        return list(choices.scopes) or None
    if not key.scopes:
        raise RowFault("it is allowed nothing, and a key with no scopes would be allowed everything")
    if choices.format != "csv" and any(scope.strip() in choices.bundles for scope in key.scopes):
        raise RowFault("one of its permissions has the name of a bundle, which may grant more")
    return list(dict.fromkeys(key.scopes))


def _organization(columns: Columns, body: dict[str, Any], choices: Choices) -> str:
    usual = FORMATS[choices.format].owner_columns
    if choices.org is None and choices.org_column is None:
        if not columns.has(*usual):
            raise MissingColumn("no column names the owner: pass --org ID or --org-column NAME")
        if (owner := columns.text(*usual)) is None:
            raise RowFault(f"it has no owner in {' or '.join(usual)}")
        return owner
    org = choices.org or _named_column(columns, choices.org_column or "")
    if (owner := columns.text(*usual) if usual else None) not in {None, org}:
        if choices.format == "csv" and choices.org:
            raise RowFault("its orgId is not the one that --org names")
        if isinstance(metadata := body.get("metadata", {}), dict):
            body["metadata"] = metadata | {"importedOwner": owner}
    return org


def _named_column(columns: Columns, name: str) -> str:
    """`tags.customer` is the member `customer` of the column `tags`."""
    outer, dot, member = name.partition(".")
    if columns.has(name):
        return columns.needed(name)
    if not dot:
        raise MissingColumn(f"there is no {name} for --org-column to read")
    members = columns.structure(outer)
    value = members.get(member) if isinstance(members, dict) else None
    if type(value) not in {str, int}:
        raise RowFault(f"it has no {name}")
    return str(value)


def _dropped(columns: Columns, choices: Choices) -> Iterator[str]:
    restrictions = {folded(name) for name in FORMATS[choices.format].restrictions}
    for name, is_ignored in columns.unread():
        if not is_ignored and folded(name) in restrictions and not choices.scopes:
            raise RowFault(f"{name} restricts it, and cannot be carried over: give it a --scope")
        if not is_ignored and _LIMITS_ACCESS.search(folded(name)):
            raise RowFault(
                f"{shown(name)} may limit the key, and is not understood: "
                "rename the column, or pass --ignore-column"
            )
        yield f"Dropped {shown(name)}"


def _size(body: dict[str, Any]) -> int:
    """Also fails the row for what would make the server refuse its whole batch."""
    try:
        json.dumps(body, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, TypeError, RecursionError):
        raise RowFault("it holds a value that is not valid JSON or Unicode") from None
    if (size := len(json.dumps(body))) > MAX_ROW_BYTES:
        raise RowFault(f"it is larger than {MAX_ROW_BYTES >> 10} KiB")
    return size
