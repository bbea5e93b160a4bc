"""Ways in which Keystead cannot decide. Each ends as a 503, never as a verdict on a credential."""


class Failure(Exception):
    """Keystead could not find out, so it admits nothing."""


class Outage(Failure):
    """A service that Keystead depends on did not answer."""


class MaybeApplied(Outage):
    """A write was sent and its reply was lost."""


class Denied(Outage):
    """The function's role does not allow the call."""


class Misconfigured(Failure):
    """A setting or a secret is missing or malformed."""


class Unreadable(Failure):
    """A stored item is missing, damaged, or in a format newer than this code."""
