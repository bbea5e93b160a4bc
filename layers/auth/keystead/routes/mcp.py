"""The tools over MCP's streamable HTTP: stateless, one JSON answer to each POST.

The official server needs an ASGI stack and a running event loop, and takes a second to import.
What a stateless tool server must do is small enough to write down instead.
"""

import json
from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from keystead import __version__
from keystead.http import Access, Api, Call, Refused, Response, json_body
from keystead.http.messages import Request
from keystead.http.models import validate
from keystead.routes import tools
from keystead.runtime import Runtime

api = Api(default_cost=0)

VERSIONS = ("2025-11-25", "2025-06-18", "2025-03-26")
_INVALID_REQUEST, _METHOD_NOT_FOUND, _INVALID_PARAMS = -32600, -32601, -32602
# These are about the connection, not the tool, so the client must see them as HTTP.
_TRANSPORT_STATUSES = {401, 429, 503}


class Message(BaseModel):
    """A JSON-RPC request, or without an `id` a notification."""

    model_config = ConfigDict(strict=True)

    jsonrpc: Literal["2.0"]
    method: str
    id: int | str | None = None
    params: dict[str, Any] | None = None


def _message(data: object) -> Message | None:
    try:
        return validate(Message, data)
    except Refused:
        return None


def _forward(runtime: Runtime, request: Request) -> Response | None:
    message = _message(tools.json_object(request))
    if message is None or message.method != "tools/call" or message.id is None or not message.params:
        return None
    tool, arguments = tools.TOOLS.get(str(message.params.get("name"))), message.params.get("arguments") or {}
    if tool is None or not isinstance(arguments, dict):
        return None
    answer = tool.call(runtime, request, arguments)
    if answer.status in _TRANSPORT_STATUSES:
        return answer
    result = {
        "content": [{"type": "text", "text": json.dumps(answer.body, ensure_ascii=False)}],
        "structuredContent": answer.body,
        "isError": answer.status >= 400,
    }
    return replace(answer, status=200, body={"jsonrpc": "2.0", "id": message.id, "result": result})


@api.route("POST", "/api/mcp", scope=Access.AUTHENTICATED, forward=_forward, other_statuses=(202, 400))
def mcp(call: Call) -> Response:
    """Speak MCP. The body is one JSON-RPC message."""
    message = _message(json_body.parse(call.request.body))
    if message is None:
        return _reply(None, 400, error={"code": _INVALID_REQUEST, "message": "Send one JSON-RPC 2.0 request"})
    if message.id is None:
        return Response(202, binds=False)
    if message.method == "initialize":
        asked = (message.params or {}).get("protocolVersion")
        server: dict[str, Any] = {
            "protocolVersion": asked if asked in VERSIONS else VERSIONS[0],
            "capabilities": {"tools": {}},
            "serverInfo": {"name": "keystead", "version": __version__},
        }
        return _reply(message.id, result=server)
    if message.method == "ping":
        return _reply(message.id, result={})
    if message.method == "tools/list":
        return _reply(message.id, result={"tools": [_listed(tool) for tool in tools.open_to(call.principal)]})
    if message.method == "tools/call":
        return _reply(
            message.id, error={"code": _INVALID_PARAMS, "message": "No such tool, or arguments is no object"}
        )
    return _reply(message.id, error={"code": _METHOD_NOT_FOUND, "message": "No such method"})


@api.route("GET", "/api/mcp", scope=Access.AUTHENTICATED, documented=False)
def no_event_stream(_call: Call) -> Response:
    """The protocol's way to say that the server never speaks first."""
    return Response(405, headers={"Allow": "POST"})


def _reply(message_id: int | str | None, status: int = 200, **content: object) -> Response:
    return Response(status, {"jsonrpc": "2.0", "id": message_id, **content}, binds=False)


def _listed(tool: tools.ToolDescription) -> dict[str, Any]:
    return {
        "name": tool.name,
        "description": tool.description,
        "inputSchema": tool.input_schema,
        "annotations": {"readOnlyHint": tool.read_only, "openWorldHint": False},
    }
