"""Keys from issue to revocation, through the deployed stacks."""

PAYMENT = {"amount": 1200, "currency": "usd"}


def body(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def test_a_revoked_key_is_refused_while_the_gateway_still_holds_its_allow(deployment):
    assert deployment.cache_seconds(deployment.example, "ApiKey") == 300
    integrator = deployment.issue("org_revoke")
    key = integrator.key
    intent = body(integrator.post("/v1/payment-intents", json=PAYMENT), 201)

    body(deployment.dashboard("org_revoke").delete(f"/v1/api-keys/{key['id']}"))

    # Only the guard answers in this shape here: MiniStack turns an authorizer's Deny into a bare 403.
    assert body(integrator.get(f"/v1/payment-intents/{intent['id']}"), 401)["code"] == "KeyRevoked"


def test_a_rotated_key_works_until_it_is_revoked_and_its_successor_goes_on(deployment):
    member = deployment.dashboard("org_rotate")
    old = deployment.issue("org_rotate").key
    new = body(member.post(f"/v1/api-keys/{old['id']}/rotate", json={}), 201)

    def pay(key):
        return deployment.client(key["secret"]).post("/v1/payment-intents", json=PAYMENT).status_code

    assert (pay(old), pay(new)) == (201, 201)
    body(member.delete(f"/v1/api-keys/{old['id']}"))
    assert (pay(old), pay(new)) == (401, 201)


def test_a_member_lists_reads_and_narrows_a_key(deployment):
    member = deployment.dashboard("org_manage")
    integrator = deployment.issue("org_manage")
    key = integrator.key
    assert body(integrator.get("/v1/whoami"))["keyId"] == key["id"]
    assert "invoices:read" in str(body(integrator.get("/v1/scopes")))
    body(integrator.post("/v1/payment-intents", json=PAYMENT), 201)

    assert [each["id"] for each in body(member.get("/v1/api-keys"))["data"]] == [key["id"]]
    assert body(member.get(f"/v1/api-keys/{key['id']}"))["lastUsedAt"]
    body(member.patch(f"/v1/api-keys/{key['id']}", json={"scopes": ["invoices:read"]}))

    assert body(integrator.post("/v1/payment-intents", json=PAYMENT), 403)["code"] == "InsufficientScope"


def test_an_integrator_creates_reads_lists_and_cancels(deployment):
    integrator = deployment.issue("org_pay")
    for collection in ("/v1/payment-intents", "/v1/invoices"):
        made = body(integrator.post(collection, json=PAYMENT), 201)
        assert body(integrator.get(f"{collection}/{made['id']}")) == made
        assert body(integrator.post(f"{collection}/{made['id']}/cancel"))["status"] == "canceled"
    assert [each["id"] for each in body(integrator.get("/v1/invoices"))["data"]] == [made["id"]]


def test_an_operator_issues_and_revokes_operator_keys(deployment):
    made = body(deployment.operator.post("/v1/operator/keys", json={"name": "second"}), 201)
    second = deployment.client(made["secret"])
    assert made["id"] in [each["id"] for each in body(second.get("/v1/operator/keys"))["data"]]

    body(deployment.operator.delete(f"/v1/operator/keys/{made['id']}"))

    assert body(second.get("/v1/operator/keys"), 401)["code"] == "KeyRevoked"


def test_an_operator_revokes_any_key(deployment):
    key = deployment.issue("org_operator").key
    assert body(deployment.operator.delete(f"/v1/operator/api-keys/{key['id']}"))["revokedAt"]


def test_anyone_can_report_a_leaked_key(deployment):
    key = deployment.issue("org_leak").key
    assert deployment.client().post("/v1/leaks", json={"key": key["secret"]}).status_code == 202
    assert body(deployment.dashboard("org_leak").get(f"/v1/api-keys/{key['id']}"))["revokedAt"]


def test_a_missing_or_bad_key_is_a_401(deployment):
    for client in (deployment.client(), deployment.client("pk_test_nonsense")):
        assert client.get("/v1/whoami").status_code == 401
        assert client.post("/v1/payment-intents", json=PAYMENT).status_code == 401


def test_health_and_preflights_need_no_credential(deployment):
    anyone = deployment.client()
    assert anyone.get("/health").status_code == 200
    for method, path in sorted(deployment.main.routes | deployment.example.routes):
        if method == "OPTIONS":
            answer = anyone.options(path.replace("{", "").replace("}", ""))
            # A proxy would take a 2xx from forward auth for a yes.
            assert answer.is_success != path.startswith("/v1/forward-auth/"), path
