"""One implementation for threads and for asyncio.

Work that may have to wait is a generator, which yields each future that it waits for. A check that needs no call to
Keyturn yields nothing, and one that does holds no thread of its own while it waits.
"""

import asyncio
import threading
import time
from collections.abc import Callable, Generator, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Generic, TypeVar

from ._refusal import unavailable

T = TypeVar("T")
Steps = Generator["Future[Any]", None, T]

_MAX_CALLS = 32
_MAX_QUEUED_SECONDS = 10


def result_of(future: "Future[T]") -> Steps[T]:
    if not future.done():
        yield future
    return future.result()


def run(steps: Steps[T]) -> T:
    try:
        while True:
            next(steps).exception()
    except StopIteration as end:
        result: T = end.value
        return result


async def run_async(steps: Steps[T]) -> T:
    try:
        while True:
            await _done(next(steps))
    except StopIteration as end:
        result: T = end.value
        return result


async def _done(future: "Future[Any]") -> None:
    # Not asyncio.wrap_future: a caller who hangs up would cancel the call that others are waiting for.
    loop, done = asyncio.get_running_loop(), asyncio.Event()

    def wake(_: object) -> None:
        with suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(done.set)

    future.add_done_callback(wake)
    await done.wait()


class SharedCalls(Generic[T]):
    """Makes one call for all who ask under the same key at once."""

    def __init__(self, name: str) -> None:
        self._threads = ThreadPoolExecutor(_MAX_CALLS, name)
        self._lock = threading.Lock()
        self._running: dict[Hashable, Future[T]] = {}

    def share(self, key: Hashable, call: Callable[[], T]) -> Steps[T]:
        with self._lock:
            if key not in self._running:
                self._running[key] = self._threads.submit(self._make, key, call, time.monotonic())
            return result_of(self._running[key])

    def _make(self, key: Hashable, call: Callable[[], T], queued: float) -> T:
        try:
            # While Keyturn hangs, the queue must drain faster than one time-out a call.
            if time.monotonic() - queued > _MAX_QUEUED_SECONDS:
                raise unavailable()
            return call()
        finally:
            with self._lock:
                del self._running[key]
