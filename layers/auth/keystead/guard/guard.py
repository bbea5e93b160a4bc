"""May this request go ahead? `_Check.refusal` holds the order, and `_Check.admit_key` makes it stick."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from keystead.guard.snapshots import Snapshot, Snapshots
from keystead.guard.tab import Tab
from keystead.rules import addresses, scopes
from keystead.rules.audit import Origin
from keystead.rules.failures import Failure, Outage
from keystead.rules.identity import Identity
from keystead.rules.keys import ApiKey
from keystead.rules.orgs import Org
from keystead.rules.principal import Principal, Requirement
from keystead.rules.refusals import TOKEN_EXPIRED, Refusal, Refused
from keystead.rules.window import RateCounts
from keystead.runtime import Runtime
from keystead.stores.orgs import OrgStore

_ATTEMPTS = 8


@dataclass(frozen=True, slots=True)
class Admission:
    principal: Principal
    headers: Mapping[str, str]
    tab: Tab  # to keep or to refund, once the request's fate is known


def admit(
    runtime: Runtime, identity: Identity, requirement: Requirement, origin: Origin, *, free: bool = False
) -> Admission | Refusal:
    """A refused request spends nothing, and nor does a `free` one. Raises a `Failure` when it cannot tell."""
    if not identity.is_key and identity.expired(runtime.now()):
        return TOKEN_EXPIRED
    orgs = runtime.get(OrgStore)
    org = (orgs.fresh if requirement.needs_approval(identity.mode) else orgs.recent)(identity.org_id)
    tab = Tab(runtime, 0 if free else requirement.cost, origin)
    check = _Check(runtime, identity, requirement, origin.source_ip, org, tab)
    try:
        verdict = check.admit_key() if identity.key_id else check.admit_member()
    except Refused as refused:
        verdict = refused.refusal
    except Failure:
        tab.refund()
        raise
    if isinstance(verdict, Refusal):
        tab.refused(verdict)
    return verdict


@dataclass(frozen=True, slots=True)
class _Check:
    runtime: Runtime
    identity: Identity
    requirement: Requirement
    ip: str | None
    org: Org
    tab: Tab

    def refusal(self, snapshot: Snapshot, rates: RateCounts | None, now: int) -> Refusal | None:
        """The whole order, for a key or its session."""
        key = snapshot.key
        if shut_out := key.refusal(now) or self.org.suspension() or self._wrong_address(key):
            return shut_out
        refusal = (
            self._principal(key).lacks(self.requirement)
            or self._unapproved()
            or (rates.refusal(now) if rates else None)
            or self.tab.check_budget(snapshot, now)
            # Charged before the key is, because units can be given back and a place in the window cannot.
            or self._charge_cap(now)
        )
        if refusal and rates:
            return replace(refusal, headers={**rates.headers(now), **refusal.headers})
        return refusal

    def admit_key(self) -> Admission | Refusal:
        """What is remembered never decides. It may only propose a charge, whose condition checks it."""
        snapshots = self.runtime.get(Snapshots)
        snapshot = snapshots.remembered(self.identity) or snapshots.read(self.identity)
        for _ in range(_ATTEMPTS):
            now = self.runtime.now()  # after the snapshot, which may have been tidied up to now
            rates = snapshot.meter.rate_counts(self.org, now)
            refusal = self.refusal(snapshot, rates, now)
            if refusal is None and (rates or snapshot.meter.limits.budget or self._is_capped):
                charged, meter = self.tab.charge_key(snapshot, rates, now)
                snapshot = snapshots.update(self.identity, meter)
                if charged:
                    return self._admission(snapshot, now)
            elif snapshot.fresh:
                return refusal or self._admission(snapshot, now)
            else:
                snapshot = snapshots.read(self.identity)
        raise Outage("the key's meter kept changing")

    def admit_member(self) -> Admission | Refusal:
        """A member has no key, so only the organization can limit it."""
        member = Principal(self.org.id, self.identity.actor, self.identity.mode, self.identity.scopes)
        refusal = (
            self.org.suspension()
            or member.lacks(self.requirement)
            or self._unapproved()
            or self._charge_cap(self.runtime.now())
        )
        if refusal:
            return refusal
        # Test mode passes neither KYB nor the cap, so where either applies it is no way to live data.
        dodges_cap = self.org.cap and self.requirement.cost and member.test_mode
        both_modes = not (self.requirement.require_kyb or dodges_cap)
        return Admission(
            replace(member, budget_ok=self.tab.budget_ok, sees_both_modes=both_modes), {}, self.tab
        )

    def _wrong_address(self, key: ApiKey) -> Refusal | None:
        # The addresses are those of the integrator's servers. A session is for a browser, anywhere.
        return addresses.refusal(key.allowed_ips, self.ip) if self.identity.is_key else None

    def _unapproved(self) -> Refusal | None:
        return self.org.kyb_refusal() if self.requirement.needs_approval(self.identity.mode) else None

    @property
    def _is_capped(self) -> bool:
        return self.org.cap is not None and self.identity.mode == "live"

    def _charge_cap(self, now: int) -> Refusal | None:
        return self.tab.charge_cap(self.org, now) if self._is_capped else None

    def _principal(self, key: ApiKey) -> Principal:
        """The scopes are the key's as they are now, not as the authorizer last saw them."""
        identity, held = self.identity, key.scopes or ()
        if not identity.is_key:
            held = scopes.still_granted(held, identity.scopes)
        return Principal(
            key.org_id,
            identity.actor,
            key.mode,
            held,
            key.id,
            identity.project_id,
            self.tab.budget_ok,
            subject=identity.subject,
        )

    def _admission(self, snapshot: Snapshot, now: int) -> Admission:
        self.runtime.get(Snapshots).stamp(snapshot, now)
        rates = snapshot.meter.rate_counts(self.org, now)
        return Admission(self._principal(snapshot.key), rates.headers(now) if rates else {}, self.tab)
