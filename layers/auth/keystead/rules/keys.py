"""An API key's stored state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from keystead.rules import refusals
from keystead.rules.credentials import Mode
from keystead.rules.imports import Import
from keystead.rules.meters import Limits
from keystead.rules.times import DAY

Status = Literal["active", "disabled", "expired", "revoked"]

MAX_GRACE = 30 * DAY

_REFUSALS = {
    "revoked": refusals.KEY_REVOKED,
    "disabled": refusals.KEY_DISABLED,
    "expired": refusals.KEY_EXPIRED,
}


@dataclass(frozen=True, slots=True)
class KeyHash:
    argon2: str = field(repr=False)
    pepper_version: str


@dataclass(frozen=True, slots=True)
class ApiKey:
    id: str
    org_id: str
    mode: Mode
    prefix: str  # the credential up to the dot, or as much of an imported one as may be shown
    hash: KeyHash
    meter_id: str  # shared by keys that rotation joins
    name: str
    scopes: tuple[str, ...] | None  # None when what is stored cannot be read
    created_at: int
    created_by: str
    expires_at: int | None = None
    allowed_ips: tuple[str, ...] = ()
    metadata: Mapping[str, Any] = field(default_factory=dict)
    disabled: bool = False
    revoked_at: int | None = None
    rotated_from: str | None = None
    rotated_to: str | None = None
    expiry_announced: bool = False
    revision: int = 1
    # On a meter's first key: the limits as last committed, which a busy meter may be told of afterwards.
    limits: Limits | None = None
    imported: Import | None = None
    flushed_at: int | None = None  # set while no registered API can have a policy of this key's cached

    def status(self, now: int) -> Status:
        if self.revoked_at is not None:
            return "revoked"
        if self.disabled:
            return "disabled"
        if self.expires_at is not None and self.expires_at <= now:
            return "expired"
        return "active"

    def refusal(self, now: int) -> refusals.Refusal | None:
        """Why the key is dead, if it is. The authorizer and the guard both ask this."""
        if dead := _REFUSALS.get(self.status(now)):
            return dead
        return refusals.SCOPES_UNREADABLE if self.scopes is None else None
