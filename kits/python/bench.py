"""Compares the kit's check of a token with a plain jwt.decode, and fails above 1.2 times.

    KEYTURN_BIN=../../bin/keyturn python bench.py

The kit follows a real Keyturn, so the figure includes the look-up in the revocations.
"""

import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import jwt

from keyturn import Keyturn
from tests.harness import SECRET, Server, fetch

TARGET = 1.2
CALLS, ROUNDS = 200, 25


def best_microseconds(*checks: Callable[[], object]) -> list[float]:
    """Take turns, and count this thread's processor time, so that a busy machine slows each check alike."""
    rounds = [[timeit.timeit(check, timer=time.thread_time, number=CALLS) for check in checks] for _ in range(ROUNDS)]
    return [min(times) / CALLS * 1e6 for times in zip(*rounds, strict=True)]


def measure(algorithm: str, folder: Path) -> float:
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
        plain, kit = best_microseconds(
            lambda: jwt.decode(token, key, [algorithm], issuer="keyturn"), lambda: auth.verify(token)
        )
    print(f"{algorithm}  jwt.decode {plain:6.1f} us  Keyturn.verify {kit:6.1f} us  {kit / plain:.2f}x")
    return kit / plain


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as root:
        ratios = [measure(algorithm, Path(root, algorithm)) for algorithm in ("HS256", "ES256", "RS256")]
    if max(ratios) > TARGET:
        sys.exit(f"The kit is more than {TARGET} times slower than jwt.decode.")
