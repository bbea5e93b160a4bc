"""Where a client sends its credential, checked before anything is sent."""

import base64
import re
from ipaddress import ip_address
from typing import NamedTuple

import httpx

from keystead_client.errors import Misconfigured

CREDENTIAL = re.compile(r"[!-~]{1,8192}")
_ANY_KEY = re.compile(r"[!-~][ -~]{18,510}[!-~]")  # an imported one may have any form
_NATIVE_KEY = re.compile(r"[a-z][a-z0-9]{1,15}_(?:test|live)_[0-9A-Za-z]{16}\.[0-9A-Za-z]{49}")


def trim(text: str) -> str:
    """Without what an editor or a paste leaves around a value."""
    return re.sub(r"^[\s\ufeff\u200b]+", "", text).replace("\ufeff", " ").replace("\u200b", " ").rstrip()


class Offer(NamedTuple):
    scheme: str  # in lower case, or empty
    credential: str  # empty if the value holds none

    def __repr__(self) -> str:
        return "Offer(...)"


def offer_in(value: str) -> Offer:
    """What a header's value offers, with or without a scheme."""
    text = trim(value)
    found = re.fullmatch(r"(bearer|api-key|token|basic)\s+(.*)", text, re.IGNORECASE | re.DOTALL)
    scheme, rest = (found[1].lower(), found[2]) if found else ("", text)
    if scheme == "basic":
        rest = _basic_key(_user_and_password(rest))
    # The other schemes carry a key and never a token.
    fits = _ANY_KEY.fullmatch(rest) or (scheme in {"", "bearer"} and CREDENTIAL.fullmatch(rest))
    return Offer(scheme, rest if fits else "")


def without_scheme(value: str) -> str:
    """The credential in a header's value, or else the value."""
    return offer_in(value).credential or trim(value)


def _basic_key(parts: list[str]) -> str:
    if keys := set(filter(_NATIVE_KEY.fullmatch, parts)):
        return keys.pop() if len(keys) == 1 else ""
    # An imported key has no form to know it by, and a long user name may be an email address.
    return next(filter(_ANY_KEY.fullmatch, reversed(parts)), "")


def _user_and_password(encoded: str) -> list[str]:
    try:
        pair = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        return []
    return [part.strip() for part in pair.decode("latin-1").split(":", 1)]


def authorization(credential: str | None) -> dict[str, str]:
    if credential is None:
        return {}
    bare = offer_in(credential).credential
    # Words around a native key are a slip in pasting it, and no imported key.
    if not bare or (" " in bare and _NATIVE_KEY.search(bare)):
        raise Misconfigured(
            "The credential is empty, too long, or has a space or a non-ASCII character in it"
        )
    return {"Authorization": f"Bearer {bare}"}


def base_url(text: str) -> httpx.URL:
    try:
        url = httpx.URL(trim(text))
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in {"http", "https"} or not url.host:
        raise Misconfigured("The base URL must look like https://host or https://host/stage")
    if url.userinfo or url.query or url.fragment:
        raise Misconfigured("The base URL must have no user, query or fragment")
    if url.scheme == "http" and not is_loopback(url):
        raise Misconfigured("The base URL must be https: plain http would expose the credential")
    return url


def is_loopback(url: httpx.URL) -> bool:
    try:
        return ip_address(url.host).is_loopback
    except ValueError:
        return url.host == "localhost"
