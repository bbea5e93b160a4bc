"""What each door adds to a request, and what a million of them cost. Counted, never timed."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks import enforcing
from benchmarks.subject import METHOD_ARN, Subject
from benchmarks.writes import CALL_SECONDS, GB_SECOND, INVOCATION, READ, RUN_SECONDS, WRITE
from harness.function_url import event_of
from keystead import aws
from keystead.guard.guard import Admission, admit
from keystead.rules.audit import Origin
from keystead.rules.identity import Identity
from keystead.rules.principal import Requirement
from keystead.rules.times import SECOND
from keystead.runtime import Runtime
from keystead_cli.local import cloud
from keystead_cli.local.messages import Request

REST_REQUEST = 3.50
HANDLER = "KeysFunction"  # stands for the provider's own, which would have run anyway
PATH = "/v2/things0/7"
STAGE = "arn:aws:execute-api:us-east-1:123456789012:{}/api/GET/v2/things0"


class Doors:
    """Each method sends one request that is admitted."""

    def __init__(self) -> None:
        self.calls: Counter[tuple[str, str]] = Counter()
        self.gateway_requests = 0
        self.subject = subject = Subject(clients_of=self._clients_of, FunctionUrl="Enabled")
        enforcing.register(subject, 20)
        policy = {"stages": ["api"], "routes": [{"method": "GET", "path": "/v2/things0", "scope": None}]}
        subject.call("PUT", "/v1/operator/apis/cached", subject.operator, policy)
        self._key = subject.issue(mode="live")
        self._handler = Runtime(subject.environ(HANDLER), subject.now, self._clients_of(HANDLER))
        self._answers: dict[str, tuple[int, Any]] = {}

    def _clients_of(self, function: str) -> Callable[[str], Any]:
        def count(model: Any, **_: object) -> None:
            self.calls[function, model.name] += 1

        client = aws.new_client("dynamodb")
        client.meta.events.register("before-call", count)
        client.meta.events.register("before-send", lambda request, **_: cloud.answer("dynamodb", request))
        return lambda service: client if service == "dynamodb" else cloud.client(service)

    def _cached_answer(self, arn: str) -> Any:
        """The gateway keeps it for five seconds."""
        until, answer = self._answers.get(arn, (0, None))
        if self.subject.time >= until:
            answer = self._authorize({"type": "TOKEN", "authorizationToken": self._key, "methodArn": arn})
            self._answers[arn] = self.subject.time + 5 * SECOND, answer
        return answer

    def _authorize(self, event: object) -> Any:
        answer = self.subject.deployment.invoke("AuthorizerFunction", event)
        assert answer["context"]["orgId"]
        return answer

    def _guard(self, answer: Any) -> None:
        caller = Identity.from_context(answer["context"])
        assert isinstance(
            admit(self._handler, caller, Requirement(None), Origin("bench", "bench")), Admission
        )

    def guard_cached(self) -> None:
        self._guard(self._cached_answer(METHOD_ARN))

    def guard_uncached(self) -> None:
        self._guard(self._authorize(enforcing.question(self._key, PATH) | {"methodArn": METHOD_ARN}))

    def policy(self) -> None:
        self._cached_answer(STAGE.format("cached"))

    def enforce(self) -> None:
        self._authorize(enforcing.question(self._key, PATH))

    def verify(self) -> Request:
        headers = [("Authorization", f"Bearer {self.subject.operator}"), ("Content-Type", "application/json")]
        return Request("POST", "/v1/verify", headers, json.dumps({"credential": self._key}).encode())

    def forward_auth(self) -> Request:
        headers = [("X-Keystead-Key", self.subject.operator), ("X-API-Key", self._key)]
        headers += [("X-Forwarded-Method", "GET"), ("X-Forwarded-Uri", PATH)]
        return Request("GET", "/v1/forward-auth/shop", headers)

    def by_gateway(self, request: Request) -> None:
        self.gateway_requests += 1
        assert json.loads(self.subject.deployment.gateway.handle(request).body)["valid"]

    def by_url(self, request: Request) -> None:
        assert json.loads(self.subject.deployment.invoke("VerifyUrlFunction", event_of(request))["body"])[
            "valid"
        ]

    def measure(self, send: Callable[[], None], pause: int) -> str:
        """The second of two requests, `pause` milliseconds after the first."""
        functions = self.subject.deployment.functions
        self.subject.time += 60 * SECOND
        send()
        self.subject.time += pause
        before = {name: each.invocations for name, each in functions.items()}
        self.calls.clear()
        self.gateway_requests = 0
        send()
        runs = Counter({name: each.invocations - before[name] for name, each in functions.items()})
        reads, writes = (
            sum(n for (_, name), n in self.calls.items() if name == each)
            for each in ("GetItem", "UpdateItem")
        )
        assert reads + writes == self.calls.total(), self.calls
        seconds = Counter({name: count * RUN_SECONDS for name, count in runs.items()})
        seconds[HANDLER] = RUN_SECONDS if (HANDLER, "UpdateItem") in self.calls else 0
        for (function, _), count in self.calls.items():
            seconds[function] += count * CALL_SECONDS
        compute = sum(
            took * int(functions[name].declared.get("MemorySize", 512)) / 1024
            for name, took in seconds.items()
        )
        dollars = self.gateway_requests * REST_REQUEST + runs.total() * INVOCATION + compute * GB_SECOND
        return f"{runs.total()}, {reads}, {writes}: ${dollars + reads * READ + writes * WRITE:.2f}"


def doors() -> Iterator[str]:
    ways = Doors()
    yield f"{'Invocations, reads, writes, and the cost of a million':<56}{'busy':<18}sparse"
    for name, send in {
        "Guard, cached authorizer": ways.guard_cached,
        "Guard, uncached authorizer": ways.guard_uncached,
        "Enforcing authorizer": ways.enforce,
        "Cached policy": ways.policy,
        "Verify, through the gateway": lambda: ways.by_gateway(ways.verify()),
        "Forward auth, through the gateway": lambda: ways.by_gateway(ways.forward_auth()),
        "Verify, at the function URL": lambda: ways.by_url(ways.verify()),
        "Forward auth, at the function URL": lambda: ways.by_url(ways.forward_auth()),
    }.items():
        yield f"{name:<56}{ways.measure(send, 1):<18}{ways.measure(send, 6 * SECOND)}"
