"""`keystead scopes`."""

import re

from harness.docs import blocks


def described(cli):
    return {row["name"]: row["description"] for row in cli.json("scopes list")}


def test_adding_describing_and_removing(cli):
    assert [row["name"] for row in cli.json("scopes add a:read a:write,b")] == ["a:read", "a:write", "b"]
    cli("scopes add a:read --description 'Read A'")
    cli("scopes add a:read")
    assert described(cli).items() >= {"a:read": "Read A", "b": None}.items()
    assert re.search(r"a:read +read, write +Read A", cli("scopes list", KEYSTEAD_OPERATOR_KEY="").stdout)
    cli("scopes add a:read --description ''")
    assert described(cli)["a:read"] is None

    assert "--yes" in cli("scopes remove b", status=2).output
    cli("scopes remove b a:write --yes")
    assert not {"b", "a:write"} & described(cli).keys()
    cli("scopes remove b --yes", status=6)
    cli("scopes remove invoices:read --yes", status=3)


def test_a_refusal_names_the_scope_and_what_was_done_before_it(cli):
    said = cli("scopes add a admin b", status=2).stderr
    assert "Saved a." in said
    assert "Stopped at admin" in said
    assert {"a", "b"} & described(cli).keys() == {"a"}


def test_a_description_without_its_option_does_not_become_scopes(cli):
    before = described(cli)
    assert "--description" in cli("scopes add reports:read 'Read reports'", status=2).output
    cli("scopes add ''", status=2)
    assert described(cli) == before


def test_the_manuals_example_runs_as_written(cli, offline, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dev.env").write_text("".join(f"{name}={v}\n" for name, v in cli.environ.items() if v))
    *setup, issue, check = blocks("docs/scopes.md", "sh")[0].splitlines()
    for line in setup:
        offline(line.removeprefix("keystead "))
    key = offline(re.fullmatch(r"key=\$\(keystead (.*)\)", issue)[1]).stdout
    assert "reports:read" in offline(check.removeprefix('echo "$key" | keystead '), stdin=key).stdout
    offline(blocks("docs/scopes.md", "sh")[1].removeprefix("keystead "))
