"""Keys, headers, tokens, signatures and the scrubber."""

import base64
import hmac
import json
import zlib
from types import SimpleNamespace

from fuzz.target import target
from keystead.auth.dashboard_tokens import DashboardTokens
from keystead.auth.signed_tokens import Token
from keystead.rules import signatures as signing
from keystead.rules.credentials import offer_in, parse_key, sole_credential, with_checksum
from keystead.rules.scrubber import holds_credential, scrub
from keystead.runtime import Runtime

NOW = 1_800_000_000
DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
KEY = with_checksum("pk_test_TestOnlyTestOnly." + DIGITS[5:48])
SECRET = "whsec_" + base64.b64encode(bytes(range(33))).decode()
SIGNING_KEY = "test-only" * 8


def is_key(text):
    """docs/security.md, read again without a regular expression."""
    key_id, dot, secret = text[8:24], text[24:25], text[25:]
    return (
        text[:8] in {"pk_test_", "pk_live_"}
        and (dot, len(secret)) == (".", 49)
        and set(key_id + secret) <= set(DIGITS)
        and sum(DIGITS.index(c) * 62**n for n, c in enumerate(text[:-7:-1])) == zlib.crc32(text[:-6].encode())
    )


@target(KEY, KEY[:-6], KEY[:-6].replace("test", "live"))
def keys(text):
    for candidate in (text, with_checksum(text)):
        parsed = parse_key(candidate, "pk")
        assert (parsed is not None) == is_key(candidate)
        assert parsed is None or (parsed.id, parsed.whole) == (candidate[8:24], candidate)


BASIC = "Basic " + base64.b64encode(f"a:{KEY}".encode()).decode()


def carries(value, credential):
    if credential in value.replace("\t", " "):
        return True
    scheme, encoded = value.split(maxsplit=1)
    return scheme.lower() == "basic" and credential.encode() in base64.b64decode(encoded + "==")


@target(KEY, f"Bearer {KEY}\0{KEY}", "bEARER \t a.b.c \0 ", "Basic a\0Bearer b", BASIC)
def headers(text):
    values = text.split("\0")
    found = sole_credential(values)
    assert found == sole_credential(reversed(values)) == sole_credential([*values, " ", *values])
    if found is not None:
        assert all(carries(value, found) for value in values if value.strip())
    # Beside a good key, a header either repeats it or spoils the request.
    beside = sole_credential([KEY, *values])
    assert beside in {KEY, None}
    assert beside is None or all(carries(value, KEY) for value in values if value.strip())
    offer = offer_in([KEY], values)
    assert offer is None or offer.credential == KEY


def b64(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def signed(header, claims, key=SIGNING_KEY):
    text = f"{b64(header.encode())}.{b64(claims.encode())}"
    return f"{text}.{b64(hmac.digest(key.encode(), text.encode(), 'sha256'))}"


HEADER = '{"alg":"HS256","kid":"1"}'
CLAIMS = f'{{"iss":"keystead","aud":"keystead:dashboard","sub":"u","orgId":"o","nbf":1,"exp":{NOW + 60}}}'
TOKEN = signed(HEADER, CLAIMS)
RING = {"SecretString": json.dumps({"current": "1", "1": SIGNING_KEY})}
MEMBERS = DashboardTokens(
    Runtime(
        {"KEYSTEAD_DASHBOARD_SECRET": "ring"},
        now=lambda: NOW * 1000,
        client=lambda _: SimpleNamespace(get_secret_value=lambda **_: RING),
    )
)


def member(text):
    token = Token.parse(text) if text.isascii() else None
    return token and MEMBERS.prove(token)


@target(TOKEN, f"{HEADER}\0{CLAIMS}", f'{{"alg":"none","kid":"1","crit":["b64"],"b64":false}}\0{CLAIMS}')
def tokens(text):
    assert not member(text) or text.startswith(TOKEN[:-1])
    header, _, claims = text.partition("\0")
    assert not member(signed(header, claims, "another key" * 4))
    identity = member(signed(header, claims))
    assert identity or (header, claims) != (HEADER, CLAIMS)
    if identity:
        said = json.loads(claims.encode())
        assert json.loads(header.encode())["alg"] == "HS256"
        assert (said["iss"], said.get("nbf", 0) <= NOW + 60) == ("keystead", True)
        assert said["aud"] == "keystead:dashboard" or "keystead:dashboard" in list(said["aud"])
        assert (identity.org_id, identity.actor) == (str(said["orgId"]), f"user:{said['sub']}")
        assert identity.org_id[0].isalnum()
        assert identity.expires_at == int(said["exp"] * 1000)


BODY = '{"a": 1.5}'
STAMPED = signing.sign_timestamped([SECRET], NOW, BODY.encode())
STANDARD = signing.sign_standard([SECRET], "msg", NOW, BODY.encode())


@target("\0".join([STAMPED, *STANDARD.values(), BODY]))
def signatures(text):
    stamped, message_id, stamp, offered, body = (*text.split("\0"), "", "", "", "")[:5]
    raw, now = body.encode(), NOW * 1000
    if signing.verify_timestamped(SECRET, stamped, raw, now):
        assert (body, f"t={NOW}" in stamped, STAMPED[-64:] in stamped.lower()) == (BODY, True, True)
    sent = dict(zip(STANDARD, (message_id, stamp, offered), strict=True))
    if signing.verify_standard(SECRET, sent, raw, now):
        assert (message_id.strip(), stamp.strip(), body) == ("msg", str(NOW), BODY)
        assert STANDARD["webhook-signature"] in offered.split()
    # Whatever is signed verifies, beside any other signature, and only for five minutes.
    fresh = signing.sign_standard([SECRET], "msg", NOW, raw)
    fresh["webhook-signature"] += f" {offered}"
    assert signing.verify_standard(SECRET, fresh, raw, now + 300_000)
    assert not signing.verify_standard(SECRET, fresh, raw, now + 301_000)


SHAPES = [
    f"{TOKEN[:40]}.a.a.",
    "Bearer ",
    "bearer\t",
    "_test_a.",
    "whsec_",
    "sk-ant-",
    "eyJ" + "a" * 14,
    "¾",
    "\\u00b",
    '"',
    "%20",
]


@target(*(f"{shape}\0{shape}" for shape in SHAPES))
def scrubber(text):
    before, _, after = text.partition("\0")
    for secret, hidden in ((KEY, KEY[-49:-6]), (TOKEN, TOKEN[-43:]), (SECRET, SECRET[6:])):
        line = f"{before}{secret}{after}"
        assert holds_credential(line)
        if hidden not in text:
            assert hidden not in scrub(line), line
            assert hidden not in json.loads(scrub(json.dumps({"message": line})))["message"], line
