"""An organization, as the operator has set it up."""

import re
from dataclasses import dataclass
from typing import Literal

from keystead.rules import rate_limit
from keystead.rules.budget import Budget
from keystead.rules.refusals import ORG_SUSPENDED, Code, Refusal

KybStatus = Literal["pending", "approved", "rejected"]

ORG_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:@|-]{0,127}")
# Owns the operator's keys. ORG_ID does not match it, so no token or route can name it.
OPERATOR = "*operator"


@dataclass(frozen=True, slots=True)
class Org:
    id: str
    created_at: int
    name: str | None = None
    kyb_status: KybStatus = "pending"
    kyb_set_at: int = 0
    suspended: bool = False
    rate_override: rate_limit.Override = "default"
    cap: Budget | None = None
    revision: int = 0  # 0 until it is stored
    cap_raises: int = 0  # each one lets the cap warn again

    @property
    def default_rate_limit(self) -> rate_limit.RateLimit | None:
        return rate_limit.overridden(None if self.id == OPERATOR else rate_limit.DEFAULT, self.rate_override)

    def suspension(self) -> Refusal | None:
        return ORG_SUSPENDED if self.suspended else None

    def kyb_refusal(self) -> Refusal | None:
        if self.kyb_status == "approved":
            return None
        return Refusal(
            Code.KYB_REQUIRED,
            f"Live mode needs KYB approval here, and this organization's is {self.kyb_status}",
        )
