"""One process's tie to Keyturn: its threads, and all that they have learnt."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError, ThreadPoolExecutor
from contextlib import suppress

from ._apikeys import APIKeys
from ._client import CallError, Client, log
from ._feed import RETRY_PAUSE, Feed
from ._keyset import KeySet
from ._refresh import Refresher
from ._refusal import unavailable
from ._settings import Settings
from ._steps import Steps, result_of

_MAX_PROXIED = 64


class Link:
    def __init__(self, settings: Settings, client: Client) -> None:
        self.settings = settings
        self._stop = threading.Event()
        self.client = client
        self.feed = Feed(client, self._stop)
        self.key_set = KeySet(client, self._stop)
        self.api_keys = APIKeys(client)
        self.refresher = Refresher(client, settings.refresh_cookie)
        # Not asyncio's own threads: a Keyturn that hangs must not starve the application of them.
        self.proxy_threads = ThreadPoolExecutor(_MAX_PROXIED, "keyturn-proxy")
        self.ready = False
        self.problem = f"{settings.url} has not answered"
        # Done once ready, or once requests should stop waiting for that.
        self._waited: Future[None] = Future()

    def start(self) -> None:
        def lose_patience() -> None:
            self._stop.wait(self.settings.start_timeout)
            self._release()

        _spawn("keyturn-start", lose_patience)
        _spawn("keyturn-feed", self._run)

    def close(self) -> None:
        self._stop.set()
        self.key_set.close()
        self._release()

    def wait_until_ready(self) -> Steps[None]:
        yield from result_of(self._waited)
        if not self.ready:
            raise unavailable()

    def _release(self) -> None:
        with suppress(InvalidStateError):
            self._waited.set_result(None)

    def _run(self) -> None:
        uses_public_keys = set(self.settings.algorithms) != {"HS256"}
        while not self._stop.is_set() and not self._catch_up(uses_public_keys):
            self._stop.wait(RETRY_PAUSE)
        if uses_public_keys:
            _spawn("keyturn-keys", self.key_set.keep_current)
        self.feed.follow()

    def _catch_up(self, uses_public_keys: bool) -> bool:
        try:
            if uses_public_keys:
                self.key_set.fetch()
                if not self.key_set.keys and not self.settings.secrets:
                    advice = "set its JWT_ALGORITHM to ES256 or RS256, or give this service ACCESS_TOKEN_SECRET"
                    raise CallError(f"Keyturn publishes no keys: {advice}", hopeless=True)
            self.feed.read()
        except CallError as error:
            if str(error) != self.problem:
                self.problem = str(error)
                log.error("keyturn: nobody can be signed in until the revocation feed has been read: %s", error)
            if error.hopeless:
                self._release()
            return False
        self.ready = True
        self._release()
        return True


def _spawn(name: str, work: Callable[[], None]) -> None:
    threading.Thread(target=work, name=name, daemon=True).start()
