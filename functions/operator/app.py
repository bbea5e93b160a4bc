"""The API provider's routes."""

from keystead.http import Api
from keystead.routes import audit, inbound, operator_apis, operator_keys, operator_orgs, plans, scopes

handler = Api(
    operator_keys.api,
    operator_orgs.api,
    plans.api,
    operator_apis.api,
    scopes.api,
    audit.operator_api,
    inbound.operator_api,
).handler
