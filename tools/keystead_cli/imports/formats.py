"""What each system's columns mean. States and times, which they spell alike, are read in `rows`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from keystead_cli.imports import limits
from keystead_cli.imports.columns import Columns
from keystead_cli.imports.records import RowFault, shown

_STATE = "whether a key still works"
_EXPIRY = "when a key expires"


@dataclass
class Key:
    """What a format finds in a row."""

    token: str | None = field(default=None, repr=False)
    hash: dict[str, str | None] | None = field(default=None, repr=False)
    scopes: list[str] | None = None  # None is unrestricted, and an empty list allows nothing
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Format:
    read: Callable[[Columns], Key]
    secret_columns: tuple[str, ...]
    owner_columns: tuple[str, ...]
    # Columns that narrow what a key may do, in a way that no scope corresponds to.
    restrictions: tuple[str, ...] = ()


def _hash(algorithm: str | None, value: str, prefix: str | None = None) -> dict[str, str | None]:
    return {"algorithm": algorithm, "value": value, "prefix": prefix}


def _aws(row: Columns) -> Key:
    if not row.has("value", "key"):
        row.require("value", purpose="what the token is (get-api-keys needs --include-values)")
    row.require("enabled", purpose=_STATE)
    return Key(row.needed("value", "key"), options=limits.of_usage_plans(row))


def _drf_api_key(row: Columns) -> Key:
    stored, prefix = row.needed("hashed_key"), row.needed("prefix")
    row.require("revoked", purpose=_STATE)
    row.require("expiry_date", purpose=_EXPIRY)
    row.value("id", "pk")  # only the prefix and a hash again
    row.value("model")
    if not re.fullmatch(r"[A-Za-z0-9]{8}", prefix):
        raise RowFault("prefix is not 8 letters and digits; a spreadsheet may have taken it for a number")
    if stored.startswith("sha512$$"):
        return Key(hash=_hash("sha512", stored.removeprefix("sha512$$"), prefix))
    if stored.startswith("pbkdf2_sha256$"):
        return Key(hash=_hash("pbkdf2_sha256", stored, prefix))
    raise RowFault("hashed_key is neither sha512 nor pbkdf2_sha256")


def _drf_token(row: Columns) -> Key:
    model = row.text("model")
    # Another model's primary key, such as a session's, must not become a credential.
    if model and not model.lower().endswith("token"):
        raise RowFault("it is not a token: dump authtoken.token alone")
    if not row.has("is_active"):
        row.remarks.append("There is no column is_active, so the tokens of deactivated users will work")
    return Key(row.needed("key", "pk") if model else row.needed("key"))


def _better_auth(row: Columns) -> Key:
    stored, start = row.needed("key"), row.text("start")
    row.require("enabled", purpose=_STATE)
    row.require("expiresAt", purpose=_EXPIRY)
    if not row.has("permissions"):  # its own JSON leaves them out of a key that has none
        row.remarks.append("Read as having no permissions of its own, since there is no such column")
    options = {"metadata": row.structure("metadata"), "budget": limits.of_credits(row)}
    if row.flag("rateLimitEnabled", empty=True):
        options["rateLimit"] = limits.rate(row, row.number("rateLimitMax"), row.number("rateLimitTimeWindow"))
    key = Key(scopes=_actions(row.structure("permissions")), options=options)
    if len(stored) >= 64 or (start and len(start) >= 4 and stored.startswith(start)):  # disableKeyHashing
        key.token = stored
    else:
        key.hash = _hash("sha256", stored, start if start and 4 <= len(start) <= 32 else None)
    return key


def _actions(permissions: object) -> list[str] | None:
    if permissions is None:
        return None
    if not isinstance(permissions, dict) or not all(isinstance(each, list) for each in permissions.values()):
        raise RowFault("permissions is not an object of resources and their actions")
    return [f"{resource}:{action}" for resource, actions in permissions.items() for action in actions]


def _unkey(row: Columns) -> Key:
    # `start` is not sent as the prefix: for a key that was migrated into Unkey, it need not be the token's.
    stored = _hash("sha256", row.needed("hash"))
    row.require("enabled", purpose=_STATE)
    row.require("expires", purpose=_EXPIRY)
    options = {"metadata": row.structure("meta"), **limits.of_unkey(row)}
    return Key(hash=stored, scopes=row.names("permissions") or None, options=options)


def _kong(row: Columns) -> Key:
    token = row.needed("key")
    if token.startswith(("${{", "{vault://")):
        raise RowFault("key is a reference to a secret, not the token")
    if row.value("ttl") is not None:
        raise RowFault("it has a ttl, and nothing says when that began: replace it with an expires_at")
    row.unfold("consumer")
    return Key(token, options=_kong_plugins(row))


def _kong_plugins(row: Columns) -> dict[str, Any]:
    """A consumer's own plugins can shut it out, or tie it to addresses."""
    plugins, options = row.structure("plugins") or [], dict[str, Any]()
    if not (isinstance(plugins, list) and all(isinstance(each, dict) for each in plugins)):
        raise RowFault("plugins is not a list of plugins")
    for plugin in plugins:
        name, config = str(plugin.get("name")), plugin.get("config")
        if str(plugin.get("enabled")).lower() == "false":
            continue
        if name == "request-termination":
            options["disabled"] = True
        elif name != "ip-restriction":
            row.remarks.append(f"Dropped the plugin {shown(name)}")
        elif (
            isinstance(config, dict)
            and config.get("allow")
            and not config.get("deny")
            and "allowedIps" not in options
        ):
            options["allowedIps"] = config["allow"]
        else:
            raise RowFault(
                "its ip-restriction is not one list of allowed addresses, which is all that a key has"
            )
    return options


def _litellm(row: Columns) -> Key:
    stored = _hash("sha256", row.needed("token"))
    row.require("blocked", purpose=_STATE)
    row.require("expires", purpose=_EXPIRY)
    return Key(hash=stored, options={"rateLimit": limits.rate(row, row.number("rpm_limit"), 60_000)})


def _sanctum(row: Columns) -> Key:
    stored = _hash("sha256", row.needed("token"))
    row.require("expires_at", purpose=_EXPIRY)
    row.require("abilities", purpose="what a token may do")
    # Sanctum gives a token with null abilities none at all.
    return Key(hash=stored, scopes=(row.names("abilities") or []) if row.has("abilities") else None)


def _own(row: Columns) -> Key:
    for name in ("hash", "rateLimit", "budget"):
        row.unfold(name)
    if row.value("hash.secret") is not None:
        raise RowFault("hash.secret does not belong in the file: set KEYSTEAD_IMPORT_SECRET")
    options = {
        "mode": (row.text("mode") or "").lower() or None,
        "importedFrom": row.text("importedFrom"),
        "allowedIps": row.names("allowedIps"),
        "metadata": row.structure("metadata"),
        **limits.of_own(row),
    }
    key = Key(scopes=row.names("scopes"), options=options)
    if (stored := row.text("hash.value", "hash")) is None:
        key.token = row.needed("key")
    elif row.value("key") is not None:
        raise RowFault("it has both a key and a hash")
    else:
        named = (row.text("hash.algorithm", "algorithm") or "").lower()
        evident = {"$2": "bcrypt", "pb": "pbkdf2_sha256"}.get(stored[:2]) if "$" in stored else None
        key.hash = _hash(named or evident, stored, row.text("hash.prefix", "prefix"))
    return key


FORMATS = {
    "aws": Format(_aws, ("key", "value"), ("customerId",)),
    "drf-api-key": Format(_drf_api_key, ("hashed_key",), ()),
    "drf-token": Format(_drf_token, ("key",), ("user_id", "user")),
    "better-auth": Format(_better_auth, ("key",), ("referenceId", "userId")),
    "unkey": Format(_unkey, ("hash",), ("external_id", "owner_id"), ("roles",)),
    "kong": Format(_kong, ("key",), ("username", "custom_id", "consumer_id"), ("acls",)),
    "litellm": Format(_litellm, ("token",), ("team_id", "user_id"), ("models", "allowed_routes")),
    "sanctum": Format(_sanctum, ("token",), ("tokenable_id",)),
    "csv": Format(_own, ("key", "hash", "hash.value"), ("orgId",)),
}
