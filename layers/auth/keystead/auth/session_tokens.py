"""Short-lived tokens that a key derives for a browser. Nothing is stored: a token names its key."""

from collections.abc import Sequence

from keystead.auth.signed_tokens import Signer, Token
from keystead.rules import scopes
from keystead.rules.identity import Identity
from keystead.rules.ids import new_id
from keystead.rules.keys import ApiKey
from keystead.rules.times import SECOND
from keystead.runtime import Runtime
from keystead.stores.keys import KeyStore

AUDIENCE = "keystead:session"


class SessionTokens:
    def __init__(self, runtime: Runtime) -> None:
        self._keys = runtime.get(KeyStore)
        self._signer = Signer(runtime, "KEYSTEAD_SESSION_SECRET", AUDIENCE)

    def mint(
        self, key_id: str, project_id: str, granted: Sequence[str], subject: str | None, ttl_seconds: int
    ) -> tuple[str, str, int]:
        """The session's id, its token, and when it expires."""
        session_id = new_id("ses")
        claims = {"sub": session_id, "keyId": key_id, "projectId": project_id, "scope": " ".join(granted)}
        token, expires_at = self._signer.sign(claims | ({"subject": subject} if subject else {}), ttl_seconds)
        return session_id, token, expires_at

    def prove(self, token: Token) -> tuple[Identity, ApiKey] | None:
        """The session as its key now allows it. Whether that key is alive is the caller's to check."""
        claims = self._signer.claims(token)
        key = self._keys.get(claims["keyId"]) if claims else None
        if claims is None or key is None:
            return None
        expires_at = claims["exp"] * SECOND
        identity = Identity(
            org_id=key.org_id,
            actor=f"session:{claims['sub']}",
            mode=key.mode,
            scopes=scopes.still_granted(key.scopes or (), claims["scope"].split()),
            key_id=key.id,
            meter_id=key.meter_id,
            expires_at=expires_at,
            project_id=claims["projectId"],
            subject=claims.get("subject"),
            key_revision=key.revision,
        )
        return identity, key
