"""Tokens as other systems store them, and importing them."""

import base64
import hashlib
import hmac
import random
import string

import bcrypt

from harness.checks import ok, once

CHANCE = random.Random(13)
HMAC_SECRET = "the old system's pepper"


def text(length):
    return "".join(CHANCE.choices(string.ascii_letters + string.digits, k=length))


def fast(algorithm, token, encode=bytes.hex):
    return {
        "hash": {"algorithm": algorithm, "value": encode(hashlib.new(algorithm, token.encode()).digest())}
    }


def keyed(token, secret=HMAC_SECRET):
    value = hmac.new(secret.encode(), token.encode(), "sha256").hexdigest()
    return {"hash": {"algorithm": "hmac-sha256", "value": value, "secret": secret}}


def bcrypted(token, prefix=14):
    value = bcrypt.hashpw(token.encode()[:72], bcrypt.gensalt(4)).decode().replace("$2b$", "$2y$")
    return {"hash": {"algorithm": "bcrypt", "value": value, "prefix": token[:prefix]}}


def stretched(token):
    output = base64.b64encode(hashlib.pbkdf2_hmac("sha256", token.encode(), b"salt", 50)).decode()
    return {
        "hash": {
            "algorithm": "pbkdf2_sha256",
            "value": f"pbkdf2_sha256$50$salt${output}",
            "prefix": token[:8],
        }
    }


def plain(token):
    return {"key": token}


def send(stack, *given, **options):
    body = {"keys": [{"orgId": "org_a", "name": "old", "mode": "test", **row} for row in given], **options}
    return ok(stack.operator.post("/v1/operator/imports", json=body, **once("k")))["results"]


def imported(stack, token, form=plain, **fields):
    (result,) = send(stack, form(token) | fields)
    assert result["status"] == "imported", result
    client = stack.client(token)
    client.id = result["id"]
    return client


def outcomes(results):
    return [each["status"] for each in results]


def everything(stack):
    tables = ("KeysTable", "MetersTable", "OrgsTable", "AuditTable", "ApisTable", "IdempotencyTable")
    return repr([stack.items(table) for table in tables])
