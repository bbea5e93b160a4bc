"""`keystead init`. tests/package runs what it writes, and tests/e2e deploys it."""

import tomllib

import pytest
from typer.testing import CliRunner

from keystead_cli.main import app


def init(*arguments):
    return CliRunner().invoke(app, ["init", *map(str, arguments)])


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("mine", ["template.yaml", "src/app.py", "conftest.py", "tests"])
def test_it_writes_nothing_when_a_file_is_in_the_way(tmp_path, mine):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    result = init(tmp_path)
    assert (result.exit_code, mine in result.stderr) == (3, True)
    assert contents(tmp_path) == {mine: b"mine"}


def test_it_does_not_write_through_a_link_that_leads_nowhere(tmp_path):
    (tmp_path / "template.yaml").symlink_to(tmp_path / "elsewhere")
    assert (init(tmp_path).exit_code, contents(tmp_path)) == (3, {})


def test_a_new_repositorys_readme_and_gitignore_are_kept(tmp_path):
    for name in ("README.md", ".gitignore"):
        (tmp_path / name).write_text("mine")
    result = init(tmp_path, "--style", "PowerTools", "--api", "HTTP")
    assert (result.exit_code, "Add dev.env" in result.stderr) == (0, True)
    written = contents(tmp_path)
    assert written["README.md"] == written[".gitignore"] == b"mine"
    assert b"APIGatewayHttpResolver()" in written["src/app.py"]


@pytest.mark.parametrize(
    ("folder", "stack"),
    [("My Shop_v2", "my-shop-v2"), ("2fa", "api-2fa"), ("商店", "api"), ("Keystead", "api-keystead")],
)
def test_any_folder_gives_a_stack_name_that_is_valid_and_is_not_keysteads(tmp_path, folder, stack):
    assert init(tmp_path / "new" / folder).exit_code == 0
    config = tomllib.loads((tmp_path / "new" / folder / "samconfig.toml").read_text())["default"]
    assert (
        config["global"]["parameters"]["stack_name"] == config["deploy"]["parameters"]["s3_prefix"] == stack
    )
