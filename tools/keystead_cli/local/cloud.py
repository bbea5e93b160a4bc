"""Real botocore clients whose requests go to moto in this process, and never to a socket."""

import json
import os
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import botocore.session
from botocore.awsrequest import AWSResponse
from botocore.configprovider import BOTOCORE_DEFAUT_SESSION_VARIABLES
from moto.core.botocore_stubber import BotocoreStubber, MockRawResponse
from moto.core.model_instances import reset_model_data
from moto.core.request import normalize_request

from keystead.aws import CLIENT_CONFIG, tuned
from keystead_cli.local import authorizers, queues
from keystead_cli.local.dynamodb import DynamoDB
from keystead_cli.local.template import REGION

# Neither moto nor a botocore session is safe for threads.
lock = threading.RLock()

# Each is told the service, after a call has had its effect and before the caller learns of it.
before_reply: list[Callable[[str], None]] = []


def client(service: str) -> Any:
    with lock:
        return _client(service)


@cache
def _session() -> Any:
    """A session that reads none of the user's AWS variables, files or profiles."""
    settings: dict[str, Any] = {
        name: (None, None, default, convert)
        for name, (_, _, default, convert) in BOTOCORE_DEFAUT_SESSION_VARIABLES.items()
    }
    settings["config_file"] = settings["credentials_file"] = (None, None, os.devnull, None)
    return botocore.session.Session(session_vars=settings)


@cache
def _client(service: str) -> Any:
    made = _session().create_client(
        service,
        region_name=REGION,
        endpoint_url=f"https://{service}.{REGION}.amazonaws.com",
        aws_access_key_id="local",
        aws_secret_access_key="local",
        config=CLIENT_CONFIG,
    )
    made.meta.events.register_first("before-send", partial(answer, service))
    return tuned(made)


def answer(service: str, request: Any, **_: object) -> AWSResponse:
    """Always answers or raises: botocore would take None as leave to use the network."""
    with lock:
        reset_model_data()  # or moto keeps every copy of every item, for a dashboard that we do not serve
        if service == "dynamodb":
            reply = DynamoDB.answer(request)
        elif service == "sqs":
            operation = normalize_request(request).headers["X-Amz-Target"].rpartition(".")[2]
            reply = queues.answer(operation, json.loads(request.body))
        elif service == "apigateway":
            reply = authorizers.manage(request.method, request.url)
        else:
            reply = BotocoreStubber().process_request(request)
        for listener in before_reply:
            listener(service)
    if reply is None:
        raise NotImplementedError(f"moto has no {service}")
    status, headers, body = reply
    return AWSResponse(request.url, status, headers, MockRawResponse(body))
