"""Importing the keys that customers already hold."""

import json
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, SkipValidation, StringConstraints, model_validator

from keystead.http import Api, Body, Call, Refused, Response, View, invalid
from keystead.http.models import AnyCase, Mode, Name, TimeIn, no_credential, validate
from keystead.operations import scopes as catalogs
from keystead.operations.imports import Batch, Foreign
from keystead.routes.key_models import KeyOptions, Scopes
from keystead.routes.limit_models import to_budget, to_rate_limit
from keystead.rules import imports
from keystead.rules.credentials import FOREIGN
from keystead.rules.meters import Limits
from keystead.rules.orgs import ORG_ID
from keystead.rules.scopes import ALL, OPERATOR_ADMIN, Catalog
from keystead.rules.scrubber import scrub
from keystead.rules.times import MINUTE, SECOND
from keystead.stores.imports import ShapeStore
from keystead.work import commit

api = Api(default_cost=0)

MAX_ROWS = 100
_TIME_FOR_A_ROW = 8 * SECOND  # it may have to try several slow hashes
_MIN_SALTED_PREFIX = 4
_LEFT_WORKING = "This row is revoked, disabled or expired, but its key was imported before and still works"
_SECRET_ASTRAY = {"row": "has its token, hash or secret in another field, and those are never stored"}


def _text(**limits: Any) -> Any:
    return StringConstraints(strip_whitespace=True, **limits)


def _token(text: str) -> str:
    if not FOREIGN.fullmatch(text):
        raise ValueError("must be 20 to 512 printable ASCII characters; a shorter token could be guessed")
    return text


def _org_id(text: str) -> str:
    if not ORG_ID.fullmatch(text):
        raise ValueError(
            "must be 1 to 128 ASCII letters, digits and _ . : @ | -, starting with a letter or digit"
        )
    return text


class ImportedHash(Body):
    algorithm: Annotated[imports.Algorithm, AnyCase]
    value: Annotated[str, _text(max_length=512)] = Field(repr=False)
    prefix: Annotated[str, _text(pattern=r"^[ -~]{1,32}$"), AfterValidator(no_credential)] | None = Field(
        None, description="The token's first characters. `bcrypt` and `pbkdf2_sha256` need four or more."
    )
    secret: Annotated[str, StringConstraints(min_length=1, max_length=1024)] | None = Field(
        None, repr=False, description="The key of an `hmac-sha256`."
    )


class ImportedKey(KeyOptions):
    """`rateLimit` is set as the operator's, and `expiresAt` may be past."""

    org_id: Annotated[str, _text(), AfterValidator(_org_id), AfterValidator(no_credential)]
    name: Name
    mode: Mode
    scopes: Scopes = Field([], description="Scopes or bundles. Left out or empty, the key has every scope.")
    disabled: bool = False
    revoked: bool = False
    created_at: TimeIn | None = None
    imported_from: Annotated[str, _text(pattern=r"^[a-z][a-z0-9_-]{0,18}$")] = "api"
    key: Annotated[str, _text(), AfterValidator(_token)] | None = Field(None, repr=False)
    hash: ImportedHash | None = None

    @model_validator(mode="after")
    def _one_credential(self) -> Self:
        if (self.key is None) == (self.hash is None):
            raise ValueError("a row needs either key or hash")
        return self


class ImportKeys(Body):
    # Each row is checked by itself, so that one at fault does not fail the others.
    keys: list[SkipValidation[ImportedKey]] = Field(max_length=MAX_ROWS)
    dry_run: bool = Field(False, description="Say what would happen, and write nothing.")


class ImportResult(View):
    status: Literal["imported", "exists", "failed"]
    id: str | None = None
    message: str | None = None


class ImportResults(View):
    results: list[ImportResult] = Field(description="One for each row, in order.")


@api.route("POST", "/v1/operator/imports", scope=OPERATOR_ADMIN, max_body_bytes=1024 * 1024)
def import_keys(call: Call, body: ImportKeys) -> Annotated[Response, ImportResults]:
    """Take in keys that another system issued. A key that is already here is left as it is."""
    batch = Batch(call.runtime.get(ShapeStore).fresh(), body.dry_run)
    catalog = catalogs.current(call.runtime)
    results = ImportResults(results=[_import(call, batch, catalog, row) for row in body.keys])
    # It is safe to repeat as it is, and a record of it would hold a digest of the tokens.
    return Response(200, results.model_dump(mode="json"), binds=False)


def _import(call: Call, batch: Batch, catalog: Catalog, sent: object) -> ImportResult:
    if call.runtime.now() + _TIME_FOR_A_ROW > call.request.deadline:
        return ImportResult(status="failed", message="The request ran out of time; send this row again")
    try:
        if not isinstance(sent, dict):
            raise invalid({"row": "must be an object"})
        _keep_secrets_in_their_fields(sent)
        row = validate(ImportedKey, sent)
        limits = Limits(
            rate_override=to_rate_limit(row.rate_limit) or "default", budget=to_budget(row.budget)
        )
        fields = _fields(row, catalog, call.work.now)
        take = partial(
            batch.take, foreign=_foreign(call, row), source=row.imported_from, fields=fields, limits=limits
        )
        status, key = commit(call.runtime, call.work.origin, take)
    except Refused as refused:
        return ImportResult(status="failed", message=scrub(refused.refusal.message))
    is_left_working = (row.disabled or _has_ended(row, call.work.now)) and key.refusal(call.work.now) is None
    return ImportResult(status=status, id=key.id, message=_LEFT_WORKING if is_left_working else None)


def _keep_secrets_in_their_fields(sent: dict[str, Any]) -> None:
    """The other fields are stored as they are, and some are quoted in errors."""
    hashed = sent["hash"] if isinstance(sent.get("hash"), dict) else {}
    given = (sent.get("key"), hashed.get("value"), hashed.get("secret"))
    texts = [each.strip() for each in given if isinstance(each, str) and len(each.strip()) >= 12]
    secrets = [json.dumps(each.lower())[1:-1] for text in texts for each in imports.spellings(text)]
    rest = {name: value for name, value in sent.items() if name not in {"key", "hash"}}
    shown = json.dumps([rest, list(hashed), hashed.get("prefix")]).lower()
    if any(secret in shown for secret in secrets):
        raise invalid(_SECRET_ASTRAY)


def _foreign(call: Call, row: ImportedKey) -> Foreign:
    if row.hash is None:
        token = row.key or ""
        if not imports.may_be_foreign(token, call.runtime.setting("KEYSTEAD_KEY_PREFIX", "pk")):
            raise invalid({"key": "has the form of a Keystead key, and those cannot be imported"})
        return Foreign.of_token(token)
    try:
        hashed = imports.read_hash(row.hash.algorithm, row.hash.value)
    except ValueError as error:
        raise invalid({"hash.value": str(error)}) from None
    prefix = row.hash.prefix or ""
    if hashed.is_salted and len(prefix) < _MIN_SALTED_PREFIX:
        raise invalid(
            {"hash.prefix": "must be the token's first 4 to 32 characters, to find a salted hash by"}
        )
    if (row.hash.secret is None) == (row.hash.algorithm == "hmac-sha256"):
        raise invalid({"hash.secret": "is needed for hmac-sha256, and for nothing else"})
    foreign = Foreign(hashed, prefix, row.hash.secret, created_at=row.created_at)
    words = imports.words_in(json.dumps([row.org_id, row.name, row.metadata]))
    if hashed.is_salted:
        words = [word for word in words if word.startswith(prefix)][:2]  # each costs a slow hash
    elif foreign.is_hash_of(prefix) or foreign.is_hash_of(""):
        raise invalid({"hash.prefix": "is the whole token, or the hash is of an empty one"})
    if any(foreign.is_hash_of(each) for word in words for each in imports.spellings(word)):
        raise invalid(_SECRET_ASTRAY)
    return foreign


def _has_ended(row: ImportedKey, now: int) -> bool:
    return row.revoked or (row.expires_at is not None and row.expires_at <= now)


def _fields(row: ImportedKey, catalog: Catalog, now: int) -> dict[str, Any]:
    created_at = now if row.created_at is None else row.created_at
    if not 0 <= created_at <= now + 5 * MINUTE:
        raise invalid({"createdAt": "must be between 1970 and now; check its time zone"})
    try:
        scopes = catalog.expand(row.scopes or [ALL])
    except ValueError as error:
        raise invalid({"scopes": str(error)}) from None
    return {
        "org_id": row.org_id,
        "name": row.name,
        "mode": row.mode,
        "scopes": scopes,
        "created_at": created_at,
        # Never 0, which some readers of a key take for no expiry.
        "expires_at": None if row.expires_at is None else max(row.expires_at, 1),
        # Its end is old news, and a webhook for each such key would be a flood.
        "expiry_announced": _has_ended(row, now),
        "allowed_ips": tuple(dict.fromkeys(row.allowed_ips or ())),
        "metadata": row.metadata or {},
        "disabled": row.disabled,
        "revoked_at": now if row.revoked else None,
    }
