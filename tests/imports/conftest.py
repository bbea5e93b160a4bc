import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from keystead_cli.imports import sending
from keystead_cli.imports.rows import SECRET_VARIABLE
from keystead_cli.main import app

EXPORTS = Path(__file__).parent / "exports"


class Importer:
    def __init__(self, stack, url, folder):
        self.stack, self.url, self.folder = stack, url, folder

    def command(self, line, stdin=None, status=0, **environ):
        given = {"KEYSTEAD_URL": self.url, "KEYSTEAD_OPERATOR_KEY": self.stack.operator.credential}
        environ = given | {SECRET_VARIABLE: None} | environ
        result = CliRunner().invoke(app, shlex.split(line), stdin, environ, catch_exceptions=False)
        assert result.exit_code == status, result.output
        self.stack.clock.advance(10)  # for a new shape of token to be known
        return result

    def export(self, name, options, **more):
        return self.command(f"keys import {shlex.quote(str(EXPORTS / name))} {options}", **more)

    def text(self, content, options="--from csv --scope invoices:read", **more):
        (file := self.folder / "keys").write_text(content, encoding="utf-8")
        return self.export(file, options, **more)

    def tokens(self, system):
        return json.loads((EXPORTS / f"{system}.tokens.json").read_text())

    def verdicts(self, tokens):
        """By name: the token's organization if it works, or else the refusal's code."""
        answers = {name: self.stack.client(token).get("/v1/whoami").json() for name, token in tokens.items()}
        return {name: answer.get("code") or answer["orgId"] for name, answer in answers.items()}

    def keys(self, org="acme"):
        return {key["name"]: key for key in self.stack.dashboard(org).get("/v1/api-keys").json()["data"]}


@pytest.fixture
def importer(stack, tmp_path, monkeypatch):
    monkeypatch.setattr(sending, "sleep", lambda _: None)
    with stack.serve() as url:
        yield Importer(stack, url, tmp_path)
