"""A stand-in for /v1/verify, for tests that are about which calls a middleware makes."""

import json

import httpx

from keystead_client.asgi import Verifier

KEY = {"X-API-Key": "k"}


class FakeKeystead:
    """`calls` has ("verify", scope, cost) and ("settle", chargeId, cost). Charges are c1, c2 and so on."""

    def __init__(self, *scopes, project=None, org="o", charges=True, url="https://keystead.test", **options):
        self.calls, self.bodies, self.settle_failures, self._charges = [], [], [], charges
        self._principal = {"orgId": org, "actor": "a", "mode": "test", "testMode": True, "budgetOk": True}
        self._principal |= {"scopes": scopes or ["*"], "projectId": project}
        self.verifier = Verifier(url, "operator", transport=httpx.MockTransport(self), **options)

    def __call__(self, request):
        body = json.loads(request.content)
        if request.url.path.endswith("/settle"):
            self.calls.append(("settle", body["chargeId"], body["cost"]))
            if self.settle_failures:
                return httpx.Response(self.settle_failures.pop(0), json={})
            return httpx.Response(200, json={"cost": body["cost"], "unpaid": 0})
        self.calls.append(("verify", scope := body["scope"], body["cost"]))
        self.bodies.append(body)
        verdict = {"message": "", "details": {}, "headers": {"x-ratelimit-remaining": "9"}}
        held = self._principal["scopes"]
        if scope not in {None, *held} and ("*" not in held or scope.startswith("operator:")):
            return httpx.Response(
                200, json=verdict | {"valid": False, "code": "InsufficientScope", "status": 403}
            )
        verdict |= {"valid": True, "code": "Valid", "status": 200, "principal": self._principal}
        charge = f"c{len(self.bodies)}" if self._charges and body["cost"] else None
        return httpx.Response(200, json=verdict | {"chargeId": charge})

    @property
    def settled(self):
        return [cost for kind, _, cost in self.calls if kind == "settle"]
