"""Spells in which one item is hot, and the requests that may fail because of it."""

from dataclasses import dataclass

from model.records import KEY_CHANGES, Meter, Org

WRITES_A_SECOND = {"busy": 300, "saturated": 1000}


def cast(stack, kind, item):
    if kind == "unreadable":
        return stack.unreadable("MetersTable", item)
    return stack.busy("MetersTable", item, WRITES_A_SECOND[kind])


@dataclass
class Spell:
    """A busy meter cancels transactions, a saturated one takes no write, and an unreadable one no read."""

    kind: str
    owner: Meter | Org  # an organization's is the meter of its cap
    steps: int

    def cast(self, stack):
        item = f"org#{self.owner.id}" if isinstance(self.owner, Org) else self.owner.id
        return cast(stack, self.kind, item)

    @property
    def blocks_a_key(self):
        return self.kind != "busy" and isinstance(self.owner, Meter)

    def on(self, key):
        """What the spell does to this key's meter, if anything."""
        return self.kind if getattr(key, "meter", None) is self.owner else None


def excused(exchange, changes_nothing):
    """Whether the spell is reason enough for a 503."""
    request, spell = exchange.request, exchange.spell
    if spell is None or not spell.blocks_a_key:
        return False
    if spell.on(request.caller.key):
        return True
    if spell.on(request.target) == "saturated":
        # The change must commit all the same.
        return request.kind in KEY_CHANGES and bool(exchange.events or changes_nothing)
    if spell.on(request.target) == "unreadable":
        stops_the_key = request.kind == "revoke" or (request.body or {}).get("disabled")
        return not stops_the_key and request.kind != "show"
    return False
