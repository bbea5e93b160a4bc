"""Signing secrets at rest. They must be read back, so they are encrypted where a key would be hashed."""

import base64
import hmac
import secrets

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from keystead.rules.failures import Unreadable
from keystead.runtime import Runtime
from keystead.stores.secrets import Keyring

_NONCE_BYTES = 12


class Sealer:
    """AES-256-GCM under its own keyring. `owner` is bound in, so a secret cannot move to another row."""

    def __init__(self, runtime: Runtime, setting: str = "KEYSTEAD_WEBHOOK_SECRET") -> None:
        self._keys = Keyring(runtime, setting, pause_ms=0)

    def seal(self, secret: str, owner: str) -> str:
        version, key = self._keys.current()
        nonce = secrets.token_bytes(_NONCE_BYTES)
        sealed = nonce + _cipher(key).encrypt(nonce, secret.encode(), owner.encode())
        return f"{version}:{base64.b64encode(sealed).decode()}"

    def open(self, sealed: str, owner: str) -> str:
        version, _, encoded = sealed.rpartition(":")
        key = self._keys.version(version)
        if key is None:
            raise Unreadable(f"a signing secret was sealed with version {version}, which is gone")
        try:
            data = base64.b64decode(encoded)
            return _cipher(key).decrypt(data[:_NONCE_BYTES], data[_NONCE_BYTES:], owner.encode()).decode()
        except (InvalidTag, ValueError):
            raise Unreadable("a sealed signing secret is damaged, or belongs to another row") from None


def _cipher(key: bytes) -> AESGCM:
    return AESGCM(hmac.digest(key, b"keystead sealing", "sha256"))
