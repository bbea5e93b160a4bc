"""Fills a `keystead dev --data` folder, and saves its database as folders/NAME.sql.

    PYTHONPATH=tests .venv/bin/python -m stored.write_folder NAME

A sample stands for a user's folder: when the format changes, write another and keep the old ones.
"""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.checks import invoice, ok, set_org
from harness.stack import Stack
from keystead_cli.local.data_folder import FILE
from keystead_cli.local.persistence import keeping
from keystead_cli.local.seed import seed
from keystead_cli.testing.sandbox import sandbox
from stored.dump import FOLDERS, PARAMETERS
from stored.write_dump import HOOKS, set_rings

WARNING = "-- TEST DATA. Every key, token and secret here was made for this file, and opens nothing."


def fill(stack, saved):
    set_rings(stack, "1")
    stack.operator, member, key = map(stack.client, seed(stack._deployment, saved).values())
    ok(invoice(key), 201)
    stack.revoke(stack.issue("org_demo", name="revoked"))
    ok(member.post(HOOKS, json={"url": "https://receiver.example/", "events": ["org.updated"]}), 201)
    set_org(stack, "org_demo", name="queued")
    stack.pump("FanOutFunction")
    set_org(stack, "org_demo", name="in the stream")


def as_sql(file):
    with closing(sqlite3.connect(file)) as database:
        marks = [
            f"PRAGMA {name} = {database.execute(f'PRAGMA {name}').fetchone()[0]};"
            for name in ("application_id", "user_version")
        ]
        return "\n".join([WARNING, *marks, *database.iterdump(), ""])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with sandbox(), TemporaryDirectory() as folder:
        with Stack(**PARAMETERS) as filled, keeping(Path(folder), filled._deployment) as kept:
            fill(filled, kept)
        text = as_sql(Path(folder) / FILE)
    with (FOLDERS / f"{sys.argv[1]}.sql").open("x", encoding="utf-8") as sample:
        sample.write(text)
