"""Trades a refresh cookie for new cookies."""

import hashlib
import secrets
import threading
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from ._client import CallError, Client, log
from ._refusal import Refusal, unavailable
from ._request import Request
from ._steps import SharedCalls, Steps

_MAX_UNANSWERED = 4096


@dataclass(frozen=True)
class Refreshed:
    """Keyturn's verdict. The cookies must reach the browser even beside a refusal, which clears the old ones."""

    set_cookies: list[str] = field(repr=False)
    refusal: tuple[int, str, str] | None = None

    def token(self, cookie: str) -> str:
        if self.refusal:
            raise Refusal(*self.refusal)
        for line in self.set_cookies:
            name, _, value = line.partition(";")[0].partition("=")
            if name == cookie and value:
                return value
        return ""


class _Session:
    spent: tuple[str, ...] = ()
    changes = 0


class Renewal:
    """New cookies that wait for a handler to answer."""

    def __init__(self, session: _Session) -> None:
        self._session = session
        self._changes = session.changes

    @property
    def outdated(self) -> bool:
        """The browser has since used a later token. These cookies would put a retired one in its place."""
        return self._session.changes != self._changes


class Refresher:
    def __init__(self, client: Client, cookie: str) -> None:
        self._client = client
        self._cookie = cookie
        self._calls: SharedCalls[Refreshed] = SharedCalls("keyturn-refresh")
        self._lock = threading.Lock()
        # Each refresh keeps its Idempotency-Key until Keyturn has answered, so that a retry is known for one.
        self._unanswered: dict[bytes, str] = {}
        # A session stays here for as long as a request holds one of its renewals.
        self._sessions: WeakValueDictionary[str, _Session] = WeakValueDictionary()

    def refresh(self, request: Request, tokens: list[str]) -> Steps[Refreshed]:
        cookie = "; ".join(f"{self._cookie}={token}" for token in tokens)
        # The whole request is the key: a copy of the cookie from elsewhere must face the session's binding by itself.
        digest = hashlib.sha256(ascii((cookie, request.forwarded())).encode()).digest()
        return self._calls.share(digest, lambda: self._ask(request, cookie, digest))

    def renewal(self, session_id: str, spent: list[str]) -> Renewal:
        """Note that Keyturn has accepted these refresh cookies."""
        with self._lock:
            session = self._sessions.setdefault(session_id, _Session())
            if session.spent != tuple(spent):
                session.spent, session.changes = tuple(spent), session.changes + 1
            return Renewal(session)

    def _ask(self, request: Request, cookie: str, digest: bytes) -> Refreshed:
        with self._lock:
            if len(self._unanswered) >= _MAX_UNANSWERED:
                self._unanswered.clear()  # without its key, a client is still known by its browser and network
            key = self._unanswered.setdefault(digest, secrets.token_urlsafe(20))
        headers = {**self._client.on_behalf_of(request), "cookie": cookie, "idempotency-key": key}
        try:
            reply = self._client.call("POST", "/api/auth/refresh", headers)
            # A refusal, and the clearing of the cookies, is passed on only when Keyturn itself has judged the token.
            refused = reply.status in (401, 403) and reply.body.get("code")
            if reply.status != 200 and not refused:  # a 200 counts even if its body broke off
                raise reply.error()
        except CallError as error:
            log.warning("keyturn: cannot refresh a session: %s", error)
            raise unavailable() from None
        with self._lock:
            self._unanswered.pop(digest, None)
        if refused:
            return Refreshed(reply.set_cookies, (reply.status, str(refused), str(reply.body.get("message", ""))))
        return Refreshed(reply.set_cookies)
