import json
from collections import Counter
from contextlib import contextmanager, suppress
from functools import partial
from secrets import token_hex

from harness.calls import Wiretap
from harness.clock import Clock
from harness.logs import LogCapture
from harness.overlap import Lockstep
from harness.serving import serving
from keystead_cli.local import streams
from keystead_cli.testing import stack


class Stack(stack.Stack):
    """Keystead and the example API. Leaving its `with` block fails if a credential was stored or logged."""

    def __init__(self, templates=None, **parameters):
        self._returned = set()
        self._wiretap = Wiretap(lambda name: self._logical_ids.get(name, name))
        super().__init__(
            templates, parameters if templates else {"HashProfile": "fast", **parameters}, Clock()
        )
        self._logical_ids = {name: logical for logical, name in self._deployment.storage.tables.items()}
        self._log = LogCapture()
        self.logs = self._log.lines
        self.routes = self._deployment.routes

    def __exit__(self, *_):
        try:
            leaks = self.leaks()
        finally:
            self._log.close()
            super().__exit__()
        assert not leaks, f"A credential was found in: {', '.join(leaks)}"

    def serve(self):
        return serving(self._handle)

    def imported(self, org="org_a", token=None, **row):
        """A client that holds a token which another system issued, with its key's id as `.id`."""
        token = token or f"apk_{token_hex(16)}"
        self._returned.add(token)
        row = {"orgId": org, "name": "Imported", "mode": "test", "key": token, **row}
        (result,) = self._expect(self.operator.post("/v1/operator/imports", json={"keys": [row]}), 200)[
            "results"
        ]
        assert result["status"] == "imported", result
        self.clock.advance(5)  # until every container has read the token's shape
        client = self.client(token)
        client.id = result["id"]
        return client

    # ---- The wiretap ----

    @property
    def invocations(self):
        functions = self._deployment.functions.values()
        return Counter({each.logical_id: each.invocations for each in functions if each.invocations})

    def _clients_of(self, logical_id):
        return partial(self._wiretap.client, logical_id)

    def aws_calls(self):
        return self._wiretap.record()

    def intercept(self, interceptor):
        """Run `interceptor(call, send)` in place of each AWS call, but not of those that it causes itself."""
        return self._wiretap.intercept(interceptor)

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

    def _handle(self, request):
        response = super()._handle(request)
        with suppress(ValueError):
            self._note_credentials(json.loads(response.body))
        return response

    def invoke(self, logical_id, event):
        result = super().invoke(logical_id, event)
        self._note_credentials(result)
        return result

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
