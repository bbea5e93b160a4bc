"""A local deployment to set the scene in, and containers whose AWS replies are canned."""

import json
import os
import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from botocore.awsrequest import AWSResponse
from moto.core.botocore_stubber import MockRawResponse

from keystead import aws
from keystead.runtime import Runtime, system_clock
from keystead_cli.local import cloud
from keystead_cli.local.deployment import Deployment
from keystead_cli.local.isolation import forget_aws_settings
from keystead_cli.local.messages import Request
from keystead_cli.local.seed import ORGANIZATION, seed

METHOD_ARN = "arn:aws:execute-api:us-east-1:123456789012:abc/api/GET/v1/whoami"
UPDATE = "before-send.dynamodb.UpdateItem"

# Parsing the whole body would charge a side for the length of its request a second time.
_TABLE_AND_KEY = re.compile(rb'"(?:TableName": "[^"]*|Key": \{.*?\}\})')


class Subject:
    def __init__(
        self,
        profile: str = "fast",
        clients_of: Callable[[str], Any] = lambda _: cloud.client,
        **parameters: object,
    ) -> None:
        """`clients_of` gives a function, by its logical id, its way to make AWS clients."""
        self.time = system_clock()
        self.deployment = Deployment(
            {"HashProfile": profile, **parameters},
            now=self.now,
            start_container=lambda function: Runtime(
                dict(function.environ), self.now, clients_of(function.logical_id)
            ),
        )
        self.operator = seed(self.deployment)["KEYSTEAD_OPERATOR_KEY"]

    def now(self) -> int:
        return self.time

    def call(self, method: str, path: str, credential: str, body: object = None) -> Any:
        headers = [("Authorization", f"Bearer {credential}"), ("Content-Type", "application/json")]
        content = b"" if body is None else json.dumps(body).encode()
        response = self.deployment.gateway.handle(Request(method, path, headers, content))
        if response.status >= 300:
            raise RuntimeError(response.body)
        return json.loads(response.body)

    def issue(self, **body: object) -> str:
        minted = self.call(
            "POST", f"/v1/operator/orgs/{ORGANIZATION}/dashboard-tokens", self.operator, {"userId": "u"}
        )
        return self.call("POST", "/v1/api-keys", minted["token"], {"name": "k", "mode": "test", **body})[
            "secret"
        ]

    def join_plan(self) -> None:
        """The plan has a rate limit and a cap, which all of the organization's live keys share."""
        plan = {
            "name": "Pro",
            "orgRateLimit": {"limit": 1000, "windowSeconds": 60},
            "budget": {"limit": 10**6, "period": "month"},
        }
        self.call("PUT", "/v1/operator/plans/pro", self.operator, plan)
        self.call("PATCH", f"/v1/operator/orgs/{ORGANIZATION}", self.operator, {"plan": "pro"})

    def environ(self, function: str) -> dict[str, str]:
        return dict(self.deployment.functions[function].environ)

    def canned(self, function: str) -> tuple[Runtime, "Can"]:
        """A container on the layer's own clients. Each call on an item is made once, and then replayed."""
        can = Can()
        clients = {service: can.attach(aws.new_client(service)) for service in ("dynamodb", "secretsmanager")}
        return Runtime(self.environ(function), self.now, clients.__getitem__), can


class Can:
    """Answers after botocore has serialized and signed a request, and before it parses the reply."""

    def __init__(self) -> None:
        self.replies: dict[object, tuple[int, Any, bytes]] = {}
        self.calls: Counter[str] = Counter()  # by botocore's event, such as UPDATE
        self.replaying = True  # or else every call reaches moto, and the latest reply of each kind is kept

    def attach(self, client: Any) -> Any:
        client.meta.events.register_first("before-send", self.answer)
        return client

    def answer(self, request: Any, event_name: str, **_: object) -> AWSResponse:
        """Always answers or raises, so that no request reaches a socket."""
        self.calls[event_name] += 1
        kind = event_name, *_TABLE_AND_KEY.findall(request.body)
        if kind not in self.replies or not self.replaying:
            service = event_name.split(".")[1].replace("-", "")
            real = cloud.answer(service, request)
            self.replies[kind] = real.status_code, real.headers, real.content
        status, headers, body = self.replies[kind]
        return AWSResponse(request.url, status, headers, MockRawResponse(body))


def isolate() -> None:
    forget_aws_settings()
    # The only credentials that MiniStack knows.
    os.environ.update(AWS_ACCESS_KEY_ID="test", AWS_SECRET_ACCESS_KEY="test", AWS_DEFAULT_REGION="us-east-1")


def id_of(credential: str) -> str:
    return credential.partition(".")[0].rpartition("_")[2]
