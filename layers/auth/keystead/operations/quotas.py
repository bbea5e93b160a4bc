"""Holding an organization to its plan's number of working keys."""

from collections.abc import Iterable
from itertools import islice

from keystead.operations.key_records import predecessors_in_grace
from keystead.rules.credentials import Mode
from keystead.rules.keys import ApiKey
from keystead.rules.orgs import Org
from keystead.rules.refusals import Code, Refused
from keystead.rules.times import MINUTE
from keystead.stores.keys import KeyStore
from keystead.stores.rosters import Roster, RosterStore
from keystead.work import Work

# Far longer than an index lags, or than a request that read the organization's last settings can run.
_SETTLED = 10 * MINUTE
_MAX_IN_GRACE = 3


def take_place(work: Work, org: Org, key: ApiKey, *, has_one: bool = False) -> None:
    """For a key that will work once `work` commits. One that `has_one` is to work for longer."""
    quota = org.terms.max_keys
    if quota is None or key.status(work.now) != "active":
        return
    store = work.runtime.get(RosterStore)
    roster, unlisted = _roster(work, org, key.mode)
    is_complete = not unlisted and roster.terms == _terms(org)
    if is_complete and len(roster.key_ids) < quota and key.id not in roster.key_ids:
        work.stage(store.append(roster, key.id, quota, work.now))
        return
    others = (_working(work, key.mode, roster.key_ids) | unlisted) - {key.id}
    if not has_one:
        require_room(org, key.mode, len(others))
    work.stage(store.rewrite(roster, {*others, key.id}, _terms(org), work.now))


def allow_grace(work: Work, org: Org, key: ApiKey) -> None:
    """Rotating may pass the quota, so that a secret can always be replaced. But not without end."""
    if org.terms.max_keys is None:
        return
    earlier = list(islice(predecessors_in_grace(work.runtime, key, work.now), _MAX_IN_GRACE))
    if len(earlier) == _MAX_IN_GRACE and working_keys(work, org, key.mode) >= org.terms.max_keys:
        raise Refused(
            Code.KEY_QUOTA_EXCEEDED,
            f"This organization is at its quota of keys, and {_MAX_IN_GRACE} earlier secrets of this key "
            f"still work. Revoke {earlier[-1].id} first, or rotate with graceSeconds 0",
            maxKeys=org.terms.max_keys,
        )


def working_keys(work: Work, org: Org, mode: Mode) -> int:
    roster, unlisted = _roster(work, org, mode)
    return len(_working(work, mode, roster.key_ids) | unlisted)


def require_room(org: Org, mode: Mode, working: int) -> None:
    quota = org.terms.max_keys
    if quota is not None and working >= quota:
        raise Refused(
            Code.KEY_QUOTA_EXCEEDED,
            f"This organization's quota of working {mode} keys is {quota}, and it has {working}. "
            "Revoke or disable one first, or rotate one to get a new secret",
            maxKeys=quota,
        )


def _roster(work: Work, org: Org, mode: Mode) -> tuple[Roster, set[str]]:
    """The roster, and the working keys that it lacks: those from before the quota, and from rotation."""
    store = work.runtime.get(RosterStore)
    last = store.get(org.id, mode)
    # Under unchanged settings, an old key comes back to life only through the roster.
    knows_old_keys = last.terms == _terms(org) and last.counted_at > last.since + _SETTLED
    listed = set(
        work.runtime.get(KeyStore).ids_of(org.id, last.counted_at - _SETTLED if knows_old_keys else 0)
    )
    # Again, or each key that a parallel request has just made would look as if it were lacking.
    roster = store.get(org.id, mode) if listed.difference(last.key_ids) else last
    return roster, _working(work, mode, listed.difference(roster.key_ids)).difference(roster.key_ids)


def _working(work: Work, mode: Mode, key_ids: Iterable[str]) -> set[str]:
    """Of these keys and their successors, which the index may not have yet."""
    keys: dict[str, ApiKey] = {}
    while found := work.runtime.get(KeyStore).get_many(key_ids):
        keys |= found
        key_ids = {key.rotated_to for key in found.values() if key.rotated_to}.difference(keys)
    return {key.id for key in keys.values() if key.mode == mode and key.status(work.now) == "active"}


def _terms(org: Org) -> str:
    return f"{org.revision}.{org.plan.revision if org.plan else 0}"
