"""A caller's address, behind a CDN or a proxy."""

from hashlib import sha256

import pytest

from harness.checks import ok, refused, verify
from keystead.rules.failures import Misconfigured
from keystead.rules.proxies import Proxies

SECRET = "what the CDN sends"
DIGEST = sha256(SECRET.encode()).hexdigest()
CLIENT, FORGED, CDN = "198.51.100.1", "192.0.2.66", "203.0.113.7"


@pytest.mark.parametrize(
    ("peer", "forwarded_for", "secret", "client"),
    [
        (CDN, CLIENT, "", CDN),
        (CDN, CLIENT, "wrong", CDN),
        (CDN, CLIENT, DIGEST, CDN),
        (CDN, f"{FORGED}, {CLIENT}", f" {SECRET} ", CLIENT),
        (CDN, f"{FORGED}, {CLIENT}, {CDN}", SECRET, CLIENT),
        (CDN, f"{FORGED}, {CDN}, {CLIENT}", SECRET, CLIENT),
        ("10.0.0.1", f"{FORGED},{CLIENT} ,10.0.0.2", "", CLIENT),
        ("10.0.0.1", f"{FORGED}, {CLIENT}", SECRET, CLIENT),
        ("10.0.0.1", f"{FORGED}, 10.0.0.2, {CLIENT}", "", CLIENT),
        ("::ffff:10.0.0.1", f"{CLIENT}:4711", "", CLIENT),
        ("10.0.0.1", "[2001:DB8::1]:443", "", "2001:db8::1"),
        ("10.0.0.1", "", "", "10.0.0.1"),
        ("10.0.0.1", f"{FORGED}, unknown", "", None),
        (None, CLIENT, "", None),
    ],
)
def test_only_what_a_trusted_proxy_added_is_believed(peer, forwarded_for, secret, client):
    assert (
        Proxies.parse(" 10.0.0.0/8, ", f"{'0' * 64}, {DIGEST.upper()}").client(peer, forwarded_for, secret)
        == client
    )


@pytest.mark.parametrize("settings", [("0.0.0.0/0", ""), ("::/0", ""), ("10.0.0.1/8", ""), ("", SECRET)])
def test_a_setting_that_would_trust_too_much_or_nothing_is_refused(settings):
    with pytest.raises(Misconfigured):
        Proxies.parse(*settings)


def test_by_default_no_header_is_believed(stack):
    key = stack.issue(allowedIps=[CLIENT])
    headers = {"X-Forwarded-For": CLIENT, "X-Keystead-Proxy-Secret": SECRET}
    refused(key.get("/v1/whoami", headers=headers), 403, "IpNotAllowed")
    assert not verify(stack, key.credential, ip=CDN, forwardedFor=CLIENT, proxySecret=SECRET)["valid"]


@pytest.mark.parametrize("settings", [{"TrustedProxies": "203.0.113.0/24"}, {"ProxySecretSha256": DIGEST}])
def test_keystead_a_guard_and_verify_all_use_the_clients_address(make_stack, settings):
    stack = make_stack(**settings)
    ours = stack.environ("KeysFunction")
    stack.environ("PaymentsFunction").update({name: ours[name] for name in ours if "PROX" in name})
    key = stack.issue(allowedIps=[CLIENT])
    sent = [("X-Forwarded-For", FORGED), ("X-Forwarded-For", CLIENT), ("X-Keystead-Proxy-Secret", SECRET)]
    for path in ("/v1/whoami", "/v1/invoices"):
        ok(key.get(path, headers=sent))
        assert refused(key.get(path, headers=sent[::-1]), 403, "IpNotAllowed")["ip"] == FORGED
        elsewhere = stack.client(key.credential, ip=FORGED)
        refused(elsewhere.get(path, headers={"X-Forwarded-For": CLIENT}), 403, "IpNotAllowed")
    assert verify(stack, key.credential, ip=CDN, forwardedFor=CLIENT, proxySecret=SECRET)["valid"]
    ok(key.patch(f"/v1/api-keys/{key.id}", json={"name": "n"}, headers=sent))
    assert (
        ok(stack.dashboard().get("/v1/audit-events", params={"type": "api_key.updated"}))["data"][0][
            "sourceIp"
        ]
        == CLIENT
    )
    assert SECRET not in "".join(stack.logs)
