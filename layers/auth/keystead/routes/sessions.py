"""Session tokens, for an integrator's end users."""

from typing import Annotated

from pydantic import Field

from keystead.auth.session_tokens import SessionTokens
from keystead.http import Api, Body, Call, Code, Refused, View, invalid
from keystead.http.models import Name, TimeOut
from keystead.operations.scopes import for_checking
from keystead.routes.key_models import Scopes
from keystead.rules.audit import difference
from keystead.rules.credentials import MAX_CREDENTIAL_LENGTH
from keystead.rules.scopes import BUILT_IN
from keystead.rules.times import format_time
from keystead.stores.orgs import OrgStore

api = Api(default_cost=0)


class CreateSession(Body):
    project_id: Name
    scopes: Annotated[Scopes, Field(min_length=1, description="Provider scopes that the key holds.")]
    ttl_seconds: int = Field(900, ge=1, le=3600)
    subject: Name | None = Field(None, description="Your own id for the end user.")


class Session(View):
    id: str
    token: str | None = Field(repr=False, description="Null in a replay.")
    expires_at: TimeOut


@api.route("POST", "/v1/sessions", scope="sessions:write", status=201)
def create_session(call: Call, body: CreateSession) -> Session:
    """Derive a short-lived token that is held to one project, and dies with the calling key."""
    caller, granted = call.principal, list(dict.fromkeys(body.scopes))
    if caller.key_id is None:
        raise Refused(
            Code.FORBIDDEN, "Only an API key can create a session, which draws on that key's limits"
        )
    for scope in granted:
        catalog = for_checking(call.runtime, scope)
        if scope in BUILT_IN or not catalog.knows(scope):
            raise invalid({"scopes": f"{scope!r} is not one of the provider's scopes; see GET /v1/scopes"})
        if refusal := call.runtime.get(OrgStore).recent(caller.org_id).terms.refusal(scope):
            raise Refused.because(refusal)
        if not caller.has(scope):
            raise Refused(Code.FORBIDDEN, f"A key cannot give more than it has, and this one lacks {scope}")
    session_id, token, expires_at = call.runtime.get(SessionTokens).mint(
        caller.key_id, body.project_id, granted, body.subject, body.ttl_seconds
    )
    if len(token) > MAX_CREDENTIAL_LENGTH:
        raise invalid({"scopes": "are too many to fit in a token, with this projectId and subject"})
    facts = {"projectId": body.project_id, "scopes": granted, "subject": body.subject}
    changes = difference({}, facts | {"expiresAt": format_time(expires_at)})
    call.work.audit(caller.org_id, "session.created", session_id, caller.mode, changes)
    return Session(id=session_id, token=token, expires_at=expires_at)
