"""A route's reasons to refuse a caller whom the guard admits, each CERTAIN or only POSSIBLE."""

from dataclasses import replace

from model.records import CERTAIN, POSSIBLE, SCOPES, milliseconds, within


def objections(request, now, raced):
    """`raced` says that the request overlapped a change to a key."""
    caller, target, body = request.caller, request.target, request.body or {}
    if request.kind == "override":
        if target.revoked and target.meter.keys == [target]:
            yield "Conflict", CERTAIN
        return
    if target and (not caller.sees(target) or _behind_the_cap(request)):
        yield "NotFound", CERTAIN
        return
    if body.get("expiresAt") and milliseconds(body["expiresAt"]) <= now:
        yield "ValidationFailed", CERTAIN
    if request.kind in {"edit", "rotate"} and _conflicts(request, now):
        yield "Conflict", CERTAIN
    if request.kind == "mint":
        # It may have been admitted before a narrowing. The token still gets no more than the key.
        lagging = caller.key and (raced or caller.key.meter.unfinished)
        if not (caller.key and set(body["scopes"]) <= set(caller.scopes)):
            yield "Forbidden", not lagging
        elif lagging:
            yield "Forbidden", POSSIBLE
    if rate := body.get("rateLimit"):
        ceiling = target.ceiling if target else caller.org.rate
        if not within(rate, ceiling) and not (target and rate == target.meter.rate):
            yield "Forbidden", CERTAIN
    if caller.key and request.kind in {"create", "edit", "rotate"}:
        yield from _delegation(request, now, raced)


def _behind_the_cap(request):
    return (
        request.cost and request.caller.org.budget and (request.target.mode, request.mode) == ("live", "test")
    )


def _conflicts(request, now):
    key, body = request.target, request.body
    if request.kind == "rotate":
        return key.revoked or key.successor or key.expired(now)
    meter = key.meter
    limits = body.get("rateLimit", meter.rate), body.get("budget", meter.budget)
    superseded = any(not later.revoked for later in meter.keys[meter.keys.index(key) + 1 :])
    stretched = (
        key.successor and "expiresAt" in body and (milliseconds(body["expiresAt"]) or 2**63) > key.expires
    )
    return key.revoked or stretched or (superseded and limits != (meter.rate, meter.budget))


def _delegation(request, now, raced):
    own, target, body = request.caller.key, request.target, request.body
    if own.expires or own.meter.budget or own.held_to or set(own.scopes) != set(SCOPES):
        yield "Forbidden", POSSIBLE
    if target:
        rate = replace(
            target, meter=replace(target.meter, rate=body.get("rateLimit", target.meter.rate))
        ).held_to
    else:
        rate = body.get("rateLimit", own.held_to)
    if request.kind == "create":
        scopes = body["scopes"]
        if body["mode"] != own.mode:
            yield "Forbidden", CERTAIN
    elif request.kind == "rotate":
        scopes = target.scopes
    elif looser(rate, target.held_to) or _raises_budget(body, target.meter.budget):
        # Keys that rotation joins share their limits, so each that is still in grace gains too.
        earlier = target.meter.keys[: target.meter.keys.index(target)]
        gaining = [target, *(key for key in earlier if not key.revoked and not key.expired(now))]
        scopes = [scope for key in gaining for scope in key.scopes]
    else:
        return
    if set(scopes) - set(own.scopes):
        yield "Forbidden", CERTAIN
    if looser(rate, own.held_to):
        yield "Forbidden", not raced


def looser(rate, other):
    """Cleared, raised, or over a shorter window."""
    return other and (
        rate is None or rate["limit"] > other["limit"] or rate["windowSeconds"] < other["windowSeconds"]
    )


def _raises_budget(body, old):
    new = body.get("budget", old)
    return old and (new is None or (new["period"] == old["period"] and new["limit"] > old["limit"]))
