import json
import traceback
from collections import Counter
from contextlib import contextmanager, suppress
from functools import cached_property, partial

from harness.calls import Wiretap
from harness.clients import Client
from harness.clock import Clock
from harness.logs import LogCapture
from harness.overlap import Lockstep
from harness.serving import serving
from keystead.runtime import Runtime
from keystead_cli.local import cloud, streams
from keystead_cli.local.deployment import LOOPBACK_WEBHOOKS, Deployment
from keystead_cli.local.pump import drain


class Stack:
    """Keystead and the example API. Leaving its `with` block fails if a credential was stored or logged."""

    def __init__(self, templates=None, **parameters):
        self.clock = Clock()
        self.crashes = []  # tracebacks that left a function, which Lambda would log unscrubbed
        self._returned = set()
        self._wiretap = Wiretap(lambda name: self._logical_ids.get(name, name))
        self._deployment = Deployment(
            parameters if templates else {"HashProfile": "fast", **parameters},
            templates=templates,
            environ=LOOPBACK_WEBHOOKS,
            now=self.clock.now,
            start_container=lambda function: self.runtime(function.logical_id),
            report_crash=lambda error: self.crashes.append("".join(traceback.format_exception(error))),
        )
        self._logical_ids = {name: logical for logical, name in self._deployment.storage.tables.items()}
        self._log = LogCapture()
        self.logs = self._log.lines
        self.routes = self._deployment.routes

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            leaks = self.leaks()
        finally:
            self._log.close()
            self._deployment.close()
        assert not leaks, f"A credential was found in: {', '.join(leaks)}"

    # ---- Callers ----

    def client(self, credential=None, *, header=None, ip="203.0.113.7"):
        return Client(self._handle, credential, header, ip)

    @cached_property
    def operator(self):
        return self.client(self.invoke("BootstrapFunction", {"name": "operator", "force": False})["secret"])

    def dashboard(self, org="org_a", user="user_1"):
        minted = self.operator.post(f"/v1/operator/orgs/{org}/dashboard-tokens", json={"userId": user})
        assert minted.status_code == 201, (minted.text, self.crashes)
        return self.client(minted.json()["token"])

    def issue(self, org="org_a", **body):
        created = self.dashboard(org).post("/v1/api-keys", json={"name": "k", "mode": "test", **body})
        assert created.status_code == 201, (created.text, self.crashes)
        client = self.client(created.json()["secret"])
        client.key = created.json()
        client.id = client.key["id"]
        return client

    def serve(self):
        return serving(self._handle)

    def _handle(self, request):
        self.clock.advance(ms=1)
        response = self._deployment.gateway.handle(request)
        with suppress(ValueError):
            self._note_credentials(json.loads(response.body))
        return response

    # ---- Functions ----

    @property
    def invocations(self):
        functions = self._deployment.functions.values()
        return Counter({each.logical_id: each.invocations for each in functions if each.invocations})

    def invoke(self, logical_id, event):
        result = self._deployment.invoke(logical_id, event)
        self._note_credentials(result)
        return result

    def pump(self, *functions):
        """Run what the streams, queues and schedules have due: for these functions, or for all."""
        drain([each for each in self._deployment.triggers if not functions or each.function in functions])

    def recycle(self):
        for function in self._deployment.functions.values():
            function.recycle()

    def environ(self, logical_id):
        return self._deployment.functions[logical_id].environ

    def runtime(self, logical_id, now=None):
        return Runtime(
            environ=dict(self.environ(logical_id)),
            now=now or self.clock.now,
            client=partial(self._wiretap.client, logical_id),
            sleep=lambda _: None,
        )

    # ---- AWS ----

    def aws_calls(self):
        return self._wiretap.record()

    def intercept(self, interceptor):
        """Run `interceptor(call, send)` in place of each AWS call, but not of those that it causes itself."""
        return self._wiretap.intercept(interceptor)

    def aws(self, service):
        return cloud.client(service)

    def physical(self, logical_id):
        storage = self._deployment.storage
        return (storage.tables | storage.secrets)[logical_id]

    def items(self, logical_id):
        pages = self.aws("dynamodb").get_paginator("scan").paginate(TableName=self.physical(logical_id))
        return [item for page in pages for item in page["Items"]]

    def queued(self, logical_id):
        return [message.body for message in self._deployment.storage.queues[logical_id].messages.values()]

    def stream(self, logical_id):
        return streams.by_table[self.physical(logical_id)].records

    # ---- Hot items ----

    @property
    def contention(self):
        return self._deployment.storage.contention

    @contextmanager
    def busy(self, logical_id, item_id, writes_a_second):
        """Others write the item this often. Transactions on it are cancelled, and from 1,000 every write."""
        item = self._item(logical_id, item_id)
        self.contention.written_by_others[item] += writes_a_second
        try:
            yield
        finally:
            self.contention.written_by_others[item] -= writes_a_second

    @contextmanager
    def unreadable(self, logical_id, item_id):
        """Reads of the item by its key are throttled."""
        item = self._item(logical_id, item_id)
        self.contention.unreadable.add(item)
        try:
            yield
        finally:
            self.contention.unreadable.discard(item)

    def overlapping(self, count, task):
        """Run `task(number)` on `count` threads, with all their transactions overlapping, retries too."""
        lockstep = Lockstep(self.contention, count)
        with self.intercept(lockstep.interceptor):
            return lockstep.run(task)

    def _item(self, logical_id, item_id):
        table = self.physical(logical_id)
        (name,) = self.contention.key_names[table]
        return self.contention.item(table, {name: {"S": item_id}})

    # ---- Leaks ----

    def _note_credentials(self, body):
        for name in ("secret", "token"):
            if isinstance(body, dict) and isinstance(body.get(name), str):
                # What follows the last dot is a key's secret half, or a token's signature.
                self._returned.add(body[name].rpartition(".")[2])

    def leaks(self):
        """The places that hold a credential which this stack has returned."""
        secrets = self._returned - {""}
        if not secrets:
            return []
        places = {"the log": "\n".join(self.logs), "a traceback": "\n".join(self.crashes)}
        places |= {queue: repr(self.queued(queue)) for queue in self._deployment.storage.queues}
        for table in self._deployment.storage.tables:
            with suppress(self.aws("dynamodb").exceptions.ResourceNotFoundException):
                places[table] = repr(self.items(table))
        return [place for place, content in places.items() if any(secret in content for secret in secrets)]
