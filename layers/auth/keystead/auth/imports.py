"""Finding the key of a token that has no id in it.

An imported key's id is derived from its token's digest, or from its prefix, under the stack's import
secret. So one read finds it, and the table refuses to hold it twice. That secret is not the pepper,
because an id must outlast a pepper: otherwise importing again could bring a revoked key back.
"""

import hmac
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from keystead.auth.hashing import KeyHasher, foreign_output, is_wrapped
from keystead.rules import imports
from keystead.rules.credentials import KeyText
from keystead.rules.failures import Misconfigured
from keystead.rules.ids import base62
from keystead.rules.imports import ForeignHash, Import, Shapes
from keystead.rules.keys import ApiKey
from keystead.runtime import Runtime
from keystead.stores.imports import AliasStore, ShapeStore
from keystead.stores.keys import KeyStore
from keystead.stores.secrets import Keyring

if TYPE_CHECKING:
    from keystead.auth.sealing import Sealer

SECRET = "KEYSTEAD_IMPORT_SECRET"


class Found(NamedTuple):
    text: KeyText
    key: ApiKey
    imported: Import
    proven: bool  # False once its pepper is retired. It is still the token's key, and no other can be


def _precedence(found: Found) -> tuple[bool, bool, int]:
    """One token may have been imported under two hashes that could not be compared.

    The key that it has been used as stays its key. Until then, one that is off counts, or else the first.
    """
    key = found.key
    return is_wrapped(key.hash), key.revoked_at is None and not key.disabled, found.imported.at


class ImportedKeys:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._keys = runtime.get(KeyStore)
        self._hasher = runtime.get(KeyHasher)
        self._ring = Keyring(runtime, SECRET, pause_ms=0)

    def prove(self, token: str) -> tuple[KeyText, ApiKey] | None:
        found = self.find(token, self._runtime.get(ShapeStore).recent())
        return (found.text, found.key) if found and found.proven else None

    def find(self, token: str, shapes: Shapes) -> Found | None:
        found = (
            self._by_prefix(text, int(method[7:]))
            if method.startswith("prefix:")
            else self._by_digest(text, method, shapes)
            for text in imports.spellings(token)
            for method in shapes.methods_for(text)
        )
        return min(filter(None, found), key=_precedence, default=None)

    def id_of(self, method: str, digest: bytes) -> str:
        return base62(int.from_bytes(self._keyed(b"id", method.encode(), digest)), 16)

    def ids_of_prefix(self, prefix: str) -> Iterator[str]:
        """Keys take these in order, and are never deleted."""
        return (self.id_of(f"prefix {place}", prefix.encode()) for place in range(imports.KEYS_TO_A_PREFIX))

    def at(self, place: str) -> ApiKey | None:
        """The key that has one of a prefix's ids, as its own or as an alias."""
        return self._keys.get(place) or self.aliased(place)

    def aliased(self, alias: str) -> ApiKey | None:
        key_id = self._runtime.get(AliasStore).key_id(alias)
        return self._keys.get(key_id) if key_id else None

    def original(self, hashed: ForeignHash) -> str:
        return self._keyed(b"original", hashed.recipe.encode(), hashed.output).hex()

    def method_of_secret(self, secret: str) -> str:
        return f"hmac-sha256:{self._keyed(b'secret', secret.encode()).hex()[:16]}"

    def seal(self, secret: str, method: str) -> str:
        return self._runtime.get(_sealer).seal(secret, method)

    def _by_digest(self, token: str, method: str, shapes: Shapes) -> Found | None:
        digest = self._digest(token, method, shapes)
        key = self._keys.get(self.id_of(method, digest))
        if key is None or key.imported is None:
            return None
        text = KeyText(key.id, token)
        return Found(text, key, key.imported, self._hasher.verify(text, key.hash, digest))

    def _by_prefix(self, token: str, length: int) -> Found | None:
        for key in map(self.at, self.ids_of_prefix(token[:length])):
            if key is None or key.imported is None:
                break
            came = key.imported
            text = KeyText(key.id, imports.part_hashed(came.recipe, token))
            if self._hasher.verify(text, key.hash):
                return Found(text, key, came, proven=True)
            if self._hasher.is_retired(key.hash):
                again = ForeignHash(came.recipe, foreign_output(came.recipe, token))
                if hmac.compare_digest(self.original(again), came.original):
                    return Found(text, key, came, proven=False)
        return None

    def _digest(self, token: str, method: str, shapes: Shapes) -> bytes:
        if method not in shapes.secrets:
            return foreign_output(method, token)
        secret = self._runtime.get(_sealer).open(shapes.secrets[method], method)
        return hmac.digest(secret.encode(), token.encode(), "sha256")

    def _keyed(self, *parts: bytes) -> bytes:
        # Always the first version: a newer one would give every token another id.
        if (secret := self._ring.version("1")) is None:
            raise Misconfigured(f"{SECRET} has lost its version 1")
        return hmac.digest(secret, b"\0".join(parts), "sha256")


def _sealer(runtime: Runtime) -> "Sealer":
    # Imported here, so that only a deployment with such keys loads a cipher.
    from keystead.auth.sealing import Sealer

    return Sealer(runtime, SECRET)
