"""The `keystead` fixture runs template.yaml beside Keystead, inside the test."""


def test_a_key_with_the_scope_reads_a_report(keystead):
    key = keystead.issue(scopes=["reports:read"], org="org_acme")
    assert key.get("/reports/42").json() == {"id": "42", "owner": "org_acme", "mode": "test"}


def test_a_key_without_the_scope_is_refused(keystead):
    key = keystead.issue(scopes=["usage:read"])
    assert key.get("/reports/42").json()["code"] == "InsufficientScope"


def test_a_revoked_key_is_refused_at_once(keystead):
    key = keystead.issue(scopes=["reports:read"])
    assert key.get("/reports/42").status_code == 200
    keystead.revoke(key)
    assert key.get("/reports/42").status_code == 401
