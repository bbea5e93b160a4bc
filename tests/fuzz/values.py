"""Cursors, ARNs, bodies, times, addresses, idempotency keys, paths and URLs. Nothing here opens a socket."""

import calendar
import json
import re
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit

import pydantic_core

from fuzz.target import target
from keystead.http import json_body
from keystead.rules import addresses as address_lists
from keystead.rules import destinations, idempotency, path_patterns
from keystead.rules.policies import Stage, policy
from keystead.rules.refusals import Refused
from keystead.rules.times import format_time, parse_time
from keystead.stores.paging import decode_cursor, encode_cursor


def accepted(parse, text, refusal=ValueError, **options):
    """None if it is refused. A subclass, such as UnicodeError, is an accident and not a refusal."""
    try:
        return parse(text, **options)
    except refusal as error:
        if type(error) is not refusal:
            raise
        return None


POSITION = "001800000000000#evt_a"


@target(encode_cursor(POSITION), POSITION)
def cursors(text):
    if position := accepted(decode_cursor, text, Refused):
        assert decode_cursor(encode_cursor(position)) == position
    time, _, item = text.partition("#")
    is_position = len(time) == 15 and set(time) <= set("0123456789") and 0 < len(item) <= 200
    is_position = is_position and all(32 < ord(each) < 127 for each in item)
    assert accepted(decode_cursor, encode_cursor(text), Refused) == (text if is_position else None)


STAGE = "arn:aws:execute-api:us-east-1:123456789012:abc123/api"


@target(f"{STAGE}/GET/a:b/*", STAGE.replace("/api", "/$default"))
def method_arns(text):
    assert Stage.of(f"{STAGE}/GET/{text}") == Stage(STAGE, "abc123")
    if stage := accepted(Stage.of, text):
        head, name = text.split("/")[:2]
        assert (stage.arn, stage.api_id) == (f"{head}/{name}", head.split(":")[5])
        (resource,) = policy(stage, ["GET/"])["Statement"][0]["Resource"]
        assert not set(resource) & set("*?{")


def depth(value):
    children = value.values() if isinstance(value, dict) else value
    return 1 + max(map(depth, children), default=0) if isinstance(value, dict | list) else 0


DOCUMENT = '{"a": [1, -2.5e3, null, true, "é\\ud83d\\ude00"], "b": {"a": 1e308}}'


@target(*(DOCUMENT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16")), b"[" * 32 + b"]" * 32)
def json_bodies(raw):
    try:
        data = json_body.parse(raw)
    except Refused as refused:
        assert refused.refusal.code.status == 400  # noqa: PT017
        return
    assert depth(data) <= json_body.MAX_DEPTH
    json.dumps(data, allow_nan=False, ensure_ascii=False).encode()
    # pydantic's parser, which shares no code with Python's, reads the same.
    text = raw.decode(json.detect_encoding(raw))
    assert data == (pydantic_core.from_json(text, allow_inf_nan=False) if text.strip() else {})


@target("2026-05-02T14:00:00Z", "9999-12-31 23:59:60.123456789+02:00", "0001-01-01t00:00:00.5-23:59")
def times(text):
    if (ms := accepted(parse_time, text)) is None:
        return
    assert parse_time(format_time(ms)) == ms
    text = re.sub(r"([+-]\d\d)(\d\d)$", r"\1:\2", text.strip())
    *day_and_minute, second = map(int, re.findall("[0-9]+", text[:19]))
    hours, minutes = (0, 0) if text[-1] in "zZ" else (int(text[-5:-3]), int(text[-2:]))
    assert (hours < 24, minutes < 60) == (True, True), text
    offset = (hours * 60 + minutes) * (-60 if text[-6] == "-" else 60)
    assert ms // 1000 == calendar.timegm((*day_and_minute, min(second, 59))) - offset, text


@target("203.0.113.0/24\x00203.0.113.7", "::ffff:10.0.0.0/104\0::ffff:a00:1", "2001:DB8::/32\0fe80::1%eth0")
def addresses(text):
    entry, _, source = text.partition("\0")
    if (normal := accepted(address_lists.normalize, entry)) is None:
        return
    assert address_lists.normalize(normal) == normal
    network = ip_network(normal)
    assert network.num_addresses == ip_network(entry.strip()).num_addresses
    # An IPv4-mapped address counts as IPv4, so no IPv6 range holds it.
    if not getattr(network[-1], "ipv4_mapped", None):
        assert address_lists.allows([normal], str(network[-1]))
    if address_lists.allows([normal], source):
        address = ip_address(source)
        address = getattr(address, "ipv4_mapped", None) or address
        assert address.version == network.version
        assert int(network[0]) <= int(address) <= int(network[-1])


@target("order-17", ' "a \\"b\\" \\\\" ', "k" * 255)
def idempotency_keys(text):
    def fits(key):
        return 0 < len(key) < 256 and key.isascii() and key.isprintable()

    key = idempotency.parse_key(text)
    assert key is None or fits(key)
    if not text.strip().startswith('"'):
        assert key == (text.strip() if fits(text.strip()) else None)
    quoted = '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
    assert idempotency.parse_key(quoted) == (text if fits(text) else None)


@target("/\0/", "/a/{id}/b\0/a/b/b", "/a/{proxy+}\0/a/b/c", "/{a}/{b}/\0/v1/a:b")
def route_paths(text):
    route, _, request = text.partition("\0")
    pattern, concrete = (accepted(path_patterns.parse, each) for each in (route, request))
    if pattern is None:
        return
    wild = {path_patterns.ONE: "[^/]*", path_patterns.MANY: ".*"}
    assert not any(set(segment) & set("*?${}/") for segment in pattern if segment not in wild)
    if concrete:
        meet = path_patterns.can_meet(pattern, concrete)
        assert meet == path_patterns.can_meet(concrete, pattern)
        if not wild.keys() & set(concrete):
            expression = "/".join(wild.get(segment, re.escape(segment)) for segment in pattern)
            assert meet == bool(re.fullmatch(expression, "/".join(concrete)))


INTERNAL = [
    ip_network(block)
    for block in """0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12
    192.168.0.0/16 224.0.0.0/3 ::/3 2002::/16 8000::/1""".split()  # noqa: SIM905
]
HOSTS = [
    "Bücher.example:8443",
    "11.0.0.1",
    "126.0.0.1.",
    "[2606:4700::1]",
    "１２７。0.0.1",
    "0x7f.1",
    "a.localhos",
]


@target(*(f"https://{host}/é?a=%20" for host in HOSTS))
def webhook_urls(text):
    if (found := accepted(destinations.parse, text, allow_loopback=False)) is None:
        return
    assert found.tls
    assert re.fullmatch(r"/[!-~]*", found.target)
    assert re.fullmatch(r"[a-z0-9_.:-]+", found.host), text
    assert not any(address in block for address in found.addresses for block in INTERNAL)
    # A name is looked up, so no resolver may take it for an address.
    last_label = found.host.rpartition(".")[2]
    assert found.addresses or not re.fullmatch("[0-9]+|0x[0-9a-f]*|localhost", last_label)
    again = found.origin + found.target
    assert (urlsplit(again).hostname, urlsplit(again).port or 443) == (found.host, found.port)
    assert destinations.parse(again, allow_loopback=False) == found
