"""Keys are stored as salted Argon2id of HMAC-SHA256(pepper, whole key).

Until its first use, an imported key is stored as HMAC-SHA256(pepper, the hash that it came with).
"""

import hashlib
import hmac

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError, VerifyMismatchError

from keystead.rules.caches import Cache
from keystead.rules.credentials import KeyText
from keystead.rules.failures import Misconfigured, Unreadable
from keystead.rules.imports import BCRYPT_READS, ForeignHash
from keystead.rules.keys import KeyHash
from keystead.runtime import Runtime
from keystead.stores.secrets import Keyring

PROFILES = {
    # OWASP's minimum for passwords.
    "standard": PasswordHasher(memory_cost=19 * 1024, time_cost=2, parallelism=1),
    # Enough for a secret of 256 random bits, which no amount of guessing reaches.
    "fast": PasswordHasher(memory_cost=64, time_cost=1, parallelism=1),
}
_WRAPPED = "$imported$"


class KeyHasher:
    def __init__(self, runtime: Runtime) -> None:
        profile = runtime.setting("KEYSTEAD_HASH_PROFILE", "standard")
        if profile not in PROFILES:
            raise Misconfigured(f"KEYSTEAD_HASH_PROFILE must be one of {', '.join(PROFILES)}")
        self._argon2 = PROFILES[profile]
        # Pepper versions come from the table, not from callers, so an unknown one is fetched at once.
        self._peppers = Keyring(runtime, "KEYSTEAD_PEPPER_SECRET", pause_ms=0)
        self._proofs: Cache[bytes, str] = Cache(20_000)

    def hash(self, key: KeyText) -> KeyHash:
        version, pepper = self._peppers.current()
        peppered = _pepper(pepper, key)
        argon2 = self._argon2.hash(peppered)
        self._proofs.put(peppered, argon2)
        return KeyHash(argon2, version)

    def wrap(self, hashed: ForeignHash) -> KeyHash:
        version, pepper = self._peppers.current()
        return KeyHash(_wrap(pepper, hashed), version)

    def verify(self, key: KeyText, stored: KeyHash, digest: bytes | None = None) -> bool:
        """Only successes are remembered, so a wrong secret always costs one whole hash.

        `digest` is an imported token's unsalted hash, which the caller has needed to find the key.
        """
        pepper = self._peppers.version(stored.pepper_version)
        if pepper is None:
            return False
        peppered = _pepper(pepper, key)
        if self._proofs.get(peppered) == stored.argon2:
            return True
        if is_wrapped(stored):
            recipe = stored.argon2.removeprefix(_WRAPPED).rpartition("$")[0]
            hashed = ForeignHash(recipe, digest or foreign_output(recipe, key.whole))
            if proven := hmac.compare_digest(_wrap(pepper, hashed), stored.argon2):
                self._proofs.put(peppered, stored.argon2)
            return proven
        try:
            self._argon2.verify(stored.argon2, peppered)
        except VerifyMismatchError:
            return False
        except (VerificationError, InvalidHashError) as error:
            raise Unreadable(f"the hash of key {key.id} is damaged") from error
        self._proofs.put(peppered, stored.argon2)
        return True

    def fingerprint(self, text: str, like: str | None = None) -> str:
        """A quick hash that needs the pepper. Given an earlier one, it uses that one's version if it can."""
        version = (like or "").rpartition(":")[0]
        pepper = self._peppers.version(version) if version else None
        if pepper is None:
            version, pepper = self._peppers.current()
        return f"{version}:{hmac.new(pepper, f'fingerprint {text}'.encode(), 'sha256').hexdigest()}"

    def is_retired(self, stored: KeyHash) -> bool:
        return self._peppers.version(stored.pepper_version) is None

    def is_outdated(self, stored: KeyHash) -> bool:
        current, _ = self._peppers.current()
        return (
            is_wrapped(stored)
            or stored.pepper_version != current
            or self._argon2.check_needs_rehash(stored.argon2)
        )


def _pepper(pepper: bytes, key: KeyText) -> bytes:
    return hmac.digest(pepper, key.whole.encode(), "sha256")


def is_wrapped(stored: KeyHash) -> bool:
    return stored.argon2.startswith(_WRAPPED)


def _wrap(pepper: bytes, hashed: ForeignHash) -> str:
    peppered = hmac.digest(pepper, b"imported\0" + hashed.output, "sha256")
    return f"{_WRAPPED}{hashed.recipe}${peppered.hex()}"


def foreign_output(recipe: str, token: str) -> bytes:
    """What another system's hash makes of a token."""
    match recipe.split("$"):
        case ["sha256" | "sha512" as name]:
            return hashlib.new(name, token.encode()).digest()
        case ["pbkdf2_sha256", rounds, salt]:
            return hashlib.pbkdf2_hmac("sha256", token.encode(), salt.encode(), int(rounds))
        case ["bcrypt", cost, salt]:
            import bcrypt  # here, so that only a deployment with such keys loads it

            # The libraries that made these hashes dropped the rest of a long token, where this one raises.
            return bcrypt.hashpw(token.encode()[:BCRYPT_READS], f"$2b${cost}${salt}".encode())[-31:]
    raise Unreadable("an imported key's hash is of an unknown kind")
