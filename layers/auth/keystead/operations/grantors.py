"""A key that manages keys. It gives no more than it has, at the moment that the change commits."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from keystead.operations.key_records import KeyRecord, records
from keystead.rules.meters import Limits
from keystead.rules.principal import Principal, Requirement
from keystead.rules.refusals import UNPROVEN, Code, Refused
from keystead.runtime import Runtime
from keystead.stores.keys import KeyStore
from keystead.stores.writes import Write
from keystead.work import Work


@dataclass(frozen=True, slots=True)
class Grantor:
    caller: Principal
    scope: str
    own: KeyRecord

    @classmethod
    def read(cls, runtime: Runtime, caller: Principal, scope: str, own: KeyRecord | None = None) -> "Grantor":
        """The guard's view is not enough: a key disabled during its own PATCH could enable itself again."""
        if own is None:
            key = runtime.get(KeyStore).get(caller.key_id or "")
            if key is None:
                raise Refused.because(UNPROVEN)
            (own,) = records(runtime, [key])
        now_holding = replace(caller, scopes=own.reach.scopes)
        if refusal := own.key.refusal(runtime.now()) or now_holding.lacks(Requirement(scope)):
            raise Refused.because(refusal)
        return cls(caller, scope, own)

    def require(self, given: KeyRecord, whose: str = "") -> None:
        self.own.require_limits()
        given.require_limits()
        if fields := given.reach.beyond(self.own.reach):
            raise Refused(
                Code.FORBIDDEN,
                f"A key cannot give more than it has: {', '.join(fields)}{whose} would go beyond the calling "
                "key's. A field left out has no restriction, and a shorter window or period counts as more",
            )

    def unchanged(self, work: Work) -> Write:
        return work.runtime.get(KeyStore).unchanged(self.own.key)

    def vouch_for(self, work: Work, new: KeyRecord, withdraw: Callable[[], object]) -> None:
        """Parallel requests of one key cancel each other over its row.

        A new key is of no use until its secret is sent, so they may commit first and look afterwards.
        """

        def look_again() -> None:
            try:
                Grantor.read(work.runtime, self.caller, self.scope).require(new)
            except Refused:
                withdraw()
                raise

        work.stage_contended(self.unchanged(work), otherwise=look_again)


def inherited(grantor: Grantor | None) -> Limits:
    """A new key starts with the rate limit of the key that makes it."""
    return Limits(grantor.own.reach.rate_limit if grantor else None)


def reach_of(work: Work, caller: Principal, scope: str, target: KeyRecord | None = None) -> Grantor | None:
    """What the caller has to give. None for a member, who has all."""
    if caller.key_id is None:
        return None
    return Grantor.read(
        work.runtime, caller, scope, target if target and target.key.id == caller.key_id else None
    )
