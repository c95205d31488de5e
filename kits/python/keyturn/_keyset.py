"""Keyturn's public keys."""

import threading
from concurrent.futures import Future
from typing import Any

from cryptography.hazmat.primitives.asymmetric import ec, rsa
from jwt import PyJWK, PyJWTError

from ._client import CallError, Client, log
from ._refusal import invalid, unavailable
from ._steps import Steps, result_of

PublicKey = ec.EllipticCurvePublicKey | rsa.RSAPublicKey

_MIN_FETCH_GAP = 1
# The periodic fetch is what drops a key that Keyturn has withdrawn.
_REFETCH_EVERY = 60
_MIN_RSA_BITS = 2048


class KeySet:
    def __init__(self, client: Client, stop: threading.Event) -> None:
        self.keys: dict[tuple[str, str], PublicKey] = {}
        self._client = client
        self._stop = stop
        self._lock = threading.Lock()
        self._wanted = threading.Event()
        # Whether the next fetch to begin succeeds.
        self._next: Future[bool] = Future()

    def find(self, key_id: str, algorithm: str) -> Steps[PublicKey]:
        """On an unknown key, wait for the next fetch that the rate allows.

        Turning the caller away instead would let made-up key ids shut out the tokens of a new key.
        """
        if key := self.keys.get((key_id, algorithm)):
            return key
        with self._lock:
            fetch = self._next
            self._wanted.set()
        fetched = yield from result_of(fetch)
        if key := self.keys.get((key_id, algorithm)):
            return key
        raise invalid("its key is unknown") if fetched else unavailable()

    def keep_current(self) -> None:
        failed = False
        while not self._stop.is_set():
            self._wanted.wait(_REFETCH_EVERY)
            with self._lock:
                if self._stop.is_set():
                    return
                waiting, self._next = self._next, Future()
                self._wanted.clear()
            try:
                self.fetch()
                failed = False
            except CallError as error:
                if not failed:
                    log.warning("keyturn: cannot fetch the public keys; keeping the known ones: %s", error)
                failed = True
            waiting.set_result(not failed)
            self._stop.wait(_MIN_FETCH_GAP)

    def close(self) -> None:
        """Release those who wait. The stop event is set first."""
        with self._lock:
            self._wanted.set()
            if not self._next.done():
                self._next.set_result(False)

    def fetch(self) -> None:
        published = self._client.call("GET", "/.well-known/jwks.json", {"cache-control": "no-cache"}).json().get("keys")
        if not isinstance(published, list):
            raise CallError("the answer is not a key set")
        self.keys = dict(filter(None, map(_usable, published)))


def _usable(published: Any) -> tuple[tuple[str, str], PublicKey] | None:
    try:
        key, key_id = PyJWK(published).key, str(published.get("kid", ""))
    except (PyJWTError, AttributeError, KeyError, NotImplementedError, TypeError, ValueError):
        return None  # one key of a kind unknown here must not cost us the others
    if isinstance(key, ec.EllipticCurvePublicKey) and isinstance(key.curve, ec.SECP256R1):
        return (key_id, "ES256"), key
    if isinstance(key, rsa.RSAPublicKey) and key.key_size >= _MIN_RSA_BITS:
        return (key_id, "RS256"), key
    return None
