"""What a data folder keeps, and what it refuses."""

import json
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest
from botocore.exceptions import ClientError

from harness.checks import ok, set_org
from keystead.runtime import system_clock
from keystead_cli.local import cloud
from keystead_cli.local.data_folder import FILE, opened
from keystead_cli.local.persistence import DataError, keeping
from keystead_cli.local.seed import seed
from keystead_cli.local.template import Template, TemplateError
from stored.dump import deliver

NAMES = OPERATOR, TOKEN, KEY = "KEYSTEAD_OPERATOR_KEY", "KEYSTEAD_DASHBOARD_TOKEN", "KEYSTEAD_API_KEY"
WORD = {"Type": "AWS::SecretsManager::Secret", "Properties": {"SecretString": "first"}}


def simple(kind="String"):
    return {
        "Type": "AWS::Serverless::SimpleTable",
        "Properties": {"PrimaryKey": {"Name": "id", "Type": kind}},
    }


def note(name, **attributes):
    return {"id": {"S": name}, **attributes}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def write(tmp_path):
    def write(**resources):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.json"
        path.write_text(json.dumps({"Resources": resources}))
        return path

    return write


@pytest.fixture
def app(make_stack, folder, write):
    """One run of a template that holds only storage."""

    @contextmanager
    def run(**resources):
        stack = make_stack(templates={"app": write(**resources)})
        with keeping(folder, stack._deployment):
            yield stack

    return run


@pytest.fixture
def start(make_stack, folder):
    """One run of Keystead, seeded at the given number of hours from now."""

    @contextmanager
    def run(hours=0, **parameters):
        stack = make_stack(**parameters)
        stack.clock.advance(ms=system_clock() - stack.clock.now() + hours * 3_600_000)
        with keeping(folder, stack._deployment) as saved:
            stack.said = []
            stack.values = seed(stack._deployment, saved, stack.said.append, stack.clock.now)
            stack.operator, stack.member, stack.key = (stack.client(stack.values[name]) for name in NAMES)
            yield stack

    return run


def test_items_are_kept_however_they_were_written(app):
    dynamodb = cloud.client("dynamodb")
    rich = {
        "b": {"B": b"\xff"},
        "m": {"M": {"l": {"L": [{"BS": [b"\0"]}, {"NULL": True}]}}},
        "é": {"N": "1.5"},
    }
    with app(Notes=simple()) as stack:
        name = stack.physical("Notes")
        puts = [{"PutRequest": {"Item": note(each)}} for each in ("batch", "a", "b", "c", "d")]
        dynamodb.batch_write_item(RequestItems={name: puts})
        dynamodb.put_item(TableName=name, Item=note("put", **rich))
        dynamodb.update_item(
            TableName=name,
            Key=note("update"),
            UpdateExpression="SET b = :b",
            ExpressionAttributeValues={":b": rich["b"]},
        )
        dynamodb.delete_item(TableName=name, Key=note("a"))
        dynamodb.batch_write_item(RequestItems={name: [{"DeleteRequest": {"Key": note("b")}}]})
        dynamodb.execute_statement(Statement=f"DELETE FROM \"{name}\" WHERE id = 'c'")
        dynamodb.execute_statement(Statement=f"INSERT INTO \"{name}\" value {{'id': 'statement'}}")
        put, delete = {"TableName": name, "Item": note("transaction")}, {"TableName": name, "Key": note("d")}
        dynamodb.transact_write_items(TransactItems=[{"Put": put}, {"Delete": delete}])
        with pytest.raises(ClientError):
            dynamodb.transact_write_items(
                TransactItems=[
                    {"Put": put | {"Item": note("cancelled")}},
                    {"Delete": delete | {"ConditionExpression": "attribute_exists(id)"}},
                ]
            )
    with app(Notes=simple()) as stack:
        expected = [note("batch"), note("put", **rich), note("statement"), note("transaction")]
        assert stack.items("Notes") == [*expected, note("update", b=rich["b"])]


@pytest.mark.parametrize(
    ("kind", "kept", "put", "deleted"),
    [
        ("Number", {"N": "2"}, {"N": "1.0"}, {"N": "1"}),
        ("Binary", {"B": b"\xfe"}, {"B": b"\xff"}, {"B": b"\xff"}),
    ],
)
def test_a_key_is_the_same_however_it_is_spelled(app, kind, kept, put, deleted):
    dynamodb = cloud.client("dynamodb")
    with app(Notes=simple(kind)) as stack:
        for key in (kept, put):
            dynamodb.put_item(TableName=stack.physical("Notes"), Item={"id": key})
        dynamodb.delete_item(TableName=stack.physical("Notes"), Key={"id": deleted})
    with app(Notes=simple(kind)) as stack:
        assert stack.items("Notes") == [
            dynamodb.get_item(TableName=stack.physical("Notes"), Key={"id": kept})["Item"]
        ]


def test_a_secret_is_kept_until_the_template_changes_it(app):
    manager = cloud.client("secretsmanager")
    with app(Word=WORD) as stack:
        manager.put_secret_value(SecretId=stack.physical("Word"), SecretString="rotated")
    for resource, expected in [(WORD, "rotated"), (WORD | {"Properties": {"SecretString": "new"}}, "new")]:
        with app(Word=resource) as stack:
            assert manager.get_secret_value(SecretId=stack.physical("Word"))["SecretString"] == expected


def test_items_wait_for_a_table_that_has_gone_or_changed_its_key(app, write):
    with app(Notes=simple()) as stack:
        stack.aws("dynamodb").put_item(TableName=stack.physical("Notes"), Item=note("a"))
    with pytest.raises(DataError, match="the key of Notes has changed"), app(Notes=simple("Number")):
        pass
    with app(Word=WORD) as stack:
        reload = stack._deployment.storage.create
        with pytest.raises(TemplateError, match="the key of Notes has changed"):
            reload(Template("app", write(Notes=simple("Number")), {}, {}))
        reload(Template("app", write(Notes=simple()), {}, {}))
        stack.aws("dynamodb").put_item(TableName=stack.physical("Notes"), Item=note("b"))
    with app(Notes=simple()) as stack:
        assert stack.items("Notes") == [note("a"), note("b")]


TRANSFERS = """
import itertools, pathlib, sys
from keystead_cli.local import cloud, deployment, persistence

running = deployment.Deployment({}, templates={"app": pathlib.Path(sys.argv[1])})
add = {"UpdateExpression": "ADD n :one", "ExpressionAttributeValues": {":one": {"N": "1"}}}
names = running.storage.tables.values()
both = [{"Update": {"TableName": name, "Key": {"id": {"S": "a"}}, **add}} for name in names]
with persistence.keeping(pathlib.Path(sys.argv[2]), running):
    for count in itertools.count(1):
        cloud.client("dynamodb").transact_write_items(TransactItems=both)
        print(count, flush=True)
"""


def test_a_kill_keeps_each_answered_transaction_and_splits_none(app, write, folder):
    with app(Left=simple(), Right=simple()):
        command = [sys.executable, "-c", TRANSFERS, write(Left=simple(), Right=simple()), folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            for _ in range(25):
                assert process.stdout.readline()
            with pytest.raises(DataError, match="Another keystead dev is using"), opened(folder):
                pass
        finally:
            process.kill()
        answered = 25 + process.stdout.read().count("\n")
    with app(Left=simple(), Right=simple()) as stack:
        (left,), (right,) = stack.items("Left"), stack.items("Right")
    assert left == right
    assert int(left["n"]["N"]) in (answered, answered + 1)


def test_a_stack_that_is_not_served_is_named(app, make_stack, write, folder):
    with app(Notes=simple()) as stack:
        stack.aws("dynamodb").put_item(TableName=stack.physical("Notes"), Item=note("a"))
    renamed, said = make_stack(templates={"renamed": write(Notes=simple())}), []
    with keeping(folder, renamed._deployment, said.append):
        assert said == [f"Note: {folder} also holds data of the stack app, which is not being served."]


def test_nothing_is_answered_while_the_disk_is_full(make_stack, write, folder, app):
    stack, big = make_stack(templates={"app": write(Notes=simple())}), note("a", text={"S": "x" * 99_999})
    with keeping(folder, stack._deployment) as saved:
        with cloud.lock:
            saved._database.execute("PRAGMA max_page_count = 1")
        with pytest.raises(DataError, match="full"):
            stack.aws("dynamodb").put_item(TableName=stack.physical("Notes"), Item=big)
        with pytest.raises(DataError, match="full"):
            stack.items("Notes")
        with cloud.lock:
            saved._database.execute("PRAGMA max_page_count = 9999")
    with app(Notes=simple()) as stack:
        assert stack.items("Notes") == [big]


def test_undelivered_webhooks_are_sent_after_a_restart_and_no_others(start):
    with start() as stack:
        hook = {"url": "https://receiver.example/", "events": ["org.updated"]}
        ok(stack.member.post("/v1/webhook-subscriptions", json=hook), 201)
        set_org(stack, "org_demo", name="delivered")
        assert len(deliver(stack, 200)) == 1
        set_org(stack, "org_demo", name="queued")
        stack.pump("FanOutFunction")
        set_org(stack, "org_demo", name="in the stream")
    with start(hours=0.1) as stack:
        assert len(stack.queued("DeliveryQueue")) == 1
        assert len(deliver(stack, 200)) == 2
        stack.pump()
    with start(hours=0.2) as stack:
        assert (stack.stream("AuditTable"), stack.queued("DeliveryQueue")) == ([], [])


def test_only_a_credential_that_has_ended_is_replaced(start):
    def changed(stack):
        names = [name for name in NAMES if stack.values[name] != last[name]]
        last.update(stack.values)
        return names, " ".join(stack.said)

    with start() as stack:
        last, (key,) = dict(stack.values), ok(stack.member.get("/v1/api-keys"))["data"]
        ok(stack.member.patch(f"/v1/api-keys/{key['id']}", json={"disabled": True}))
    with start(hours=10) as stack:
        names, said = changed(stack)
        assert (names, f"{KEY} is refused for now" in said) == ([], True)
        ok(stack.member.delete(f"/v1/api-keys/{key['id']}"))
        revoked = last[KEY]
    with start(hours=11.5) as stack:
        names, said = changed(stack)
        assert names == [TOKEN, KEY]
        assert f"{TOKEN} expires within the hour" in said
        assert f"{KEY} was revoked" in said
        assert [each.get("/v1/invoices").status_code for each in (stack.client(revoked), stack.key)] == [
            401,
            200,
        ]
    with start(hours=48) as stack:
        assert changed(stack) == ([TOKEN], f"The saved {TOKEN} has expired, so this one is new.")
    with start(hours=48, KeyPrefix="other") as stack:
        assert changed(stack)[0] == [OPERATOR, KEY]


def test_the_folder_is_private_and_ignored_by_git(app, folder):
    folder.mkdir(mode=0o755)
    with app(Word=WORD):
        assert {stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()} == {0o600}
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert "*" in (folder / ".gitignore").read_text().splitlines()


def sql(statement):
    def change(file):
        with closing(sqlite3.connect(file)) as database:
            database.executescript(statement)

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (sql("PRAGMA user_version = 2"), "newer Keystead, in format 2"),
        (sql("PRAGMA application_id = 7"), "damaged"),
        (sql("UPDATE items SET item = '{'"), "damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:9000]), "damaged"),
        (lambda file: file.write_bytes(b"not a database" * 99), "damaged"),
    ],
)
def test_a_file_that_cannot_be_read_is_left_as_it_is(app, folder, change, message):
    with app(Notes=simple()) as stack:
        stack.aws("dynamodb").put_item(TableName=stack.physical("Notes"), Item=note("a"))
    change(folder / FILE)
    before = (folder / FILE).read_bytes()
    with pytest.raises(DataError, match=message), app(Notes=simple()):
        pass
    assert (folder / FILE).read_bytes() == before


@pytest.mark.parametrize(
    ("name", "message"), [("mine", "is a file"), ("mine/data", "Cannot use"), (".", "holds other files")]
)
def test_what_is_not_a_data_folder_is_left_as_it_is(tmp_path, name, message):
    (tmp_path / "mine").write_text("mine")
    with pytest.raises(DataError, match=message), opened(tmp_path / name):
        pass
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"mine": "mine"}
