"""Proving a key, beside keyshield. Neither side touches a network."""

import asyncio
import time
from collections.abc import Callable, Iterator
from types import SimpleNamespace

from keyshield import ApiKeyService
from keyshield.hasher.argon2 import Argon2ApiKeyHasher
from keyshield.repositories.in_memory import InMemoryApiKeyRepository
from keyshield.services.cached import CachedApiKeyService

from benchmarks.subject import Subject, id_of
from benchmarks.timing import Repeat, Row, medians, repeated
from keystead.auth.authenticator import Authenticator, Proof
from keystead.auth.hashing import KeyHasher
from keystead.rules.caches import Cache
from keystead.rules.credentials import with_checksum
from keystead.rules.refusals import UNPROVEN
from keystead.runtime import Runtime
from keystead.stores.keys import KeyStore
from keystead_cli.local import cloud


def _storeless(subject: Subject, *credentials: str) -> tuple[Authenticator, KeyHasher]:
    """The real authenticator, with its one read answered from a dictionary."""
    runtime, _ = subject.canned("AuthorizerFunction")
    real = Runtime(runtime.environ, subject.now, cloud.client)
    ids = [id_of(credential) for credential in credentials]
    runtime._parts[KeyStore] = SimpleNamespace(get={each: real.get(KeyStore).get(each) for each in ids}.get)
    return runtime.get(Authenticator), runtime.get(KeyHasher)


def _ours(profile: str, *, first: bool) -> Repeat:
    subject = Subject(profile)
    credential = subject.issue()
    authenticator, hasher = _storeless(subject, credential)

    def prove() -> None:
        if first:
            hasher._proofs = Cache(1)
        assert isinstance(authenticator.authenticate(credential), Proof)

    return repeated(prove)


def _keyshield(service_type: Callable[..., ApiKeyService]) -> Repeat:
    service = service_type(
        InMemoryApiKeyRepository(), Argon2ApiKeyHasher(pepper="p" * 64), min_delay=0, max_delay=0
    )
    loop = asyncio.new_event_loop()
    _, key = loop.run_until_complete(service.create(name="k"))

    async def verify(times: int) -> None:
        for _ in range(times):
            await service.verify_key(key)

    return lambda times: loop.run_until_complete(verify(times))


def proven() -> Iterator[Row]:
    took = medians(
        {"ours": _ours("standard", first=False), "peer": _keyshield(CachedApiKeyService)},
        rounds=31,
        batch=2000,
    )
    yield Row("A proven key / keyshield, cached", took["ours"], took["peer"], 1.0)


def first() -> Iterator[Row]:
    # By the wall clock, because keyshield's Argon2 uses four threads and CPU time would count them all.
    sides = {"ours": _ours("standard", first=True), "peer": _keyshield(ApiKeyService)}
    slow = medians(sides, rounds=21, batch=1, clock=time.perf_counter)
    yield Row("A key's first proof / keyshield's Argon2", slow["ours"], slow["peer"], 0.25)


def wrong_secret() -> Iterator[Row]:
    for profile, batch in (("standard", 1), ("fast", 100)):
        subject = Subject(profile)
        keys = {"live": subject.issue(), "revoked": subject.issue()}
        subject.call("DELETE", f"/v1/api-keys/{id_of(keys['revoked'])}", keys["live"])
        authenticator, _ = _storeless(subject, *keys.values())

        def guessing(key: str, authenticator: Authenticator = authenticator) -> Repeat:
            guess = with_checksum(key.partition(".")[0] + "." + "A" * 43)
            assert authenticator.authenticate(guess) is UNPROVEN
            return repeated(lambda: authenticator.authenticate(guess))

        took = medians({state: guessing(key) for state, key in keys.items()}, rounds=301, batch=batch)
        yield Row(
            f"A wrong secret for a revoked key / for a live one ({profile})", took["revoked"], took["live"]
        )
