"""Whose address a request has, when it came through a CDN or a proxy.

Each proxy adds the address that it saw to the end of X-Forwarded-For. Whatever stands before the entries
of the proxies that we trust is the caller's own text.
"""

import hashlib
import hmac
import re
from dataclasses import dataclass

from keystead.rules import addresses
from keystead.rules.failures import Misconfigured

SECRET_HEADER = "x-keystead-proxy-secret"

_WITH_PORT = re.compile(r"\[([^]]*)\](?::\d+)?|([\d.]*):\d+", re.ASCII)
_MAX_HOPS = 10


@dataclass(frozen=True, slots=True)
class Proxies:
    networks: tuple[str, ...] = ()
    secret_digests: tuple[str, ...] = ()

    @classmethod
    def parse(cls, networks: str, secret_digests: str) -> "Proxies":
        """From the TrustedProxies and ProxySecretSha256 parameters."""
        try:
            ranges = tuple(map(addresses.normalize, networks.replace(",", " ").split()))
        except ValueError as error:
            raise Misconfigured(f"each of TrustedProxies {error}") from None
        if any(each.endswith("/0") for each in ranges):
            raise Misconfigured("TrustedProxies may not be every address, or any caller could choose its own")
        digests = tuple(secret_digests.lower().replace(",", " ").split())
        if not all(re.fullmatch(r"[0-9a-f]{64}", each) for each in digests):
            raise Misconfigured("ProxySecretSha256 must be the secret's SHA-256 in hex, and not the secret")
        return cls(ranges, digests)

    def client(self, peer: str | None, forwarded_for: str, secret: str) -> str | None:
        """`peer` made the connection. None if a trusted proxy passed on something that is no address."""
        if not (self._is_named(peer) or self._knows(secret)):
            return peer
        hops = [_address(each) for each in forwarded_for.split(",")[-_MAX_HOPS:] if each.strip()]
        if hops and hops[-1] == _address(peer or ""):
            hops.pop()  # API Gateway adds the peer itself
        # A secret vouches for the peer alone. Only a name can vouch for the proxies before it.
        client = hops.pop() if hops else peer
        while hops and self._is_named(client):
            client = hops.pop()
        return client

    def _is_named(self, address: str | None) -> bool:
        return bool(self.networks) and addresses.allows(self.networks, address)

    def _knows(self, secret: str) -> bool:
        if not (self.secret_digests and secret.strip()):
            return False
        digest = hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest()
        return any(hmac.compare_digest(digest, each) for each in self.secret_digests)


def _address(text: str) -> str | None:
    """Some load balancers add the port."""
    text = text.strip()
    if match := _WITH_PORT.fullmatch(text):
        text = match[1] or match[2] or ""
    try:
        return addresses.of_caller(text)
    except ValueError:
        return None
