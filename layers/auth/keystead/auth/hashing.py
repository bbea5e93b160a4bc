"""Keys are stored as salted Argon2id of HMAC-SHA256(pepper, whole key)."""

import hmac

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError, VerifyMismatchError

from keystead.rules.caches import Cache
from keystead.rules.credentials import KeyText
from keystead.rules.failures import Misconfigured, Unreadable
from keystead.rules.keys import KeyHash
from keystead.runtime import Runtime
from keystead.stores.secrets import Keyring

PROFILES = {
    # OWASP's minimum for passwords.
    "standard": PasswordHasher(memory_cost=19 * 1024, time_cost=2, parallelism=1),
    # Enough for a secret of 256 random bits, which no amount of guessing reaches.
    "fast": PasswordHasher(memory_cost=64, time_cost=1, parallelism=1),
}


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

    def verify(self, key: KeyText, stored: KeyHash) -> bool:
        """Only successes are remembered, so a wrong secret always costs one whole Argon2."""
        pepper = self._peppers.version(stored.pepper_version)
        if pepper is None:
            return False
        peppered = _pepper(pepper, key)
        if self._proofs.get(peppered) == stored.argon2:
            return True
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

    def is_outdated(self, stored: KeyHash) -> bool:
        current, _ = self._peppers.current()
        return stored.pepper_version != current or self._argon2.check_needs_rehash(stored.argon2)


def _pepper(pepper: bytes, key: KeyText) -> bytes:
    return hmac.digest(pepper, key.whole.encode(), "sha256")
