"""Follows Keyturn's revocations."""

import threading
import time
from urllib.parse import urlencode

from ._client import CallError, Client, log
from ._revocations import Revocations

RETRY_PAUSE = 0.5
# A short poll is what reveals a connection that died without a sound.
_POLL_SECONDS = 2
_STALE_AFTER = 5
# The gap lets a busy feed gather rows, and stops a tight loop.
_POLL_GAP = 0.05
_SWEEP_EVERY = 60
_NOT_A_PAGE = "the answer is not a page of the revocation feed"


class Feed:
    """Requests read only `known` and `stale`. The rest belongs to the one thread that polls."""

    def __init__(self, client: Client, stop: threading.Event) -> None:
        self.known = Revocations()
        self._client = client
        self._stop = stop
        self._current_at: float | None = None
        self._cursor = ""
        # Gathers the pages of a reset, while `known` stays in force.
        self._replacement: Revocations | None = None

    @property
    def stale(self) -> bool:
        at = self._current_at
        return at is None or time.monotonic() - at > _STALE_AFTER or self._stop.is_set()

    def follow(self) -> None:
        lost, swept_at = False, time.monotonic()
        while not self._stop.wait(RETRY_PAUSE if lost else _POLL_GAP):
            try:
                self.read(0 if lost else _POLL_SECONDS)
            except CallError as error:
                self._current_at = None
                if not lost and not self._stop.is_set():
                    log.warning("keyturn: lost the revocation feed; logouts go unseen until it is back: %s", error)
                lost = True
            else:
                if lost:
                    log.info("keyturn: the revocation feed is back")
                lost = False
            if time.monotonic() - swept_at > _SWEEP_EVERY:
                self.known.sweep(time.time())
                swept_at = time.monotonic()

    def read(self, wait: int = 0) -> None:
        """Take pages up to the feed's end, waiting that many seconds for the first."""
        while self._read_page(wait):
            wait = 0
        self._current_at = time.monotonic()

    def _read_page(self, wait: int) -> bool:
        query = {"wait": wait, "cursor": self._cursor} if self._cursor else {"wait": wait}
        page = self._client.call_as_service("GET", f"/api/auth/revocations?{urlencode(query)}")
        cursor, more, rows = page.get("nextCursor"), bool(page.get("more")), page.get("revocations") or []
        if not isinstance(cursor, str) or not cursor or (more and cursor == self._cursor):
            raise CallError(_NOT_A_PAGE)
        if page.get("reset"):
            self._replacement = Revocations()
        try:
            self.known.add(rows)
            if self._replacement is not None:
                self._replacement.add(rows)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise CallError(_NOT_A_PAGE) from None
        if self._replacement is not None and not more:
            self.known, self._replacement = self._replacement, None
        self._cursor = cursor
        return more
