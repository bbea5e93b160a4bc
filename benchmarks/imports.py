"""Importing a large file against a small one, and checking an imported key against a native one."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from benchmarks.subject import Subject, id_of
from benchmarks.timing import Repeat, Row, medians, repeated
from harness.serving import serving
from keystead.auth.authenticator import Authenticator, Proof
from keystead.runtime import Runtime
from keystead.stores.keys import KeyStore
from keystead_cli.local import cloud
from keystead_cli.local.seed import ORGANIZATION

_OF_A_KEY = ("KeysTable", "MetersTable", "AuditTable")


class _Dictionary:
    """DynamoDB for the keys that an import adds, at the same cost however many it holds.

    The few other calls, such as the operator key's own checks, go to moto, whose tables stay small.
    """

    def __init__(self) -> None:
        self._moto = cloud.client("dynamodb")
        self.keys: dict[str, str] = {}  # as text, which the garbage collector does not walk
        self._table = ""
        self._in_moto: set[str] = set()

    def stand_in_for(self, keys_table: str) -> None:
        self._table = keys_table
        self._in_moto = {item["id"]["S"] for item in self._moto.scan(TableName=keys_table)["Items"]}

    def __getattr__(self, operation: str) -> Any:
        return getattr(self._moto, operation)

    def get_item(self, **request: Any) -> Any:
        if request["TableName"] != self._table or (key_id := request["Key"]["id"]["S"]) in self._in_moto:
            return self._moto.get_item(**request)
        return {"Item": json.loads(self.keys[key_id])} if key_id in self.keys else {}

    def transact_write_items(self, **request: Any) -> Any:
        puts = [action["Put"] for action in request["TransactItems"]]
        # A new key's meter and audit event are dropped, since an import never reads them.
        others = [put for put in puts if not any(name in put["TableName"] for name in _OF_A_KEY)]
        if others:
            self._moto.transact_write_items(TransactItems=[{"Put": put} for put in others])
        for item in (put["Item"] for put in puts if put["TableName"] == self._table):
            assert item["id"]["S"] not in self.keys
            self.keys[item["id"]["S"]] = json.dumps(item)
        return {}


class _Run(NamedTuple):
    seconds: float  # of CPU, in the command and in the deployment
    megabytes: float


def _token() -> str:
    return f"apk_{secrets.token_hex(20)}"


def _import(count: int) -> _Run:
    store = _Dictionary()

    def clients_of(function: str) -> Any:
        mine = function == "ImportsFunction"
        return lambda service: store if mine and service == "dynamodb" else cloud.client(service)

    subject = Subject("standard", clients_of)
    store.stand_in_for(subject.deployment.storage.tables["KeysTable"])
    with (
        closing(subject.deployment),
        tempfile.TemporaryDirectory() as folder,
        serving(subject.deployment.gateway.handle) as url,
    ):
        file, report = Path(folder, "keys.csv"), Path(folder, "report.json")
        file.write_text("name,key\n" + "".join(f"Customer {each},{_token()}\n" for each in range(count)))
        options = [
            "--from",
            "csv",
            "--org",
            ORGANIZATION,
            "--mode",
            "live",
            "--scope",
            "invoices:read",
            "--yes",
        ]
        started = time.process_time()
        done = subprocess.run(
            [sys.executable, "-m", "benchmarks.command", report, "keys", "import", file, *options],
            env=os.environ | {"KEYSTEAD_URL": url, "KEYSTEAD_OPERATOR_KEY": subject.operator},
            capture_output=True,
            check=False,
        )
        served = time.process_time() - started
        if done.returncode or len(store.keys) != count:
            raise RuntimeError(f"{len(store.keys)} of {count} were imported: {done.stderr.decode()[-2000:]}")
        used = json.loads(report.read_text())
    return _Run(served + used["seconds"], used["peak"])


def _checks() -> dict[str, Repeat]:
    """The real authenticator, with its one read answered from a dictionary."""
    subject = Subject("standard")
    native, imported = subject.issue(), _token()
    row = {"orgId": ORGANIZATION, "name": "k", "mode": "test", "key": imported}
    (result,) = subject.call("POST", "/v1/operator/imports", subject.operator, {"keys": [row]})["results"]
    subject.call("GET", "/v1/whoami", imported)  # its first use replaces its hash

    runtime = Runtime(subject.environ("AuthorizerFunction"), subject.now, cloud.client)
    rows = {each: runtime.get(KeyStore).get(each) for each in (id_of(native), result["id"])}
    runtime._parts[KeyStore] = SimpleNamespace(get=rows.get)
    authenticator = runtime.get(Authenticator)

    def checking(credential: str) -> Repeat:
        def check() -> None:
            assert isinstance(authenticator.authenticate(credential), Proof)

        return repeated(check)

    return {"native": checking(native), "imported": checking(imported)}


def imports(few: int = 5_000, many: int = 50_000) -> Iterator[Row]:
    took = medians(_checks(), rounds=31, batch=2000)
    yield Row("A proven imported key / a proven native key", took["imported"], took["native"], 1.2)

    _import(1)  # loads the route's modules
    start = min(_import(1).seconds for _ in range(3))
    # On both sides of the large run, so that a machine that drifts slows both sizes alike.
    before, large, after = _import(few), _import(many), _import(few)
    each_of_few = ((before.seconds + after.seconds) / 2 - start) * 1000 / (few - 1)
    each_of_many = (large.seconds - start) * 1000 / (many - 1)
    yield Row(f"CPU time to import a key: one of {many:,} / one of {few:,}", each_of_many, each_of_few, 1.2)
    yield Row(f"The command's peak memory for {many:,} keys / the bound", large.megabytes, 200, 1.0, "MB")
    yield Row(f"The same / for {few:,}", large.megabytes, before.megabytes, unit="MB")
    print(f"    a dictionary stands in for DynamoDB; {start:.2f} s of starting is taken off each run")
