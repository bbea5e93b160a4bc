"""AWS clients, with every timeout and retry setting chosen here and none left to a default."""

import base64
import json
from functools import cache
from typing import Any

import botocore.session
from botocore.config import Config

from keystead import __version__

# botocore would resend a write whose reply was lost. The stores decide which calls may repeat.
CLIENT_CONFIG = Config(
    connect_timeout=1,
    read_timeout=2,
    retries={"mode": "standard", "total_max_attempts": 1},
    tcp_keepalive=True,
    parameter_validation=False,
    # Unless it is given, botocore builds it twice for every call.
    user_agent=f"Keystead/{__version__} Botocore/{botocore.__version__}",
)

_PARAMS = "keystead_params"


@cache
def _session() -> Any:
    return botocore.session.get_session()


def new_client(service: str) -> Any:
    return tuned(_session().create_client(service, config=CLIENT_CONFIG))


def tuned(made: Any) -> Any:
    """The same client, with less work for the two calls that a warm request makes."""
    events = made.meta.events
    for operation in ("GetItem", "UpdateItem"):
        events.register(f"provide-client-params.dynamodb.{operation}", _set_params_aside)
        events.register_first(f"before-call.dynamodb.{operation}", _send_params_as_given)
        events.register(f"before-parse.dynamodb.{operation}", _take_item_as_sent)
    return made


def _set_params_aside(params: dict[str, Any], context: dict[str, Any], **_: object) -> dict[str, Any]:
    """botocore walks the parameters value by value, to rebuild the JSON that they already are.

    It is left only the table, from which it chooses the endpoint. `context` belongs to this one call.
    """
    context[_PARAMS] = params
    return {"TableName": params["TableName"]}


def _send_params_as_given(params: dict[str, Any], context: dict[str, Any], **_: object) -> None:
    """Here `params` is the HTTP request, which has not yet been measured or signed."""
    params["body"] = _to_json(context.pop(_PARAMS)).encode()


def _base64(binary: bytes) -> str:
    """Binary values must be `bytes`, as `items.encode` gives them: a `str` would be taken for base64."""
    return base64.b64encode(binary).decode()


_to_json = json.JSONEncoder(default=_base64, check_circular=False).encode


def _take_item_as_sent(
    response_dict: dict[str, Any], customized_response_dict: dict[str, Any], **_: object
) -> None:
    """botocore walks an item attribute by attribute, to rebuild what the JSON already says.

    That was a third of the guard's time. Only binary values need it, to be decoded.
    """
    body = response_dict["body"]
    if response_dict["status_code"] == 200 and b'"B"' not in body and b'"BS"' not in body:
        customized_response_dict.update(json.loads(body.decode()))
        response_dict["body"] = b""


client = cache(new_client)
