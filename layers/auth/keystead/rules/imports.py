"""Keys that another system issued: what their tokens look like, and the hashes that they come under.

A *method* says how a token leads to its key: `sha256`, `sha512`, `hmac-sha256:<secret's name>`, or
`prefix:<length>` for a salted hash, which cannot be computed until the key has been found.
"""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from keystead.rules.credentials import FOREIGN, KEY

Algorithm = Literal["sha256", "sha512", "hmac-sha256", "bcrypt", "pbkdf2_sha256"]

# Each takes under a second in the authorizer, and a request may have to try every key of each prefix.
MAX_BCRYPT_COST = 13
MAX_PBKDF2_ROUNDS = 1_500_000
KEYS_TO_A_PREFIX = 3
MAX_PREFIX_LENGTHS = 3
MAX_METHODS = 8
BCRYPT_READS = 72  # characters
_LABELS_TO_A_SHAPE = 8

_DIGEST_BYTES = {"sha256": 32, "sha512": 64, "hmac-sha256": 32}
_BCRYPT = re.compile(r"\$2[aby]\$(\d\d)\$([./A-Za-z0-9]{21}[.Oeu])([./A-Za-z0-9]{31})", re.ASCII)
_PBKDF2 = re.compile(r"pbkdf2_sha256\$(\d{1,10})\$([!-#%-~]{1,128})\$([A-Za-z0-9+/]{43}=)", re.ASCII)
_LABEL = re.compile(r"[a-z]{2,10}[_-]")
_SANCTUM = re.compile(r"\d{1,20}\|([!-~]{40,})", re.ASCII)
_WORD = re.compile(r"[\w.~+/|-]{20,512}(?:=+(?!\w))?", re.ASCII)


@dataclass(frozen=True, slots=True)
class Import:
    """Where a key came from."""

    source: str
    at: int
    recipe: str  # of the hash that it came with
    original: str  # a keyed digest of that hash, by which a second import knows it


class ForeignHash(NamedTuple):
    recipe: str  # all that it takes to hash a token the same way; no secret
    output: bytes

    def __repr__(self) -> str:
        return "ForeignHash(...)"

    @property
    def is_salted(self) -> bool:
        return "$" in self.recipe


def read_hash(algorithm: Algorithm, value: str) -> ForeignHash:
    """Raises ValueError, fit to show the caller."""
    if algorithm == "bcrypt":
        if not (match := _BCRYPT.fullmatch(value)):
            raise ValueError("must be a whole bcrypt hash: $2b$, a cost, $ and 53 characters")
        if not 4 <= int(match[1]) <= MAX_BCRYPT_COST:
            raise ValueError(f"must have a cost from 4 to {MAX_BCRYPT_COST}; more would stall the authorizer")
        return ForeignHash(f"bcrypt${match[1]}${match[2]}", match[3].encode())
    if algorithm == "pbkdf2_sha256":
        if not (match := _PBKDF2.fullmatch(value)):
            raise ValueError("must be a whole hash in Django's form, pbkdf2_sha256$rounds$salt$base64")
        if not 1 <= int(match[1]) <= MAX_PBKDF2_ROUNDS:
            raise ValueError(f"must have 1 to {MAX_PBKDF2_ROUNDS:,} rounds; more would stall the authorizer")
        return ForeignHash(f"pbkdf2_sha256${int(match[1])}${match[2]}", base64.b64decode(match[3]))
    return ForeignHash(algorithm, _digest(value, _DIGEST_BYTES[algorithm]))


def _digest(value: str, size: int) -> bytes:
    bare = value.rstrip("=")
    if re.fullmatch(rf"[0-9A-Fa-f]{{{2 * size}}}", value):
        return bytes.fromhex(value)
    if re.fullmatch(rf"[A-Za-z0-9+/_-]{{{-(-4 * size // 3)}}}", bare):
        return base64.b64decode(bare + "==", altchars=b"-_")
    raise ValueError(f"must be {size} bytes, in hex, base64 or base64url")


def may_be_foreign(token: str, own_prefix: str) -> bool:
    """False for one of this deployment's own keys, however damaged, and for another deployment's."""
    if not FOREIGN.fullmatch(token) or KEY.fullmatch(token):
        return False
    return not re.match(rf"{own_prefix}_(test|live)_[0-9a-z]{{16}}(\.|$)", token, re.IGNORECASE)


def spellings(token: str) -> list[str]:
    """Laravel Sanctum hands out `<row>|<token>`, hashes only the token, and takes it with or without."""
    return [token, found[1]] if (found := _SANCTUM.fullmatch(token)) else [token]


def part_hashed(recipe: str, token: str) -> str:
    """All that is known of a token under bcrypt is its start, so that is what stands for it ever after."""
    return token[:BCRYPT_READS] if recipe.startswith("bcrypt$") else token


def words_in(text: str) -> list[str]:
    """What might be a token, in a line of code or a name."""
    return list(dict.fromkeys(_WORD.findall(text)))


def shown_prefix(prefix: str) -> str:
    """A long one may be the whole of a short token."""
    return prefix if len(prefix) <= 16 else prefix[:8]


class Shape(NamedTuple):
    """Tokens that are worth a look in the table. None stands for any."""

    method: str
    length: int | None
    label: str | None  # a first word such as `sk_`, or empty

    @classmethod
    def of_token(cls, method: str, token: str) -> "Shape":
        return cls(method, len(token), _label(token))

    @classmethod
    def of_prefix(cls, method: str, prefix: str) -> "Shape":
        return cls(method, None, _label(prefix) or None)


def _label(token: str) -> str:
    found = _LABEL.match(token)
    return found[0] if found else ""


@dataclass(frozen=True, slots=True)
class Shapes:
    """Every shape that has been imported, so that any other is refused without a read."""

    known: frozenset[Shape] = frozenset()
    secrets: Mapping[str, str] = field(default_factory=dict, repr=False)  # sealed, by method
    revision: int = 0

    @property
    def methods(self) -> list[str]:
        return sorted({shape.method for shape in self.known})

    @property
    def prefix_lengths(self) -> list[int]:
        return [int(method[7:]) for method in self.methods if method.startswith("prefix:")]

    def methods_for(self, token: str) -> list[str]:
        return [method for method in self.methods if self.covers(Shape.of_token(method, token))]

    def covers(self, shape: Shape) -> bool:
        return any(
            Shape(shape.method, length, label) in self.known
            for length in (shape.length, None)
            for label in (shape.label, None)
        )

    def including(self, shape: Shape) -> "Shapes":
        """Random tokens now and then start like a word, so many labels give way to any."""
        if self.covers(shape):
            return self
        alike = {each for each in self.known if each[:2] == shape[:2]}
        if len(alike) < _LABELS_TO_A_SHAPE:
            return replace(self, known=self.known | {shape})
        return replace(self, known=self.known - alike | {shape._replace(label=None)})
