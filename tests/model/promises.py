"""The model: what the docs promise for each request, and what each request changes."""

from dataclasses import dataclass, replace

from model.objections import looser, objections
from model.records import (
    CACHE_SECONDS,
    CERTAIN,
    KEY_CHANGES,
    POSSIBLE,
    SECOND,
    Caller,
    Entry,
    Key,
    Meter,
    Unfinished,
    milliseconds,
    period_of,
    span_of,
    within,
)
from model.spells import excused

EVENTS = {
    "create": "api_key.created",
    "edit": "api_key.updated",
    "rotate": "api_key.rotated",
    "revoke": "api_key.revoked",
    "override": "api_key.updated",
    "mint": "session.created",
    "invoice": "invoice.created",
    "intent": "payment_intent.created",
}
NOT_ADMITTED = {"Dead", "InsufficientScope", "KybRequired", "RateLimited", "BudgetExceeded", "Unavailable"}


@dataclass
class Outlook:
    """The reasons to refuse a request, each CERTAIN or only POSSIBLE."""

    admissions: list  # the guard's, for each way in which it may see the key
    objections: dict  # the route's
    ceiling: dict | None
    changes: bool  # whether the request has anything left to do


class Model:
    def __init__(self, now):
        self.now = now
        self.keys, self.callers, self.entries = [], [], {}
        self.bound = {}  # by organization, mode, project and Idempotency-Key

    # ---- Judging ----

    def observe(self, exchanges):
        """One exchange, or two that overlapped: those that committed come first, in that order."""
        first, *rest = exchanges
        slack = max(each.request.cost for each in exchanges) + 1 if rest else 0
        for each in exchanges:
            self._charge(each.request, places=(0, each.doubts), units=(0, each.doubts * each.request.cost))
        # When the first changes a key, the second may have met the guard on either side of that.
        raced = rest and first.events and first.request.kind in KEY_CHANGES
        earlier = self._outlook(rest[0].request, slack, raced) if raced else None
        for each in exchanges:
            self._check_withdrawal(each, [other for other in exchanges if other is not each])
        self._judge(first, slack, None)
        for second in rest:
            self._judge(second, slack, earlier)

    def caught_up(self):
        """The audit stream has been read to its end, with every meter in reach."""
        for key in self.keys:
            key.meter.unfinished.clear()

    def _judge(self, exchange, slack, earlier):
        request, outcome = exchange.request, exchange.outcome
        # With no event of its own, it may have come before the change that it overlapped.
        changes = self._changes(request) and bool(exchange.events or not earlier or earlier.changes)
        if outcome == "Unavailable":
            assert exchange.faults or excused(exchange, not changes), "a 503 with no cause"
        if exchange.events and (outcome == "Unavailable" or exchange.withdrawal):
            outcome = "Done"
        doubtful = self._check_outcome(exchange, outcome, slack, earlier)

        admitted = outcome not in NOT_ADMITTED
        spent = request.cost if outcome == "Done" else 0
        places = admitted and not doubtful, admitted or slack > 0 or doubtful
        self._charge(request, places, (spent * (not doubtful), spent))
        if admitted and request.caller.key:
            self._check_ceiling(request.caller.key, earlier)
        self._check_audit(exchange, changed=outcome == "Done" and changes)
        if outcome == "BudgetExceeded" and not (slack or exchange.faults or doubtful):
            self._check_alert(request, exchange.body)
        if exchange.events:
            self._apply(exchange)
        if exchange.outcome == "Replayed":
            assert exchange.body["id"] == self.bound[request.slot].id, "replayed another request's answer"
            assert not exchange.body.get("secret") and not exchange.body.get("token")  # noqa: PT018
        elif exchange.outcome == "Done":
            self._check_answer(exchange, settled=not slack)
        if request.kind in KEY_CHANGES and exchange.outcome in {"Done", "Replayed"}:
            unfinished = request.target.meter.unfinished
            if exchange.events or (unfinished and request.repeats(unfinished[-1].request)):
                unfinished.clear()

    def _check_outcome(self, exchange, outcome, slack, earlier):
        """Returns whether the guard may have seen the key in more than one way."""
        request = exchange.request
        outlook = self._outlook(request, slack, raced=earlier is not None)
        admissions = outlook.admissions + (earlier.admissions if earlier else [])
        if slack and outcome != "Done" and "BudgetExceeded" in admissions[0]:
            # It may have held the last unit and given it back, before the other request spent it.
            admissions[0]["BudgetExceeded"] = POSSIBLE
        if outcome not in NOT_ADMITTED:
            assert not all(any(each.values()) for each in admissions), f"admitted despite {admissions}"
        if outcome in {"Done", "Replayed"}:
            assert (outcome == "Replayed") == (request.slot in self.bound), "wrong about being a replay"
            # A key may be made before its maker is checked. Its secret then reaches nobody.
            unchecked = earlier and exchange.outcome != "Done" and request.kind in {"create", "rotate"}
            standing = earlier.objections if unchecked else outlook.objections
            assert not any(standing.values()), f"succeeded despite {standing}"
        refusal = exchange.outcome
        if refusal not in {"Done", "Replayed", "Unavailable"}:
            allowed = set(outlook.objections).union(*admissions, earlier.objections if earlier else ())
            if (
                (earlier or exchange.withdrawal)
                and request.caller.key
                and request.kind in {"create", "mint", *KEY_CHANGES}
            ):
                allowed.add("Forbidden")  # what the caller has to give has just changed
            if exchange.withdrawal:
                allowed |= {"Dead", "InsufficientScope"}  # the change that took its right may be judged next
            assert refusal in allowed, (
                f"refused as {refusal}, where the model allows {allowed or 'no refusal'}"
            )
        return len(admissions) > 1

    def _outlook(self, request, slack, raced):
        caller, now = request.caller, self.now()
        views = caller.key.views(now)[1:] if caller.key else []
        requests = [request, *(replace(request, caller=replace(caller, key=view)) for view in views)]
        found = [] if request.slot in self.bound else list(objections(request, now, raced))
        if request.slot not in self.bound and request.kind in {"create", "edit", "rotate"}:
            # However far a guard lags, only a key that has the right now can give something.
            found += self._standing(request)
        admissions = [_strongest((*self._standing(each), *self._room(each, slack))) for each in requests]
        return Outlook(
            admissions, _strongest(found), caller.key and caller.key.ceiling, self._changes(request)
        )

    def _standing(self, request):
        caller, key, now = request.caller, request.caller.key, self.now()
        if (key and key.dead(now)) or (caller.expires and caller.expires <= now):
            yield "Dead", CERTAIN
        if request.scope and request.scope not in caller.scopes:
            yield "InsufficientScope", CERTAIN
        if request.kind == "intent" and request.mode == "live" and not caller.org.approved:
            yield "KybRequired", CERTAIN
        cached_by_gateway = request.path.startswith("/v1/payment-intents")
        if cached_by_gateway and caller.is_token:
            yield "Dead", CERTAIN  # these routes read only X-API-Key
        # Taking away is immediate. Giving back can wait for a cached answer to lapse.
        cached_since = now - CACHE_SECONDS * SECOND
        if key and key.revived_at >= cached_since and cached_by_gateway:
            yield "Dead", POSSIBLE
        if caller.granted and key.widened_at >= cached_since and request.scope in caller.granted:
            yield "InsufficientScope", POSSIBLE

    def _room(self, request, slack):
        """`slack` is what an overlapping request may be holding."""
        key, now = request.caller.key, self.now()
        if key and key.rate:
            places, span = key.meter.places, span_of(key.rate)
            remembered = now if key.meter.resized else span * 1.05 + 100
            least = sum(count for at, count in places.least if now - at < span)
            most = sum(count for at, count in places.most if now - at <= remembered)
            if most + (slack > 0) >= key.rate["limit"]:
                yield "RateLimited", least >= key.rate["limit"]
        if key and key.ceiling and key.ceiling != key.rate and key.meter.resized:
            # What a looser setting admitted still counts against the operator's limit.
            most = sum(count for at, count in key.meter.places.most if now - at <= 2.1 * span_of(key.ceiling))
            if most + (slack > 0) >= key.ceiling["limit"]:
                yield "RateLimited", POSSIBLE
        # The organization's limit still counts beside an operator's that has overtaken it.
        overtaken = key and key.meter.rate != key.rate and key.meter.rate
        if overtaken and sum(count for _, count in key.meter.places.most) + (slack > 0) >= overtaken["limit"]:
            yield "RateLimited", POSSIBLE
        # A replay is free, but its twin may have held the last unit and not yet have committed.
        replay = request.slot in self.bound
        cost = 0 if replay and not slack else request.cost
        for payer in self._payers(request):
            if cost and payer.budget:
                least, most = payer.units.in_period(payer.budget["period"], now)
                if most + slack + cost > payer.budget["limit"]:
                    yield "BudgetExceeded", not replay and least + cost > payer.budget["limit"]

    def _check_ceiling(self, key, earlier):
        """No span of the operator's window admits more than its limit, whatever the organization sets."""
        ceiling, admitted, now = key.ceiling, key.meter.under_ceiling, self.now()
        if ceiling is None or key.meter.unsettled("override") or (earlier and earlier.ceiling != ceiling):
            return
        admitted.add(now, 1, 0)
        admitted.keep(now, span_of(ceiling))
        count = len(admitted.least)
        assert count <= ceiling["limit"], f"{count} admitted within the operator's limit of {ceiling}"

    def _check_withdrawal(self, exchange, others):
        if withdrawal := exchange.withdrawal:
            own = exchange.request.caller.key
            changed = [
                each.request.target for each in others if each.events and each.request.kind in KEY_CHANGES
            ]
            assert own, "a member's new key was revoked"
            assert exchange.faults or own.meter in [key.meter for key in changed], (
                "revoked a new key for nothing"
            )
            assert exchange.outcome not in {"Done", "Replayed"}, "handed out a key that it had revoked"
            assert withdrawal["target"] == _made_by(exchange), "revoked another key than the new one"

    def _check_alert(self, request, body):
        """A budget that has run out has been announced, at this limit or a higher one."""
        meter = request.caller.key and request.caller.key.meter
        if body.get("budget") == "key" and request.cost <= meter.budget["limit"]:
            period, limit = meter.budget["period"], meter.budget["limit"]
            assert any(
                (kind, period_of(period, at)) == (period, period_of(period, self.now())) and then >= limit
                for at, kind, then in meter.exhausted
            ), f"no budget.exhausted for {meter.budget}"

    def _changes(self, request):
        """Whether the request, if it is allowed, has anything left to do."""
        key, body = request.target, request.body
        if request.kind not in EVENTS or request.slot in self.bound:
            return False
        if request.kind == "revoke":
            return not key.revoked
        if request.kind == "override":
            clears_own = body["rateLimit"] != "default" and key.meter.rate
            return bool(clears_own or body["rateLimit"] != key.meter.override)
        return request.kind != "edit" or key.name != body["name"]  # or its twin has made this edit

    def _check_audit(self, exchange, changed):
        request = exchange.request
        expected = [(EVENTS[request.kind], request.caller.org.id)] if changed else []
        found = [(event["type"], event["orgId"]) for event in exchange.events]
        assert found == expected, f"audit events {found}, where the model has {expected}"
        for event in exchange.events:
            key = request.target
            assert event["mode"] == (key.mode if key else request.mode), "an audit event in the wrong mode"
            assert event["target"] == (key.id if key else exchange.body.get("id", event["target"]))

    def _check_answer(self, exchange, settled):
        request, body = exchange.request, exchange.body
        caller, target = request.caller, request.target
        if request.kind in {"show", "usage"}:
            unreadable = exchange.spell and exchange.spell.on(target) == "unreadable"
            assert not (unreadable and request.kind == "usage"), "showed usage that it could not read"
            assert exchange.faults or bool(body.get("partial")) == bool(unreadable), (
                "wrong about being partial"
            )
        if request.kind in {"whoami", "verify", "invoice", "intent"}:
            shown = body["orgId"], body["mode"], body["projectId"]
            assert shown == (caller.org.id, request.mode, caller.project), f"acted as {shown}"
        elif request.kind == "fetch":
            assert body["id"] == target.id
        elif request.kind == "list":
            for entry in (self.entries.get(each["id"]) for each in body["data"]):
                assert entry, "listed an invoice that nobody made"
                assert caller.sees(entry) and entry.mode == request.mode, "listed another's invoice"  # noqa: PT018
        elif request.kind == "usage" and settled:
            least, most = target.meter.units.in_period(body["period"], self.now())
            assert least <= body["used"] <= most, f"{body['used']} units used, and not {least} to {most}"
        elif request.kind == "show" and settled:
            shown = [body[name] for name in ("name", "disabled", "rotatedTo")]
            shown += [sorted(body["scopes"]), milliseconds(body["expiresAt"]), bool(body["revokedAt"])]
            known = [target.name, target.disabled, target.successor]
            known += [sorted(target.scopes), target.expires, target.revoked]
            assert shown == known, f"the key reads {shown}, and the model has {known}"
            shown = body["rateLimit"], body["budget"]
            known = [(view.rate, view.meter.budget) for view in target.views(self.now())]
            assert body.get("partial") or shown in known, (
                f"the limits read {shown}, and the model has {known}"
            )

    # ---- Remembering ----

    def _payers(self, request):
        key, org = request.caller.key, request.caller.org
        return ([key.meter] if key else []) + ([org] if request.mode == "live" and org.budget else [])

    def _charge(self, request, places, units):
        """Each is (at least, at most). Where nothing is enforced, nothing need be counted."""
        key, payers = request.caller.key, self._payers(request)
        if key:
            key.meter.places.add(self.now(), places[0] if key.rate else 0, places[1])
        enforced = (key and key.rate) or any(payer.budget for payer in payers)
        for payer in payers:
            payer.units.add(self.now(), units[0] if enforced else 0, units[1])

    def alerted(self, event):
        facts = {name: change["to"] for name, change in event["changes"].items()}
        if event["type"] == "budget.exhausted" and facts["budget"] == "key":
            (key,) = (key for key in self.keys if key.id == event["target"])
            key.meter.exhausted.append((self.now(), facts["period"], facts["limit"]))

    def _apply(self, exchange):
        request, answer, made = exchange.request, exchange.body, _made_by(exchange)
        caller, key, body, withdrawn = request.caller, request.target, request.body, bool(exchange.withdrawal)
        if request.kind in KEY_CHANGES and exchange.outcome != "Done":
            key.meter.unfinished.append(Unfinished(request, self.now(), replace(key), key.meter.limits))
        if request.kind == "create":
            meter = Meter(
                made, body["rateLimit"] if "rateLimit" in body else _inherited(exchange), body.get("budget")
            )
            expires = milliseconds(body.get("expiresAt"))
            self._add(
                Key(
                    made,
                    caller.org,
                    body["mode"],
                    body["name"],
                    body["scopes"],
                    meter,
                    expires,
                    revoked=withdrawn,
                ),
                answer,
            )
        elif request.kind == "rotate":
            self._add(replace(key, id=made, revoked=withdrawn, revived_at=0, widened_at=0), answer)
            grace_ends = self.now() + body["graceSeconds"] * SECOND
            key.successor, key.expires = made, min(key.expires or grace_ends, grace_ends)
        elif request.kind == "edit":
            self._edit(key, body)
        elif request.kind == "override":
            own = key.meter.rate if body["rateLimit"] == "default" else None
            self._set_rates(key, own, body["rateLimit"])
        elif request.kind == "revoke":
            key.revoked = True
        elif request.kind != "mint":
            self.entries[made] = Entry(made, caller.org, request.mode, caller.project)
        elif token := answer.get("token"):
            ends = milliseconds(answer["expiresAt"])
            assert ends <= self.now() + body["ttlSeconds"] * SECOND, "a session outlasts its ttl"
            name = f"session{len(self.callers)} of {caller.name}"
            self.callers.append(
                Caller(name, token, caller.org, caller.key, ends, body["projectId"], body["scopes"])
            )
        if request.once:
            self.bound[request.slot] = Entry(made, caller.org, request.mode, caller.project)

    def _add(self, key, answer):
        self.keys.append(key)
        key.meter.keys.append(key)
        if secret := answer.get("secret"):
            self.callers.append(Caller(f"{key.id} ({key.org.id}, {key.mode})", secret, key.org, key))

    def _edit(self, key, body):
        now, meter = self.now(), key.meter
        was_dead = key.dead(now)
        if set(body.get("scopes", [])) - set(key.scopes):
            key.widened_at = now
        key.name, key.scopes = body["name"], body.get("scopes", key.scopes)
        key.disabled = body.get("disabled", key.disabled)
        key.expires = milliseconds(body["expiresAt"]) if "expiresAt" in body else key.expires
        meter.budget = body.get("budget", meter.budget)
        self._set_rates(key, body.get("rateLimit", meter.rate), meter.override)
        if was_dead and not key.dead(now):
            key.revived_at = now

    def _set_rates(self, key, own, override):
        """Only what the shorter of two windows held is sure to be kept, and anything else may be."""
        now, meter = self.now(), key.meter
        span, ceiling_span = span_of(key.rate), span_of(key.ceiling)
        meter.rate, meter.override = own, override
        if (span, ceiling_span) != (span_of(key.rate), span_of(key.ceiling)):
            # Until a change is finished, a guard may go on forgetting by the old window.
            meter.places.keep(now, 0 if meter.unfinished else min(span, span_of(key.rate)))
            meter.resized = True
        if ceiling_span != span_of(key.ceiling):
            meter.under_ceiling.keep(now, 0 if meter.unfinished else min(ceiling_span, span_of(key.ceiling)))


def _strongest(reasons):
    merged = {}
    for code, certain in reasons:
        merged[code] = merged.get(code) or certain
    return merged


def _made_by(exchange):
    """A 503 names nothing, so the id of what was made is taken from its audit event."""
    event = exchange.events[0]
    return event["changes"]["rotatedTo"]["to"] if exchange.request.kind == "rotate" else event["target"]


def _inherited(exchange):
    """A new key gets its maker's rate limit, as it was on either side of an overlapping change."""
    maker, default = exchange.request.caller.key, exchange.request.caller.org.rate
    shown = exchange.events[0]["changes"].get("rateLimit", {}).get("to")
    held = maker and maker.held_to
    if shown == (held if within(held, default) else default):
        return held
    assert exchange.outcome != "Done" or not looser(shown, held), f"made a key with {shown} from {held}"
    return None if shown == default else shown
