"""One request's sign-in. It happens when a guard first asks, so an open route spends no token."""

from collections.abc import Mapping
from typing import Any

from ._client import log
from ._link import Link
from ._refresh import Renewal
from ._refusal import Refusal, cross_site, firm_changed, invalid, no_api_keys, not_signed_in, unavailable
from ._request import Request
from ._rule import Rule
from ._settings import API_KEY_PREFIX
from ._steps import Steps
from ._user import User
from ._verifier import Verifier

# The visit's key in an ASGI scope or a WSGI environ.
KEY = "keyturn.visit"

# Shared caches obey the last five before Cache-Control.
_CACHE_HEADERS = frozenset(
    (
        "cache-control",
        "cdn-cache-control",
        "cloudflare-cdn-cache-control",
        "surrogate-control",
        "x-accel-expires",
        "expires",
    )
)


class Visit:
    def __init__(self, verifier: Verifier, request: Request) -> None:
        self.verifier = verifier
        self.request = request
        # Once the headers have gone, new cookies could not reach the browser.
        self.answered = False
        self._outcome: User | tuple[int, str, str] | None = None
        self._set_cookies: list[str] = []
        self._renewal: Renewal | None = None
        self._renewed_token = ""

    def required(self, rule: Rule) -> Steps[User]:
        return rule.judge((yield from self._caller(takes_api_keys=rule.scope is not None)))

    def optional(self) -> Steps[User | None]:
        try:
            return (yield from self._caller(takes_api_keys=False))
        except Refusal as refusal:
            if refusal.code in ("cross_site_request", "firm_changed"):
                raise
            return None

    def stamp(self, headers: list[tuple[str, str]]) -> list[tuple[str, str]]:
        """Add Keyturn's cookies, and forbid caching, which would hand the session to the next visitor."""
        self.answered = True
        if not self._set_cookies:
            return headers
        # Ours go first, so that a handler that signs the user out has the last word.
        return [
            *(("set-cookie", line) for line in self._cookies_still_due()),
            *(header for header in headers if header[0].lower() not in _CACHE_HEADERS),
            ("cache-control", "no-store"),
        ]

    def _cookies_still_due(self) -> list[str]:
        """The browser may hold newer cookies by now: of another firm, or of another session."""
        verdict = self._renewed_token and self.verifier.verdict_on(self._renewed_token)
        if verdict == "session_ended" or (self._renewal and self._renewal.outdated):
            return []
        if verdict:
            # The old refresh token is spent, whatever has changed.
            return [line for line in self._set_cookies if line.startswith(f"{self.verifier.settings.refresh_cookie}=")]
        return self._set_cookies

    def _caller(self, *, takes_api_keys: bool) -> Steps[User]:
        bearer = self.request.bearer()
        if bearer and bearer.startswith(API_KEY_PREFIX) and not takes_api_keys:
            raise no_api_keys()
        if self._outcome is None:
            try:
                self._outcome = yield from self._sign_in(bearer)
            except Refusal as refusal:
                # The exception itself would tie this visit into a cycle, by its traceback.
                self._outcome = (refusal.status, refusal.code, refusal.message)
        if not isinstance(self._outcome, User):
            raise Refusal(*self._outcome)
        if not self.verifier.settings.ignore_firm_header and self.request.names_other_firm(self._outcome.firm_id):
            raise firm_changed()
        return self._outcome

    def _sign_in(self, bearer: str | None) -> Steps[User]:
        if bearer is None:
            return self._by_cookie()
        if not bearer.startswith(API_KEY_PREFIX):
            return self.verifier.verify(bearer)
        if link := self.verifier.link():
            return link.api_keys.check(bearer)
        raise invalid()

    def _by_cookie(self) -> Steps[User]:
        settings = self.verifier.settings
        access, refresh = self.request.cookies(settings.access_cookie), self.request.cookies(settings.refresh_cookie)
        if not access and not refresh:
            raise not_signed_in()
        if self.request.is_cross_site_write(settings.trusted_origins):
            raise cross_site()
        try:
            return (yield from self._verify_cookies(access))
        except Refusal as refusal:
            link = self.verifier.link()
            # A handshake's answer often goes without our headers. The browser would be left with the replaced token.
            if not link or not refresh or self.request.websocket or self.answered:
                raise
            try:
                return (yield from self._refresh(link, refresh))
            except Refusal as second:
                known_ended = refusal.code == "session_ended" and second.code == "unavailable"
                raise (refusal if known_ended else second) from None

    def _verify_cookies(self, tokens: list[str]) -> Steps[User]:
        """Refuse good cookies of different users: one was planted from a sibling domain, and nothing tells which."""
        good: list[User] = []
        failure = not_signed_in()
        for token in tokens:
            try:
                good.append((yield from self.verifier.verify(token)))
            except Refusal as refusal:
                failure = refusal
        if not good:
            raise failure
        if any(user.id != good[0].id for user in good):
            raise invalid()
        return good[0]

    def _refresh(self, link: Link, tokens: list[str]) -> Steps[User]:
        settings = self.verifier.settings
        yield from link.wait_until_ready()
        if settings.refuse_when_stale and link.feed.stale:
            raise unavailable()
        refreshed = yield from link.refresher.refresh(self.request, tokens)
        self._set_cookies = refreshed.set_cookies
        token = refreshed.token(settings.access_cookie)
        try:
            user = yield from self.verifier.verify(token)
        except Refusal as refusal:
            if refusal.code in ("token_expired", "session_ended"):
                self._renewed_token = token
            if refusal.code != "invalid_token":
                raise
            log.error(
                "keyturn: a token fresh from Keyturn is not valid here (%s); "
                "check secret, algorithms, issuer, audience and access_cookie",
                refusal.__cause__,
            )
            raise unavailable() from None
        self._renewed_token, self._renewal = token, link.refresher.renewal(user.sid, tokens)
        return user


def visit_of(holder: Mapping[str, Any], advice: str) -> Visit:
    visit = holder.get(KEY)
    if not isinstance(visit, Visit):
        raise RuntimeError(f"keyturn: this request did not pass through the middleware: {advice}")
    return visit
