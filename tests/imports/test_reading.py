"""Files as people make them, read into rows. No deployment is needed."""

import json
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from keystead_cli.imports.files import Export
from keystead_cli.imports.formats import FORMATS
from keystead_cli.imports.records import FileFault
from keystead_cli.imports.rows import Choices
from keystead_cli.imports.survey import Failure, Survey
from keystead_cli.imports.times import Calendar, DateOrder

EXPORTS = Path(__file__).parent / "exports"
TOKEN, HASH = "apk_4f9c2d7e81b35a60c9d2e7f1", "ab" * 32
SANCTUM = {"token": HASH, "expires_at": None, "abilities": '["*"]'}


@pytest.fixture
def read(tmp_path):
    def read(content, system="csv", encoding=None, **choices):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        (file := tmp_path / "keys").write_bytes(content.encode() if isinstance(content, str) else content)
        export = Export(file, encoding, FORMATS[system].secret_columns)
        return list(Survey(export, Choices(system, **{"org": "acme"} | choices)))

    return read


@pytest.mark.parametrize("suffix", ["jsonl", "yaml", "csv", "aligned.txt", "unaligned.txt", "copy.txt"])
def test_every_form_from_psql_and_dumpdata_gives_the_same_rows(read, suffix):
    ours, theirs = (
        read((EXPORTS / f"drf-api-key.{s}").read_bytes(), "drf-api-key") for s in ("json", suffix)
    )
    assert {row.body["name"]: row.body for row in theirs} == {row.body["name"]: row.body for row in ours}


@pytest.mark.parametrize(
    "content",
    [
        f"\ufeffsep=;\r\nName;Key;Revoked;Expires At\r\nZoë;{TOKEN};WAHR;31.01.2030 21:00\r\n;;;\r\n",
        f'#TYPE Row\r\n"name","key","revoked","expiresAt"\r\n'
        f'"Zoë","{TOKEN}","True","1/31/2030 9:00:00 PM"'.encode("utf-16"),
        f'{{"name": "Zoë", "key": "{TOKEN}", "revoked": true, "expiresAt": "\\/Date(1896123600000)\\/"}}',
        f"name\tkey\trevoked\texpires_at\tbudget\nZoë\t{TOKEN}\t1\t2030-01-31 21:00:00\tNULL\n",
        f"+--+\n| name | key | revoked | expires_at |\n+--+\n| Zoë | {TOKEN} | 1 | 1896123600 |\n+--+\n",
    ],
    ids=["Excel", "Export-Csv", "ConvertTo-Json", "mysql --batch", "mysql --table"],
)
def test_a_tools_own_spelling(read, content):
    (row,) = read(content)
    found = [row.body[name] for name in ("name", "key", "revoked", "expiresAt")]
    assert found == ["Zoë", TOKEN, True, "2030-01-31T21:00:00.000+00:00"]


def test_what_is_ambiguous_takes_an_option(read):
    content = f"name,key,expiresAt\nZoë,{TOKEN},01/02/2030 01:00\n".encode("cp1252")
    with pytest.raises(FileFault, match=r"line 2 .* --encoding"):
        read(content)
    assert "--date-order" in read(content, encoding="cp1252")[0].cause
    (row,) = read(content, encoding="cp1252", calendar=Calendar(ZoneInfo("Europe/Berlin"), DateOrder.DMY))
    assert (row.body["name"], row.body["expiresAt"][:16]) == ("Zoë", "2030-02-01T00:00")


@pytest.mark.parametrize(
    "fields",
    [
        *({"revoked": value} for value in ("", None, "NULL", "maybe", 2, [])),
        *({"expiresAt": value} for value in ("0000-00-00", 0, 47514, "1.9E+12", "1/31/30", False, {})),
        {"status": "paused"},
        {"status": "expired"},
        {"valid_until": "2020-01-01"},
        {"is_revoked": True},
        {"revoked": True, "Revoked": False},
        {"scopes": []},
        {"budget": {"period": "day"}},
        {"permissions": ["read"]},
        {"orgId": "another"},
        {"hash": HASH},
    ],
    ids=str,
)
def test_a_row_in_doubt_fails(read, fields):
    (row,) = read([{"key": TOKEN} | fields])
    assert isinstance(row, Failure)


@pytest.mark.parametrize(
    ("system", "content", "cause"),
    [
        ("aws", f"Name,Key\na,{TOKEN}", "no column enabled"),
        ("aws", {"items": [{"id": "a", "enabled": True}]}, "--include-values"),
        ("drf-api-key", f"prefix,hashed_key,expiry_date\nabcdefgh,{HASH},", "no column revoked"),
        ("sanctum", f"token,abilities\n{HASH},*", "no column expires_at"),
        ("csv", f"hash\n{HASH}", "--algorithm"),
        ("csv", f"hash,algorithm\n{HASH},hmac-sha256", "KEYSTEAD_IMPORT_SECRET"),
        ("csv", f"acme,{TOKEN}", "no header"),
        ("csv", f"key,revoked,Revoked\n{TOKEN},t,f", "two columns"),
        ("csv", f'key,name\n{TOKEN},a\n"{TOKEN},b', "line 3"),
        ("csv", f'[{{"key": "{TOKEN}"}},\n{{"key": "{TOKEN}', "line 2"),
        ("csv", f'[{{"key": "{TOKEN}", "revoked": true, "revoked": false}}]', "repeats a name"),
        ("csv", f"- key: {TOKEN}\n- key: {TOKEN}: x", "line 2"),
        ("csv", f"- key: *{TOKEN}", "alias"),
        ("csv", "[" * 5000, "too deep"),
        ("csv", "- " + "[" * 99 + "]" * 99, "too deep"),
        ("csv", b"PK\x03\x04", "workbook"),
        ("csv", "[]", "no keys"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_at_fault_is_refused_without_quoting_it(read, system, content, cause):
    with pytest.raises(FileFault, match=cause) as fault:
        read(content, system)
    assert TOKEN not in str(fault.value)
    assert HASH not in str(fault.value)


def test_a_row_that_is_cut_short_fails_at_its_own_line(read):
    _, short = read(f'name,key,revoked\n"two\nlines",{TOKEN},f\n\nb,{TOKEN}x\n')
    assert short == Failure("line 5", "it has 2 cells, and the header has 3")


def test_lines_are_counted_through_a_long_json_file(read):
    rows = read(json.dumps([{"key": f"{TOKEN}{number}"} for number in range(3000)], indent=1))
    assert [row.place for row in rows] == [f"line {2 + 3 * number}" for number in range(3000)]


def test_a_token_that_is_both_active_and_revoked_is_not_sent(read):
    rows = read(f"key,revoked\n{TOKEN},f\n{TOKEN},t\n")
    assert ["line 2 and line 3" in row.cause for row in rows] == [True, True]


def test_abilities_never_widen(read):
    def sanctum(abilities, **choices):
        return read([SANCTUM | {"abilities": abilities}], "sanctum", scopes=["all"], **choices)[0]

    assert sanctum('["a"]').body["scopes"] == ["a"]
    assert (
        sanctum('["*"]').body["scopes"] == sanctum('["a"]', ignored={"abilities"}).body["scopes"] == ["all"]
    )
    for row in (sanctum("[]"), sanctum(None), sanctum('["a'), sanctum('["read"]', bundles={"read"})):
        assert isinstance(row, Failure)


def test_a_restriction_with_no_scope_to_match_needs_one(read):
    row = {"token": HASH, "blocked": None, "expires": None, "models": "{small}"}
    assert "--scope" in read([row], "litellm")[0].cause
    assert "Dropped models" in read([row], "litellm", scopes=["a"])[0].remarks


def test_a_user_and_a_team_with_one_id_are_not_merged(read):
    rows = [SANCTUM | {"tokenable_id": 1, "tokenable_type": kind} for kind in ("User", "Team")]
    with pytest.raises(FileFault, match="--org-column"):
        read(rows, "sanctum", org=None)


def test_another_models_primary_key_is_no_token(read):
    assert isinstance(
        read([{"model": "sessions.session", "pk": TOKEN, "fields": {}}], "drf-token")[0], Failure
    )


def test_a_token_in_place_of_a_columns_name_is_not_shown(read):
    assert TOKEN not in str(read([{"key": TOKEN, TOKEN: 1}])[0].remarks)


def test_a_kong_consumers_plugins_still_keep_it_out(read):
    def kong(name, **plugin):
        return read([{"key": TOKEN, "plugins": [{"name": name, **plugin}]}], "kong")[0]

    assert kong("request-termination").body["disabled"]
    assert not kong("request-termination", enabled=False).body["disabled"]
    assert kong("ip-restriction", config={"allow": ["10.0.0.0/8"]}).body["allowedIps"] == ["10.0.0.0/8"]
    assert "ip-restriction" in kong("ip-restriction", config={"deny": ["10.0.0.0/8"]}).cause
    assert "Dropped the plugin rate-limiting" in kong("rate-limiting").remarks
