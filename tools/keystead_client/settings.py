"""Where a client sends its credential, checked before anything is sent."""

import base64
import re
from ipaddress import ip_address

import httpx

from keystead_client.errors import Misconfigured

CREDENTIAL = re.compile(r"[!-~]{1,8192}")
_KEY = re.compile(r"[a-z][a-z0-9]{1,15}_(?:test|live)_[0-9A-Za-z]{16}\.[0-9A-Za-z]{49}")


def trim(text: str) -> str:
    """Without what an editor or a paste leaves around a value."""
    return re.sub(r"^[\s\ufeff\u200b]+", "", text).replace("\ufeff", " ").replace("\u200b", " ").rstrip()


def without_scheme(value: str) -> str:
    """A value that holds no credential of ours keeps its scheme, and so does not match `CREDENTIAL`."""
    text = trim(value)
    found = re.fullmatch(r"(bearer|api-key|token|basic)\s+(.*)", text, re.IGNORECASE | re.DOTALL)
    if found is None:
        return text
    scheme, rest = found[1].lower(), found[2]
    if scheme == "bearer":
        return rest
    # The other schemes carry a key and never a token.
    keys = set(filter(_KEY.fullmatch, _user_and_password(rest) if scheme == "basic" else [rest]))
    return keys.pop() if len(keys) == 1 else text


def _user_and_password(encoded: str) -> list[str]:
    try:
        pair = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        return []
    return [part.strip() for part in pair.decode("latin-1").split(":", 1)]


def authorization(credential: str | None) -> dict[str, str]:
    if credential is None:
        return {}
    if not CREDENTIAL.fullmatch(bare := without_scheme(credential)):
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
