"""A `--data` folder that an earlier release wrote still opens. See write_folder.py for adding a sample."""

import sqlite3
from contextlib import closing

import pytest

from harness.checks import ok
from keystead_cli.local.data_folder import FORMAT
from keystead_cli.local.persistence import keeping
from keystead_cli.local.seed import seed
from stored.dump import FOLDERS, PARAMETERS, deliver


def test_todays_format_has_a_sample():
    assert (FOLDERS / f"format-{FORMAT}.sql").is_file()


@pytest.mark.parametrize("sample", sorted(FOLDERS.glob("*.sql")), ids=lambda path: path.stem)
def test_a_folder_opens_whole(make_stack, tmp_path, sample):
    with closing(sqlite3.connect(tmp_path / "keystead.sqlite3")) as database:
        database.executescript(sample.read_text(encoding="utf-8"))
        credentials = dict(database.execute("SELECT * FROM credentials"))
    stack = make_stack(**PARAMETERS)
    stack.clock.advance(60)
    with keeping(tmp_path, stack._deployment) as saved:
        assert seed(stack._deployment, saved, pytest.fail, stack.clock.now) == credentials
        key = stack.client(credentials["KEYSTEAD_API_KEY"])
        assert [each["amount"] for each in ok(key.get("/v1/invoices"))["data"]] == [1250]
        assert sorted(each["status"] for each in ok(key.get("/v1/api-keys"))["data"]) == ["active", "revoked"]
        assert len(deliver(stack, 200)) == 2
