"""Keys for the API provider itself."""

from collections.abc import Mapping
from typing import Any

from keystead.operations import keys
from keystead.operations.grantors import Grantor, inherited
from keystead.rules.credentials import KeyText
from keystead.rules.keys import ApiKey
from keystead.rules.orgs import OPERATOR
from keystead.rules.refusals import Code, Refused
from keystead.rules.scopes import OPERATOR_ADMIN
from keystead.stores.keys import KeyStore
from keystead.work import Work


def issue(work: Work, fields: Mapping[str, Any], grantor: Grantor | None) -> tuple[keys.KeyRecord, KeyText]:
    return keys.issue(work, OPERATOR, "live", fields, inherited(grantor), grantor)


def bootstrap(work: Work, name: str, *, force: bool) -> tuple[keys.KeyRecord, KeyText]:
    """The first admin key. `force` is the way back in when every admin key has been lost."""
    if not force and _has_admin(work):
        raise Refused(
            Code.CONFLICT, "This deployment already has an operator key; use --force to mint another"
        )
    return issue(work, {"name": name, "scopes": (OPERATOR_ADMIN,)}, grantor=None)


def _has_admin(work: Work) -> bool:
    def is_live_admin(key: ApiKey) -> bool:
        return key.refusal(work.now) is None and OPERATOR_ADMIN in (key.scopes or ())

    return bool(work.runtime.get(KeyStore).page(OPERATOR, is_live_admin, limit=1, cursor=None).items)
