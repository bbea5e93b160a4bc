"""`keystead --env-file`, and the file that `keystead dev` writes."""

import pytest

from keystead_cli import env_file

URL, KEY = "http://127.0.0.1:3000", "the#value"
PLAIN = f"# café\nOTHER=1\nKEYSTEAD_URL={URL}\nKEYSTEAD_API_KEY={KEY}\n"
SAVED = {
    **{name: PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "crlf": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "cr": PLAIN.replace("\n", "\r").encode(),
    "joined": PLAIN.replace("KEYSTEAD_URL", "\ufeffKEYSTEAD_URL").encode(),
    "export": PLAIN.replace("KEYSTEAD_", "  export\tKEYSTEAD_").encode(),
}
TYPED = {
    "code page": PLAIN.encode("cp1252"),
    "quotes": f"KEYSTEAD_URL = \"{URL}\" # local\nKEYSTEAD_API_KEY='{KEY}'".encode(),
    "comments": f"#KEYSTEAD_URL=old\nKEYSTEAD_URL={URL}  # local\nKEYSTEAD_API_KEY= {KEY}\u00a0".encode(),
    "twice": f"KEYSTEAD_URL=old\n{PLAIN}".encode(),
    "others": f'PEM="a\nb"\nMY_KEYSTEAD_URL=x\nAPI=$KEYSTEAD_URL\n{PLAIN}'.encode(),
}
DAMAGED = {
    "cut short": PLAIN.encode("utf-16")[:-1],
    "UTF-16 after UTF-8": PLAIN.encode() + "A=1\n".encode("utf-16-le"),
    "UTF-8 after UTF-16": "A=1\n".encode("utf-16") + b"KEYSTEAD_URL=xy\n",
}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "dev.env"


def save(file, **values):
    file.write_text("".join(f"{name}={value}\n" for name, value in values.items()))


@pytest.mark.parametrize("form", SAVED | TYPED)
def test_a_file_is_read_as_people_save_it(file, form):
    file.write_bytes((SAVED | TYPED)[form])
    assert env_file.read(file) == {"KEYSTEAD_URL": URL, "KEYSTEAD_API_KEY": KEY}


@pytest.mark.parametrize("form", SAVED)
def test_an_update_keeps_the_other_lines_and_leaves_what_a_shell_can_read(file, form):
    file.write_bytes(SAVED[form])
    env_file.update(file, {"KEYSTEAD_URL": "u", "KEYSTEAD_API_KEY": "k"})
    assert file.read_bytes() == "# café\nOTHER=1\nKEYSTEAD_URL=u\nKEYSTEAD_API_KEY=k\n".encode()


@pytest.mark.parametrize("form", DAMAGED)
def test_a_file_that_cannot_be_decoded_is_neither_read_nor_changed(offline, file, form):
    file.write_bytes(DAMAGED[form])
    with pytest.raises(OSError, match="UTF-8"):
        env_file.update(file, {"KEYSTEAD_URL": "u"})
    assert file.read_bytes() == DAMAGED[form]
    assert "UTF-8" in offline(f"--env-file {file} whoami", status=2).output


@pytest.mark.parametrize(
    "line",
    [
        'KEYSTEAD_API_KEY="hunter2',
        'KEYSTEAD_API_KEY="hunter2"x',
        "KEYSTEAD_API_KEY: hunter2",
        "KEYSTEAD_API_KEY=“hunter2”",
        "KEYSTEAD_API_KEY=$(cat hunter2)",
        'KEYSTEAD_API_KEY="${hunter2}"',
        "KEYSTEAD_URL=u KEYSTEAD_API_KEY=hunter2",
        '$env:KEYSTEAD_API_KEY = "hunter2"',
        "keystead_api_key=hunter2",
    ],
)
def test_a_line_that_would_be_misread_is_named_without_its_value(offline, file, line):
    file.write_text(f"# one\n{line}\n", encoding="utf-8")
    said = offline(f"--env-file {file} whoami", status=2).output
    assert "line 2" in said
    assert "hunter2" not in said


def test_the_wrong_file_does_not_fall_back_to_the_environment(cli, file):
    assert "No such file" in cli(f"--env-file {file} whoami", status=2).output
    cli(f"--env-file {file.parent} whoami", status=2)
    cli("--env-file '' whoami", status=2)
    for content, cause in (("OTHER=1\n", "no KEYSTEAD_"), ("#" * 2**20 + "\n", "too large")):
        file.write_text(content)
        assert cause in cli(f"--env-file {file} whoami", status=2).output


@pytest.mark.parametrize(
    "line", ["--env-file {} keys list", "keys list --env-file {}", "keys --env-file={} list"]
)
def test_the_option_works_wherever_it_is_typed_and_for_that_command_alone(stack, cli, offline, file, line):
    key = stack.issue()
    save(file, **{name: value for name, value in cli.environ.items() if value})
    assert [each["id"] for each in offline.json(line.format(file))] == [key.id]
    assert "--env-file" in offline("keys list", status=4).output


def test_the_file_wins_over_the_environment(stack, cli, file):
    key, url = stack.issue(), cli.environ["KEYSTEAD_URL"]
    save(file, KEYSTEAD_API_KEY=key.credential)
    assert cli.json(f"--env-file {file} whoami", KEYSTEAD_API_KEY="other")["keyId"] == key.id
    assert f"KEYSTEAD_API_KEY in {file}" in cli(f"--env-file {file} whoami").stderr
    assert cli.json(f"--env-file {file} whoami --as dashboard")["actor"] == "user:user_1"

    save(file, KEYSTEAD_URL=f"{url}/wrong", KEYSTEAD_API_KEY=key.credential)
    assert cli.json(f"--env-file {file} whoami --url {url}")["keyId"] == key.id
    save(file, KEYSTEAD_DASHBOARD_TOKEN="")
    cli(f"--env-file {file} keys list", status=4)


def test_one_deployments_credential_is_not_sent_to_anothers_url(cli, file):
    url = cli.environ["KEYSTEAD_URL"]
    save(file, KEYSTEAD_URL=f"{url}/")
    cli(f"--env-file {file} orgs list")
    said = cli(f"--env-file {file} orgs list", status=4, KEYSTEAD_URL=f"{url}/production").output
    assert "another KEYSTEAD_URL" in said


def test_dev_does_not_overwrite_a_file_that_was_given_to_be_read(offline, file):
    file.write_text(PLAIN, encoding="utf-8")
    said = offline(f"--env-file {file} dev --parameter unusable", status=2).output
    assert f"keystead dev --env-file {file}" in said
    assert "NAME=VALUE" in offline(f"dev --env-file {file}.new --parameter unusable", status=2).output


def test_mistakes_with_the_option_say_what_to_type(offline, file):
    assert "--env-file" in offline("whoami", status=2, KEYSTEAD_API_KEY="k").output
    assert "requires an argument" in offline("keys list --env-file", status=2).output
    assert "once" in offline(f"--env-file {file} whoami --env-file {file}", status=2).output
