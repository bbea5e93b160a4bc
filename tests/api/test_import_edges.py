"""Where another system's hashes and tokens are less exact than Keystead's own."""

import pytest

from harness.checks import intent, ok, refused, rows, verify
from harness.foreign import (
    bcrypted,
    everything,
    fast,
    imported,
    keyed,
    outcomes,
    plain,
    send,
    stretched,
    text,
)
from keystead.rules.credentials import with_checksum


def with_prefix(row, prefix):
    return row | {"hash": row["hash"] | {"prefix": prefix}}


@pytest.mark.parametrize("form", [keyed, bcrypted, stretched, lambda token: fast("sha256", token)])
def test_a_prefix_that_may_be_most_of_a_token_is_not_stored(stack, form):
    token = text(32)
    key = imported(stack, token, lambda _: with_prefix(form(token), token[:31]))
    ok(intent(key), 201)
    assert ok(stack.dashboard().get(f"/v1/api-keys/{key.id}"))["keyPrefix"] == token[:8]
    assert token[:9] not in everything(stack)


@pytest.mark.parametrize("form", [keyed, bcrypted, stretched, lambda token: fast("sha512", token)])
def test_a_token_beside_its_own_hash_is_not_stored(stack, form):
    token = text(40)
    beside = [{"name": token}, {"name": f"Key {token}"}, {"metadata": {"old": token}}]
    assert outcomes(send(stack, *(form(token) | each for each in beside))) == ["failed"] * 3
    assert token not in everything(stack)


def test_what_bcrypt_never_read_cannot_lock_a_token_out_or_bring_it_back(stack):
    token = text(100)
    key = imported(stack, token, bcrypted)
    for each in (token[:72] + "other", token, token, token):
        assert verify(stack, each)["key"]["id"] == key.id
        stack.clock.advance(6)
    assert verify(stack, token[:71])["code"] == "Unauthorized"
    ok(stack.dashboard().delete(f"/v1/api-keys/{key.id}"))
    assert outcomes(send(stack, plain(token) | {"orgId": "org_b"})) == ["failed"]


@pytest.mark.parametrize("dry", [False, True])
@pytest.mark.parametrize("lengths", [(14, 16), (16, 14)])
def test_a_salted_hash_is_known_again_under_another_prefix(stack, lengths, dry):
    token = text(40)
    row = bcrypted(token)
    first, second = (with_prefix(row, token[:length]) for length in lengths)
    results = send(stack, first, second, second | {"orgId": "org_b"}, dryRun=dry)
    assert outcomes(results) == ["imported", "exists", "failed"]
    assert results[0]["id"] == results[1]["id"]


def test_a_key_that_the_old_system_has_hashed_anew_is_known_by_its_prefix_and_creation(stack):
    token, made = text(40), {"createdAt": "2021-03-04T05:06:07.891Z"}
    key = imported(stack, token, stretched, **made)
    (again,) = send(stack, with_prefix(fast("sha512", token), token[:8]) | made)
    assert (again["status"], again["id"]) == ("exists", key.id)
    other = with_prefix(fast("sha512", token[:8] + text(32)), token[:8])
    assert outcomes(send(stack, other | {"createdAt": "2021-03-04T05:06:08Z"})) == ["imported"]


def test_a_prefix_that_many_tokens_share_does_not_make_two_of_them_one(stack):
    first, second = (f"kt_live_{text(32)}" for _ in range(2))
    made = {"createdAt": "2021-03-04T00:00:00Z"}
    given = (stretched(first) | made, with_prefix(fast("sha512", second), "kt_live_") | made)
    assert outcomes(send(stack, *given)) == ["imported"] * 2


@pytest.mark.parametrize("form", [keyed, bcrypted, plain])
def test_an_imported_keys_id_in_keysteads_own_form_is_a_wrong_secret(stack, form):
    key = imported(stack, text(40), form)
    forged = with_checksum(f"pk_test_{key.id}.{text(43)}")
    refused(intent(stack.client(forged)), 401, "Unauthorized")
    ok(stack.client().post("/v1/leaks", json={"key": forged}), 202)
    ok(intent(key), 201)


def test_one_token_cannot_be_made_to_meet_more_than_nine_slow_hashes(stack):
    given = [bcrypted(text(40), prefix=length) for length in (8, 9, 10, 11, 8)]
    assert outcomes(send(stack, *given)) == ["imported"] * 3 + ["failed", "imported"]


def test_only_a_token_as_long_as_sanctums_may_lose_a_leading_number(stack):
    short, rest = text(36), text(24)
    for token in (short, f"8374920183|{rest}"):
        imported(stack, token)
    tried = (f"9|{short}", rest, f"1|{rest}", f"8374920183|{rest}")
    assert [verify(stack, each)["valid"] for each in tried] == [False, False, False, True]


def test_an_end_that_came_before_the_import_is_not_announced(stack):
    ends = [
        {"expiresAt": "2020-01-01T00:00:00Z"},
        {"expiresAt": "2090-01-01T00:00:00Z", "revoked": True},
        {"expiresAt": "2090-01-01T00:00:00Z"},
    ]
    *_, working = send(stack, *(plain(text(40)) | each for each in ends))
    assert [row["id"] for row in rows(stack, "KeysTable") if "expiryWatch" in row] == [working["id"]]


@pytest.mark.parametrize(("state", "code"), [({}, "Valid"), ({"revoked": True}, "KeyRevoked")])
def test_a_wrong_prefix_is_put_right_by_importing_again(stack, state, code):
    token = f"kt_live_{text(32)}"
    row = bcrypted(token)
    key = imported(stack, token, lambda _: with_prefix(row, token[8:16]), **state)
    assert verify(stack, token)["code"] == "Unauthorized"
    assert outcomes(send(stack, row | {"orgId": "org_b"})) == ["failed"]
    stack.clock.advance(6)
    assert verify(stack, token)["code"] == "Unauthorized"

    assert outcomes(send(stack, row, row, plain(token))) == ["exists"] * 3
    for _ in range(3):
        stack.clock.advance(6)
        verdict = verify(stack, token)
        assert (verdict["code"], verdict["key"]["id"]) == (code, key.id)


@pytest.mark.parametrize(
    "off", [{"revoked": True}, {"disabled": True}, {"expiresAt": "2020-01-01T00:00:00Z"}]
)
def test_a_row_that_is_off_says_so_if_its_key_still_works(stack, off):
    row = plain(text(40))
    first, same, later = send(stack, row, row, row | off)
    assert (first["message"], same["message"], "still works" in later["message"]) == (None, None, True)


@pytest.mark.parametrize("form", [keyed, lambda token: fast("sha256", token)])
def test_a_fast_hashs_wrong_prefix_is_put_right_too(stack, form):
    token = f"kt_live_{text(32)}"
    imported(stack, token, lambda _: with_prefix(form(token), token[3:12]))
    assert not verify(stack, token)["valid"]
    assert outcomes(send(stack, with_prefix(form(token), token[:12]))) == ["exists"]
    stack.clock.advance(6)
    assert verify(stack, token)["valid"]


@pytest.mark.parametrize(("is_used", "is_revoked"), [(True, False), (True, True), (False, True)])
def test_putting_a_prefix_right_takes_no_token_from_the_key_that_it_has(stack, is_used, is_revoked):
    token = f"kt_live_{text(32)}"
    row = bcrypted(token)
    imported(stack, token, lambda _: with_prefix(row, token[8:16]))
    stack.clock.advance(6)
    key = imported(stack, token, orgId="org_b")
    if is_used:
        ok(intent(key), 201)
    if is_revoked:
        ok(stack.dashboard("org_b").delete(f"/v1/api-keys/{key.id}"))
    assert outcomes(send(stack, row)) == ["exists"]
    stack.recycle()
    verdict = verify(stack, token)
    assert (verdict["key"]["id"], verdict["valid"]) == (key.id, not is_revoked)


def test_a_token_in_sanctums_form_is_known_by_a_hash_of_all_of_it(stack):
    token = f"17|{text(48)}"
    imported(stack, token, lambda _: fast("sha256", token), revoked=True)
    assert outcomes(send(stack, plain(token), plain(token) | {"orgId": "org_b"})) == ["exists", "failed"]


def test_a_dry_run_takes_a_token_after_a_new_hmac_secret(stack):
    assert outcomes(send(stack, keyed(text(40)), plain(text(40)), dryRun=True)) == ["imported"] * 2
