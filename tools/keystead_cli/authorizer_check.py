"""Whether API Gateway caches an enforced API's authorizer, which would let requests go uncounted.

A REST API's event does not show it, so only the API's settings in AWS can.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from keystead_cli.checkup import Finding
from keystead_client import Client, KeysteadError

_GATEWAY_ID = re.compile(r"[a-z0-9]{1,32}")
_DEFAULT_TTL = 300


class _Skipped(Exception):
    pass


@dataclass(frozen=True)
class _Authorizer:
    name: str
    type: str
    ttl: int
    has_http_identity_source: bool = False

    @classmethod
    def of_rest_api(cls, item: dict[str, Any]) -> "_Authorizer":
        ttl = item.get("authorizerResultTtlInSeconds", _DEFAULT_TTL)
        return cls(item.get("name", ""), item.get("type", ""), ttl)

    @classmethod
    def of_http_api(cls, item: dict[str, Any]) -> "_Authorizer":
        ttl = item.get("AuthorizerResultTtlInSeconds", _DEFAULT_TTL)
        return cls(item["Name"], item.get("AuthorizerType", ""), ttl, bool(item.get("IdentitySource")))

    def faults(self) -> Iterator[str]:
        if self.type == "TOKEN":
            yield f"{self.name} is a TOKEN authorizer: make it REQUEST (FunctionPayloadType in SAM)"
        if self.ttl > 0:
            yield f"{self.name} is cached for {self.ttl} s: set its TTL to 0 (ReauthorizeEvery in SAM)"
        if self.has_http_identity_source:
            yield f"{self.name} has an identity source: remove it"


_SERVICES = {
    "apigateway": ("restApiId", "items", _Authorizer.of_rest_api),
    "apigatewayv2": ("ApiId", "Items", _Authorizer.of_http_api),
}


class AuthorizerCheck:
    def __init__(self, operator: Client, profile: str | None, region: str | None, *, is_local: bool) -> None:
        self._operator, self._profile, self._region = operator, profile, region
        self._clients: dict[str, Any] = {}
        # Kept once it is known, so that a dozen APIs do not each wait for the same timeout.
        self._obstacle: str | None = None
        if is_local and not os.environ.get("AWS_ENDPOINT_URL"):
            self._obstacle = "This is a local gateway, so AWS was not asked"

    def run(self) -> Iterator[Finding]:
        try:
            enforced = [api.id for api in self._operator.operator.apis.list() if api.enforce]
        except KeysteadError as error:
            yield Finding("The registered APIs are listed", "failed", str(error))
            return
        for api_id in enforced:
            check = f"The authorizer of {api_id} runs for every request"
            try:
                fault = _fault(api_id, self._authorizers(api_id))
            except _Skipped as reason:
                yield Finding(check, "skipped", str(reason))
            else:
                yield Finding(check, "failed" if fault else "ok", fault)

    def _authorizers(self, api_id: str) -> list[_Authorizer]:
        if not _GATEWAY_ID.fullmatch(api_id):
            raise _Skipped("It is not an API Gateway id, so it is taken to be for forward auth")
        if self._obstacle:
            raise _Skipped(self._obstacle)
        try:
            import boto3
            from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError, NoRegionError
        except ModuleNotFoundError:
            raise _Skipped("This check needs boto3. Install keystead[aws]") from None
        try:
            if not self._clients:
                self._clients = _connect(boto3.Session(profile_name=self._profile, region_name=self._region))
            return self._read(api_id)
        except NoRegionError:
            self._obstacle = "No AWS region is set. Pass --region"
        except NoCredentialsError:
            self._obstacle = "There are no AWS credentials. Set some, or pass --profile"
        except (BotoCoreError, ClientError) as error:
            self._obstacle = f"Cannot ask AWS: {error}"
        raise _Skipped(self._obstacle)

    def _read(self, api_id: str) -> list[_Authorizer]:
        from botocore.exceptions import ClientError

        refusal = None
        for service, (id_name, items, parse) in _SERVICES.items():
            pages = self._clients[service].get_paginator("get_authorizers").paginate(**{id_name: api_id})
            try:
                return [parse(item) for page in pages for item in page.get(items, ())]
            except ClientError as error:
                # A role may be allowed to read one kind of API and not the other.
                if error.response.get("Error", {}).get("Code") != "NotFoundException":
                    refusal = f"Cannot read its authorizers, which takes apigateway:GET: {error}"
        region = self._clients["apigateway"].meta.region_name
        absent = f"This AWS account has no such API in {region}. That is as it should be for forward auth"
        raise _Skipped(refusal or absent)


def _connect(session: Any) -> dict[str, Any]:
    from botocore.config import Config
    from botocore.exceptions import NoCredentialsError, NoRegionError

    # Before the search for credentials, which can take seconds.
    if not session.region_name:
        raise NoRegionError
    if session.get_credentials() is None:
        raise NoCredentialsError
    config = Config(connect_timeout=2, read_timeout=5, retries={"mode": "standard", "total_max_attempts": 2})
    return {service: session.client(service, config=config) for service in _SERVICES}


def _fault(api_id: str, authorizers: list[_Authorizer]) -> str:
    lambdas = [each for each in authorizers if each.type in {"TOKEN", "REQUEST"}]
    faults = [fault for each in lambdas for fault in each.faults()]
    if not lambdas:
        faults = ["it has no Lambda authorizer: add Keystead's, of type REQUEST with a TTL of 0"]
    return f"{api_id} is enforced, but {'; '.join(faults)}. Then deploy the API again" if faults else ""
