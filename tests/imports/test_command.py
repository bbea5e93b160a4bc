"""What the command asks, says and leaves behind."""

import json

import pytest

from keystead_cli.imports import files, sending, survey
from keystead_client import errors
from keystead_client.models import ImportResult
from keystead_client.senders import Sync

TOKENS = [f"apk_{number}f9c2d7e81b35a60c9d2e7f1" for number in range(4)]
HEADER = "orgId,name,key,revoked\n"
FILE = HEADER + "".join(f"acme,k{number},{token},f\n" for number, token in enumerate(TOKENS))


def test_a_dry_run_changes_nothing_and_asks_nothing(importer):
    result = importer.text(FILE + FILE.splitlines()[1], "--from csv --dry-run")
    assert "4 would be imported, 0 already there, 1 repeated in the file, 0 failed" in result.stdout
    assert "4 keys would get every scope" in result.stderr
    assert importer.keys() == {}


def test_every_scope_needs_a_yes(importer):
    assert "Pass --yes" in importer.text(FILE, "--from csv", status=2).stderr
    assert importer.keys() == {}
    importer.text(FILE, "--from csv --yes")
    assert importer.keys()["k0"]["scopes"] == ["*"]


@pytest.mark.parametrize("options", ["", "--json"])
def test_a_failed_row_is_named_by_its_line_and_never_by_its_token(importer, options):
    rows = [f"acme,a,{TOKENS[0]},{TOKENS[0]}", f"acme,{TOKENS[1]},{TOKENS[1]},f", "acme,c,2short,f"]
    content = HEADER + "\n".join([*rows, f"acme,good,{TOKENS[2]},f"])
    said = importer.text(content, f"--from csv --yes {options}", status=1).output
    assert all(f"line {line}" in said for line in (2, 3, 4))
    assert not any(token in said for token in [*TOKENS, "2short"])
    assert list(importer.keys()) == ["good"]


def test_an_interrupted_import_is_finished_by_running_it_again(importer, monkeypatch):
    post = sending._post

    def interrupt_the_second(client, rows, dry_run):
        if rows[0].place != "line 2":
            raise KeyboardInterrupt
        return post(client, rows, dry_run)

    with monkeypatch.context() as patch:
        patch.setattr(sending, "_MAX_ROWS", 3)
        patch.setattr(sending, "_post", interrupt_the_second)
        assert "Stopped with 1 to go" in importer.text(FILE, status=130).stderr
    report = json.loads(importer.text(FILE, "--from csv --yes --json").stdout)
    assert [each["status"] for each in report["results"]] == ["exists"] * 3 + ["imported"]
    assert (report["exists"], report["imported"], report["unfinished"]) == (3, 1, 0)


def test_rows_that_the_server_had_no_time_for_are_sent_again(importer, monkeypatch):
    post, late = (
        sending._post,
        ImportResult("failed", None, "The request ran out of time; send this row again"),
    )
    monkeypatch.setattr(
        sending, "_post", lambda client, rows, dry: post(client, rows[:1], dry) + [late] * (len(rows) - 1)
    )
    assert "4 imported" in importer.text(FILE).stdout


@pytest.mark.parametrize(("outages", "status"), [(2, 0), (9, 8)])
def test_an_outage_is_waited_out_for_a_while(importer, monkeypatch, outages, status):
    send, faults = Sync.send, [errors.Unavailable(503, "Unavailable", "Try again")] * outages

    def flaky(self, call):
        if call.method == "POST" and faults:
            raise faults.pop()
        return send(self, call)

    monkeypatch.setattr(Sync, "send", flaky)
    importer.text(FILE, status=status)


def test_a_row_that_spoils_the_body_fails_alone(importer):
    row = {"orgId": "acme", "name": "good", "key": TOKENS[0]}
    deep = row | {"name": "deep", "key": TOKENS[1], "metadata": {"a": json.loads("[" * 200 + "]" * 200)}}
    importer.text(json.dumps([deep, row, row | {"key": TOKENS[2], "name": "\ud800"}]), status=1)
    assert list(importer.keys()) == ["good"]


@pytest.mark.parametrize(("module", "bound"), [(files, "MAX_BYTES"), (survey, "MAX_ROWS")])
def test_too_large_a_file_imports_nothing(importer, monkeypatch, module, bound):
    monkeypatch.setattr(module, bound, 3)
    assert "split it" in importer.text(FILE, status=2).stderr
    assert importer.keys() == {}


def test_a_secret_given_as_an_argument_is_not_repeated(importer):
    assert "hunter2" not in importer.text(FILE, "--from csv --secret-stdin hunter2", status=2).output


def test_a_key_that_was_revoked_between_two_exports_is_pointed_out(importer):
    export = "orgId,name,key,revoked\nacme,One,apk_4f9c2d7e81b35a60c9d2e7f1,{}\n"
    assert "Check key" not in importer.text(export.format("false")).output
    (key,) = importer.stack.dashboard("acme").get("/v1/api-keys?mode=live").json()["data"]
    assert (
        f"Check key {key['id']} at line 2: This row is revoked" in importer.text(export.format("true")).output
    )
    importer.stack.dashboard("acme").delete(f"/v1/api-keys/{key['id']}")
    assert "Check key" not in importer.text(export.format("true")).output
