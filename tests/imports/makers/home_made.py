"""A provider's own table: a plain token, a bcrypt hash with its prefix, and a peppered HMAC."""

import hmac
import json
import secrets
import sys
from pathlib import Path

import bcrypt

exports = Path(sys.argv[1])
tokens = {
    "plain": f"apk_{secrets.token_hex(16)}",
    "bcrypt": f"kt_live_{secrets.token_hex(16)}",
    "hmac": f"sb_live_{secrets.token_urlsafe(32)}",
}
slow = bcrypt.hashpw(tokens["bcrypt"].encode(), bcrypt.gensalt(4)).decode()
keyed = hmac.new(b"a pepper for tests alone", tokens["hmac"].encode(), "sha256").hexdigest()
(exports / "csv.csv").write_text(
    "orgId,name,disabled,key,hash.algorithm,hash.value,hash.prefix\n"
    f"acme,plain,false,{tokens['plain']},,,\n"
    f"acme,bcrypt,false,,bcrypt,{slow},{tokens['bcrypt'][:14]}\n"
    f"acme,hmac,false,,hmac-sha256,{keyed},sb_live_\n"
)
(exports / "csv.tokens.json").write_text(json.dumps(tokens, indent=2) + "\n")
