"""Changes to keys, held to the organization's quota."""

from dataclasses import replace

from model.billing.records import Caller, Key, Meter
from model.billing.windows import SKEW
from model.records import SECOND, milliseconds


class Keys:
    def __init__(self):
        self.all, self.callers = [], []

    def working(self, org, mode, now, but=()):
        return [
            key
            for key in self.all
            if (key.org, key.mode) == (org, mode) and key.works(now) and key not in but
        ]

    def judge(self, exchanges, now):
        """In the order of their commits, with those that made none first."""
        successors = []  # a rotation may pass the quota, so it may be taken to have come last
        for exchange in exchanges:
            change = exchange.ask
            if exchange.code != "Done":
                self._check_refusal(exchange, len(exchanges) - 1, now)
            elif change.kind == "create":
                self._check_room(change.org, change.body["mode"], now, successors)
                meter = Meter(exchange.body["id"], change.body.get("budget"))
                ends = milliseconds(change.body.get("expiresAt"))
                self._add(Key(meter.id, change.org, change.body["mode"], meter, ends), exchange)
            elif change.kind == "rotate":
                successors.append(self._rotate(exchange))
            else:
                key, edited = change.key, _edited(change)
                if edited.works(now + SKEW) and not key.works(now - SKEW):
                    self._check_room(key.org, key.mode, now, successors)
                vars(key).update(vars(edited))

    def _add(self, key, exchange):
        self.all.append(key)
        if secret := exchange.body["secret"]:  # a replay has none
            self.callers.append(Caller(key.id, secret, key.org, key))
        return key

    def _rotate(self, exchange):
        old, grace_ends = exchange.ask.key, exchange.clock + exchange.ask.body["graceSeconds"] * SECOND
        new = self._add(replace(old, id=exchange.body["id"]), exchange)
        old.rotated, old.expires = True, min(old.expires or grace_ends, grace_ends)
        return new

    def _check_room(self, org, mode, now, successors):
        working = len(self.working(org, mode, now + SKEW, successors))
        quotas = [view["maxKeys"] for view in org.views(now)]
        assert any(quota is None or working < quota for quota in quotas), (
            f"one more key works, when {working} did and the quota is {quotas}"
        )

    def _check_refusal(self, exchange, rivals, now):
        change, key = exchange.ask, exchange.ask.key
        if exchange.code == "Conflict":
            is_over = key and (key.revoked or key.rotated or (key.expires and key.expires <= exchange.clock))
            assert rivals or is_over, "a change to a key was refused for no reason"
            return
        assert exchange.code == "KeyQuotaExceeded", f"a change to a key was answered {exchange.code}"
        revives = key and not key.works(exchange.clock) and _edited(change).works(exchange.clock)
        # Only a grace period can be refused, and only to a key with three old secrets that may still work.
        in_grace = [each for each in self.all if key and each.meter is key.meter and each.rotated]
        in_grace = [each for each in in_grace if not each.revoked and each.expires > exchange.clock]
        piles_up = change.kind == "rotate" and change.body["graceSeconds"] and len(in_grace) + rivals >= 3
        assert change.kind == "create" or piles_up or (change.kind == "edit" and (revives or rivals)), (
            "it needed no place"
        )
        working = self.working(
            change.org, key.mode if key else change.body["mode"], exchange.clock, [] if piles_up else [key]
        )
        quotas = [view["maxKeys"] for view in change.org.views(now)]
        assert any(quota is not None and len(working) + rivals >= quota for quota in quotas), (
            f"refused when {len(working)} keys work and the quota is {quotas}"
        )


def _edited(change):
    key, body = change.key, change.body or {}
    ends = milliseconds(body["expiresAt"]) if "expiresAt" in body else key.expires
    revoked = key.revoked or change.kind == "revoke"
    return replace(key, expires=ends, disabled=body.get("disabled", key.disabled), revoked=revoked)
