import os

import pytest

from keystead_cli.openapi import documents, references

TOP = "openapi: 3.1.0\nx-keystead-scope: (any)\npaths:"


@pytest.fixture
def split(offline, tmp_path):
    def run(paths, files, status=0):
        for name, text in {"api.yaml": f"{TOP} {paths}", **files}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, "utf-16")
        return offline(f"apis register shop {tmp_path}/api.yaml --enforce --dry-run", status=status)

    return run


def test_each_reference_is_relative_to_its_own_file(split):
    files = {
        "paths/all.yaml": "/a: {$ref: 'my%20a.yaml', put: {$ref: '../ops.json#/list/1'}}",
        "paths/my a.yaml": "$ref: '../deep/b.yaml#/~1b~0'\nx-keystead-scope: outer",
        "deep/b.yaml": "/b~: {get: {$ref: '#/x'}, post: {}}\nx: {$ref: ops.json, summary: Ours}",
        "deep/ops.json": '{"summary": "Theirs", "security": [{"OAuth": ["deep"]}]}',
        "ops.json": '{"list": [{}, {"x-keystead-scope": "top"}]}',
    }
    rows = [line.split() for line in split("{$ref: paths/all.yaml}", files).stdout.splitlines()[1:]]
    assert rows == [["PUT", "/a", "top"], ["GET", "/a", "deep"], ["POST", "/a", "outer"]]


@pytest.mark.parametrize(
    ("reference", "other", "said"),
    [
        ("b.yaml", "$ref: 'api.yaml#/paths/~1a/get'", "in a circle"),
        ("b.yaml", "$ref: ./x/../b.yaml", "in a circle"),
        ("http://127.0.0.1:1/b.yaml", "", "never fetched"),
        ("//127.0.0.1/b.yaml", "", "never fetched"),
        ("c.yaml", "", "no such file"),
        ("-", "", "no such file"),
        ("pipe", "", "no such file"),
        ("b%00.yaml", "", "no such file"),
        ("b.yaml", "", "leads nowhere"),
        ("b.yaml#/nothing", "a: {}", "leads nowhere"),
        ("b.yaml#anchor", "a: {}", "leads nowhere"),
        ("b.yaml", "- a", "is not a mapping"),
        ("b.yaml", "a:\n\tb: c", "b.yaml: line 2"),
        ("b.yaml", "x-keystead-scopes: a", "`x-keystead-scopes`"),
        ("b.yaml#/get", "security: [{OAuth: [strict]}]\nget: {}", "would go unread"),
        ("b.yaml#/x", "x: {$ref: '#/y', security: []}\ny: {security: [{A: [a]}]}", "beside its $ref"),
    ],
)
def test_a_reference_that_cannot_be_followed_is_a_fault(split, tmp_path, reference, other, said):
    os.mkfifo(tmp_path / "pipe")
    assert said in split(f"{{/a: {{get: {{$ref: '{reference}'}}}}}}", {"b.yaml": other}, 2).stderr


@pytest.mark.parametrize(
    ("module", "bound", "value", "said"),
    [(references, "MAX_FILES", 3, "limit of 3 files"), (documents, "MAX_BYTES", 2500, "together the files")],
)
def test_the_files_are_bounded_together(split, monkeypatch, module, bound, value, said):
    monkeypatch.setattr(module, bound, value)
    paths = "".join(f"\n  /r{n}: {{$ref: {n}.yaml}}" for n in range(9))
    files = {f"{n}.yaml": f"get: {{summary: {'x' * 400}}}" for n in range(9)}
    fault, _ = split(paths, files, 2).stderr.splitlines()
    assert (fault.startswith("Each of 7 paths"), said in fault) == (True, True)
