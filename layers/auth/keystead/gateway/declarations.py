"""What a route says that it needs. A mistake here fails at import, not on a request."""

from enum import Enum

from keystead.rules import scopes
from keystead.rules.plans import LIMIT_NAME, LIMIT_NAME_RULE
from keystead.rules.principal import Requirement
from keystead.rules.spend import MAX_COST


class Access(Enum):
    """What a route declares when it needs no scope."""

    PUBLIC = "no credential"
    ORGANIZATION = "any live credential of an organization"
    AUTHENTICATED = "any live credential, an operator key too"


# All that routes in this process have named, for `keystead dev` and `keystead.testing` to check.
declared: set[str | Access] = set()


def requirement(
    scope: str | Access, cost: int, require_kyb: bool, limit: str | None = None
) -> Requirement | None:
    """None for a public route."""
    if type(cost) is not int or not 0 <= cost <= MAX_COST:
        raise ValueError(f"a route's cost must be a whole number from 0 to {MAX_COST}")
    limit = limit.strip().lower() if isinstance(limit, str) and limit.isascii() else limit
    if limit is not None and not (isinstance(limit, str) and LIMIT_NAME.fullmatch(limit)):
        raise ValueError(f"a route's limit is the name of one of a plan's limits: {LIMIT_NAME_RULE}")
    if isinstance(scope, Access):
        declared.add(scope)
    if scope is Access.PUBLIC:
        if require_kyb:
            raise ValueError("a public route has no organization whose KYB status could be checked")
        if limit:
            raise ValueError("a public route has no organization whose limit could be counted")
        return None
    if isinstance(scope, Access):
        return Requirement(None, cost, require_kyb, operators_too=scope is Access.AUTHENTICATED, limit=limit)
    if not (isinstance(scope, str) and scopes.NAME.fullmatch(scope)):
        raise ValueError(
            f'a route needs a scope\'s name, such as "reports:read", or a member of Access, not {scope!r}'
        )
    declared.add(scope)
    return Requirement(scope, cost, require_kyb, limit=limit)
