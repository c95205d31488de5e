"""Compares the kit's check of a token with a plain jwt.decode. The target is 1.2 times at most.

    KEYTURN_BIN=../../bin/keyturn python bench.py

The kit follows a real Keyturn, so its figures include the look-up in the revocations. It checks a token's signature
once, so there are two: for the token's first request in a process, and for the later ones.
"""

import tempfile
import time
import timeit
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import jwt

from keyturn import Keyturn
from tests.harness import SECRET, Server, fetch

CALLS, ROUNDS = 100, 50


def best_microseconds(*checks: Callable[[], object]) -> list[float]:
    """Take turns, and count this thread's processor time, so that a busy machine slows each check alike."""
    rounds = [[timeit.timeit(check, timer=time.thread_time, number=CALLS) for check in checks] for _ in range(ROUNDS)]
    return [min(times) / CALLS * 1e6 for times in zip(*rounds, strict=True)]


def measure(algorithm: str, folder: Path) -> None:
    with (
        closing(Server(folder, JWT_ALGORITHM=algorithm)) as server,
        closing(Keyturn(url=server.url, secret=SECRET, algorithms=algorithm)) as auth,
    ):
        token = server.sign_in("user@north.example").access
        key = SECRET
        if algorithm != "HS256":
            published = jwt.PyJWKSet.from_dict(fetch(f"{server.url}/.well-known/jwks.json").json)
            key = published[jwt.get_unverified_header(token)["kid"]].key
        auth.wait_until_ready()
        forget = auth._verifier._remembered.clear
        plain, first, later = best_microseconds(
            lambda: jwt.decode(token, key, [algorithm], issuer="keyturn"),
            lambda: forget() or auth.verify(token),
            lambda: auth.verify(token),
        )
    print(
        f"{algorithm}  jwt.decode {plain:5.1f} us  "
        f"first check {first:5.1f} us ({first / plain:.2f}x)  later checks {later:3.1f} us ({later / plain:.2f}x)"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as root:
        for name in ("HS256", "ES256", "RS256"):
            measure(name, Path(root, name))
