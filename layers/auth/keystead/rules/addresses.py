"""Address lists. An empty list allows every address."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network

from keystead.rules.refusals import IP_NOT_ALLOWED, Refusal


@lru_cache(maxsize=4096)
def _network(text: str) -> IPv4Network | IPv6Network:
    network = ip_network(text)
    if isinstance(network, IPv6Network) and (mapped := network.network_address.ipv4_mapped):
        return IPv4Network((mapped, network.prefixlen - 96))
    return network


def _inside(inner: IPv4Network | IPv6Network, outer: IPv4Network | IPv6Network) -> bool:
    return inner.network_address in outer and inner.prefixlen >= outer.prefixlen


def normalize(text: str) -> str:
    """An address or CIDR range in its one spelling. Raises ValueError, fit to show the caller."""
    text = text.strip()
    try:
        enclosing = ip_network(text, strict=False)
    except ValueError:
        enclosing = None
    if enclosing is None or "%" in text:
        raise ValueError("must be an IP address or a CIDR range, such as 203.0.113.0/24")
    try:
        network = _network(text)
    except ValueError:
        raise ValueError(f"has bits set beyond its prefix; did you mean {enclosing}?") from None
    return str(network if "/" in text else network.network_address)


def of_caller(text: str) -> str:
    """One address in its one spelling, with no zone. Raises ValueError, fit to show the caller."""
    try:
        return str(ip_address(text.strip().partition("%")[0]))
    except ValueError:
        raise ValueError("must be an IP address, with no port") from None


def allows(allowed: Collection[str], address: str | None) -> bool:
    if not allowed:
        return True
    try:
        source = _network(str(ip_address(address or "")))
    except ValueError:
        return False
    return any(_inside(source, _network(entry)) for entry in allowed)


def refusal(allowed: Collection[str], address: str | None) -> Refusal | None:
    """Names the address, which behind a proxy or a NAT is seldom the one that the caller expects."""
    if allows(allowed, address):
        return None
    seen = f"the request came from {address}" if address else "no address is known for the request"
    return replace(IP_NOT_ALLOWED, message=f"{IP_NOT_ALLOWED.message}: {seen}", details={"ip": address})


def within(inner: Collection[str], outer: Collection[str]) -> bool:
    """Whether each range of `inner` lies inside one of `outer`."""
    if not outer:
        return True
    return bool(inner) and all(any(_inside(_network(a), _network(b)) for b in outer) for a in inner)
