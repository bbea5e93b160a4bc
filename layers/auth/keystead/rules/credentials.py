"""The text of an API key, and how a credential is taken from a request's headers.

A key is `<prefix>_<mode>_<id>.<secret><checksum>`. The checksum is a CRC32 of all before it: it
lets a secret scanner, and the authorizer, discard a look-alike without asking the database.
"""

import base64
import re
import secrets
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from keystead.rules.ids import base62, random_text

Mode = Literal["test", "live"]

MAX_CREDENTIAL_LENGTH = 8192
KEY_ID = re.compile(r"[0-9A-Za-z]{16}")
KEY = re.compile(r"([a-z][a-z0-9]{1,15})_(test|live)_([0-9A-Za-z]{16})\.[0-9A-Za-z]{49}")
FOREIGN = re.compile(r"[!-~][ -~]{18,510}[!-~]")  # what an imported key may be
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")  # no dot, which every key and token has
_SECRET_WIDTH = 43  # 62**43 is just above 2**256
_CHECKSUM_WIDTH = 6


@dataclass(frozen=True, slots=True)
class KeyText:
    id: str
    whole: str = field(repr=False)

    @property
    def public(self) -> str:
        return self.whole.partition(".")[0]


def with_checksum(text: str) -> str:
    return text + base62(zlib.crc32(text.encode()), _CHECKSUM_WIDTH)


def generate_key(prefix: str, mode: Mode) -> KeyText:
    key_id = random_text(16)
    secret = base62(secrets.randbits(256), _SECRET_WIDTH)
    return KeyText(key_id, with_checksum(f"{prefix}_{mode}_{key_id}.{secret}"))


def parse_key(text: str, prefix: str) -> KeyText | None:
    """The key, if its prefix, shape and checksum are right. That proves nothing about its secret."""
    match = KEY.fullmatch(text)
    if match and match[1] == prefix and with_checksum(text[:-_CHECKSUM_WIDTH]) == text:
        return KeyText(match[3], text)
    return None


class Offer(NamedTuple):
    credential: str
    is_bearer: bool  # only a key may come without the word Bearer

    def __repr__(self) -> str:
        return "Offer(...)"


def _split(value: str) -> tuple[str, str]:
    first, _, rest = value.strip().replace("\t", " ").partition(" ")
    return first, rest.strip()


def _offer(value: str) -> Offer:
    first, rest = _split(value)
    scheme = first.lower()
    if scheme in {"bearer", "api-key", "token"}:
        return Offer(rest, scheme == "bearer")
    return Offer(_basic_key(rest) if scheme == "basic" else value.strip(), is_bearer=False)


def _basic_key(encoded: str) -> str:
    """The key that is Basic's user name or password. Empty if there is none, or there are two."""
    try:
        pair = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True).decode("latin-1")
    except ValueError:
        return ""
    parts = [part.strip() for part in pair.split(":", 1)]
    if keys := set(filter(KEY.fullmatch, parts)):
        return keys.pop() if len(keys) == 1 else ""
    # An imported key has no form to know it by, and a long user name may be an email address.
    return next(filter(FOREIGN.fullmatch, reversed(parts)), "")


def _is_foreign(authorization: str) -> bool:
    scheme, _ = _split(authorization)
    return scheme.lower() != "bearer" and _SCHEME.fullmatch(scheme) is not None


def offer_in(api_keys: Sequence[str], authorizations: Sequence[str]) -> Offer | None:
    """The one credential in a request's X-API-Key and Authorization headers.

    Beside an X-API-Key, any scheme but Bearer is someone else's, such as a proxy's Basic.
    """
    if any(value.strip() for value in api_keys):
        authorizations = [value for value in authorizations if not _is_foreign(value)]
    return sole_offer([*api_keys, *authorizations])


def sole_offer(header_values: Iterable[str]) -> Offer | None:
    """The one credential that these header values agree on."""
    offers = [_offer(value) for value in header_values if value.strip()]
    if len({offer.credential for offer in offers}) != 1:
        return None
    offer = max(offers, key=lambda each: each.is_bearer)
    return offer if offer.is_bearer or FOREIGN.fullmatch(offer.credential) else None


def sole_credential(header_values: Iterable[str]) -> str | None:
    offer = sole_offer(header_values)
    return offer.credential if offer else None
