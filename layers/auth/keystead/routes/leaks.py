"""Anyone who finds a key can have it revoked."""

import re
from typing import Literal

from pydantic import Field

from keystead.auth.authenticator import Authenticator
from keystead.http import Access, Api, Body, Call, View
from keystead.operations import keys
from keystead.rules.credentials import KEY, sole_credential
from keystead.rules.imports import words_in

api = Api()

_WORDS_TRIED = 4
_AROUND = " \t\r\n\"'`"
_NAMED = re.compile(
    r"""\A(?:export )?[\w-]{0,40}(?:key|token|secret|authorization)["']? ?[:=]""", re.I | re.A
)


class Leak(Body):
    key: str = Field(repr=False, description="The whole credential.")


class LeakReceipt(View):
    accepted: Literal[True] = True


@api.route("POST", "/v1/leaks", scope=Access.PUBLIC, status=202)
def report_leak(call: Call, body: Leak) -> LeakReceipt:
    """Revoke a leaked key. The answer is the same whether or not the key was real."""
    # An imported key has no form to know it by, so a few of the long words are tried as well.
    for text in dict.fromkeys([_key_in(body.key), body.key.strip(), *words_in(body.key)[:_WORDS_TRIED]]):
        if proven := call.runtime.get(Authenticator).prove_key(text):
            keys.revoke(call.work, proven[1], "api_key.leaked")
            break
    return LeakReceipt()


def _key_in(pasted: str) -> str:
    """People paste it with its header's or its variable's name, or with quotes."""
    if found := KEY.search(pasted):
        return found[0]
    value = _NAMED.sub("", pasted.strip(_AROUND)).strip(_AROUND)
    return sole_credential([value]) or value
