"""Sends the calls of a provider's own boto3 clients to the local services, and never to a socket."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from botocore.endpoint import Endpoint

from keystead_cli.local import cloud
from keystead_cli.local.template import REGION

_SERVICES = ("dynamodb", "secretsmanager", "sqs")
_ACCESS_KEY = "KEYSTEADLOCALHANDLER"
# With these, botocore looks for credentials nowhere else.
CREDENTIALS = {
    "AWS_ACCESS_KEY_ID": _ACCESS_KEY,
    "AWS_SECRET_ACCESS_KEY": "local",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "BOTO_CONFIG": os.devnull,
    "AWS_EC2_METADATA_DISABLED": "true",
}

_diverting = threading.Event()
_left_running: WeakSet[threading.Thread] = WeakSet()  # threads that outlived the invocation that started them
_botocores_send = Endpoint._send  # type: ignore[attr-defined]


class NotLocal(Exception):
    """A handler called an AWS service that has no local stand-in."""


def _send(endpoint: Any, request: Any) -> Any:
    """Replaces the last step of every client, so no session, region or endpoint_url gets around it."""
    signed_here = _ACCESS_KEY in str(request.headers.get("Authorization"))
    if not (_diverting.is_set() or signed_here or threading.current_thread() in _left_running):
        return _botocores_send(endpoint, request)
    service = endpoint._endpoint_prefix
    if service not in _SERVICES:
        raise NotLocal(
            f"{service} does not run locally, and nothing is sent to AWS. These do: {', '.join(_SERVICES)}"
        )
    request.url = f"https://{service}.{REGION}.amazonaws.com/"
    return cloud.answer(service, request)


@contextmanager
def diverted() -> Iterator[None]:
    """Covers every thread, since a handler may start its own. The caller lets in one at a time."""
    Endpoint._send = _send  # type: ignore[attr-defined]
    before, nested = set(threading.enumerate()), _diverting.is_set()
    _diverting.set()
    try:
        yield
    finally:
        _left_running.update(set(threading.enumerate()) - before)
        if not nested:
            _diverting.clear()
