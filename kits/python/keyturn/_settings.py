"""The checked settings. No message quotes a value that could be a secret put in the wrong place."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from ssl import SSLContext
from urllib.parse import urlsplit

API_KEY_PREFIX = "kt_"
_MIN_SECRET_BYTES = 32
_COOKIE_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")
_ORIGIN = re.compile(r"[a-z][a-z0-9+.-]*://[^/?#*@\s]+")
_PRINTABLE = re.compile(r"[!-~]+")


def listed(value: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(filter(None, [value] if isinstance(value, str) else value))


def secrets_in_environment() -> list[str]:
    previous = os.environ.get("ACCESS_TOKEN_SECRET_PREVIOUS", "").split(",")
    return [os.environ.get("ACCESS_TOKEN_SECRET", ""), *map(str.strip, previous)]


@dataclass(frozen=True)
class Settings:
    url: str
    secrets: tuple[str, ...] = field(repr=False)
    api_key: str = field(repr=False)
    offline: bool
    proxy: bool
    sign_in_url: str
    algorithms: tuple[str, ...]
    issuer: str
    audience: str
    access_cookie: str
    refresh_cookie: str
    trusted_origins: tuple[str, ...]
    ignore_firm_header: bool
    refuse_when_stale: bool
    start_timeout: float
    ssl_context: SSLContext | None

    def __post_init__(self) -> None:
        mistake = self._mistake_in_reach() or self._mistake_in_keys() or self._mistake_in_browser()
        if mistake:
            raise ValueError(f"keyturn: {mistake}")

    def _mistake_in_reach(self) -> str | None:
        if self.offline:
            if self.url or self.api_key or self.proxy or self.refuse_when_stale:
                return "url, api_key, proxy and refuse_when_stale cannot go with offline=True"
        elif not self.url:
            return "set KEYTURN_URL or pass url=. With offline=True, no logout is seen and no cookie is renewed"
        elif not _is_http_url(self.url) or "?" in self.url:
            return "KEYTURN_URL must look like https://auth.example.com, with no user name or query"
        elif self.url.endswith("/api/auth"):
            return "KEYTURN_URL must not end in /api/auth"
        if not self.start_timeout > 0:
            return "start_timeout must be a number of seconds above 0"
        return None

    def _mistake_in_keys(self) -> str | None:
        if not self.secrets and not self.api_key:
            return "set ACCESS_TOKEN_SECRET or pass secret=; for public keys, set KEYTURN_API_KEY or pass api_key="
        if any(not isinstance(secret, str) or len(os.fsencode(secret)) < _MIN_SECRET_BYTES for secret in self.secrets):
            return f"ACCESS_TOKEN_SECRET, and each previous one, must be text of at least {_MIN_SECRET_BYTES} bytes"
        if self.api_key and not (self.api_key.startswith(API_KEY_PREFIX) and _PRINTABLE.fullmatch(self.api_key)):
            return f"KEYTURN_API_KEY must begin with {API_KEY_PREFIX} and hold no space or line break"
        if not self.issuer:
            return "issuer must not be empty"
        for algorithm in self.algorithms:
            if algorithm not in ("HS256", "ES256", "RS256"):
                return "algorithms may hold only HS256, ES256 and RS256"
            if algorithm == "HS256" and not self.secrets:
                return "HS256 needs ACCESS_TOKEN_SECRET"
            if algorithm != "HS256" and self.offline:
                return f"{algorithm} needs KEYTURN_URL, to fetch the public keys"
        return None

    def _mistake_in_browser(self) -> str | None:
        if not (_COOKIE_NAME.fullmatch(self.access_cookie) and _COOKIE_NAME.fullmatch(self.refresh_cookie)):
            return "access_cookie and refresh_cookie must be names of cookies"
        if not all(_ORIGIN.fullmatch(origin) for origin in self.trusted_origins):
            return "each of trusted_origins must look like https://app.example.com, with no path and no *"
        page = self.sign_in_url
        if page and not _is_http_url("http://host" + page if page.startswith("/") else page):
            return "sign_in_url must be a path or a URL, such as https://auth.example.com/login"
        return None


def _is_http_url(text: str) -> bool:
    try:
        url = urlsplit(text)
        has_host = bool(url.hostname) and url.port != 0 and "@" not in url.netloc
    except ValueError:
        return False
    return has_host and url.scheme in ("http", "https") and "#" not in text and bool(_PRINTABLE.fullmatch(text))
