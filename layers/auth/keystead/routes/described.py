"""Every route but the description's own. A new module of routes is added here."""

from keystead.http import Api
from keystead.routes import (
    audit,
    health,
    identity,
    imports,
    inbound,
    keys,
    leaks,
    mcp,
    operator_apis,
    operator_keys,
    operator_orgs,
    scopes,
    sessions,
    tools,
    usage,
    verify,
    webhooks,
)

api = Api(
    identity.api,
    keys.api,
    leaks.api,
    usage.api,
    sessions.api,
    audit.api,
    webhooks.api,
    inbound.api,
    verify.api,
    operator_orgs.api,
    operator_keys.api,
    operator_apis.api,
    imports.api,
    scopes.api,
    audit.operator_api,
    inbound.operator_api,
    tools.api,
    mcp.api,
    health.api,
)
