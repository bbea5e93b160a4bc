"""What `keystead dev` warns of, in a project from `keystead init` with one thing taken out."""

import subprocess

import pytest

from keystead_cli import project
from keystead_cli.commands.dev import _git_would_add
from keystead_cli.commands.init import Gateway, Style, init

LAYER = "      Layers: [!Ref KeysteadLayerArn]\n"


@pytest.fixture
def warnings(make_stack, tmp_path):
    def warnings(file, old, new):
        text = (tmp_path / file).read_text()
        assert old in text
        (tmp_path / file).write_text(text.replace(old, new))
        stack = make_stack(templates=project.beside_keystead([tmp_path / "template.yaml"]))
        return set(stack._deployment.survey().warnings)

    init(tmp_path, Style.KEYSTEAD, Gateway.HTTP)
    return warnings


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("src/app.py", "@api.route", "# ", "AppFunction has no guard, so ANY /reports/{id}"),
        ("template.yaml", LAYER, "", "will need Keystead's layer"),
        ("template.yaml", "GuardPolicyArn", "AuthorizerArn", "GuardPolicyArn among its Policies"),
        ("template.yaml", "python3.13", "python3.11", "on python3.11"),
        ("template.yaml", "EnableFunctionDefaultPermissions: true", "", "EnableFunctionDefaultPermissions"),
    ],
)
def test_what_would_be_open_or_broken_on_aws_is_named(warnings, file, old, new, said):
    (only,) = warnings(file, old, new)
    assert said in only


def test_a_requirement_does_for_the_layer(warnings, tmp_path):
    (tmp_path / "src/requirements.txt").write_text("keystead[guard]\n", encoding="utf-16")
    assert warnings("template.yaml", LAYER, "") == set()


def test_an_env_file_is_at_risk_only_in_a_repository_that_does_not_ignore_it(tmp_path):
    assert not _git_would_add(tmp_path / "dev.env")
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    assert _git_would_add(tmp_path / "dev.env")
    (tmp_path / ".gitignore").write_text("*.env\n")
    assert not _git_would_add(tmp_path / "dev.env")
