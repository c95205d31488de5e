"""This service's calls to Keyturn. They keep no cookies and follow no redirect."""

import json
import logging
import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from typing import Any
from urllib.parse import urlencode, urlsplit

from ._request import Request
from ._secrets import service_proof
from ._settings import Settings

log = logging.getLogger("keyturn")

_CALL_TIMEOUT = 10
_MAX_ANSWER_BYTES = 4 << 20


class CallError(Exception):
    """A call that failed. Its text is safe to log."""

    def __init__(self, text: str, *, hopeless: bool = False) -> None:
        super().__init__(text)
        self.hopeless = hopeless  # waiting cannot help


@dataclass(frozen=True)
class Reply:
    path: str
    status: int
    set_cookies: list[str] = field(repr=False)
    body: dict[str, Any] = field(repr=False)  # empty when something other than Keyturn answered

    def error(self, advice: str = "") -> CallError:
        words = (self.path, "answered", self.status, self.body.get("code"), self.body.get("message"), advice)
        hopeless = self.status < 500 and self.status != 429
        return CallError(" ".join(str(word) for word in words if word), hopeless=hopeless)

    def json(self) -> dict[str, Any]:
        if self.status != 200:
            raise self.error()
        if not self.body:
            raise CallError(f"the answer of {self.path} is not Keyturn's JSON")
        return self.body


class Client:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._url = urlsplit(settings.url)
        self._tls = (settings.ssl_context or ssl.create_default_context()) if self._url.scheme == "https" else None
        # During a rotation, Keyturn may not know all the secrets yet, or any more.
        self._accepted = settings.secrets[0] if settings.secrets else ""

    def open(self, method: str, target: str, headers: dict[str, str], body: bytes, timeout: float) -> HTTPResponse:
        """Return the answer with its body unread. The caller closes it."""
        host = self._url.netloc
        connection = (
            HTTPSConnection(host, timeout=_CALL_TIMEOUT, context=self._tls)
            if self._tls
            else HTTPConnection(host, timeout=_CALL_TIMEOUT)
        )
        try:
            connection.connect()
            connection.sock.settimeout(timeout)
            connection.request(method, self._url.path + target, body or None, {**headers, "connection": "close"})
            response = connection.response_class(connection.sock, method=method)
            response.begin()
        except OSError as error:
            raise CallError(f"cannot reach {self._settings.url}: {error}") from None
        except (HTTPException, ValueError) as error:
            # Their text can quote a header.
            raise CallError(f"cannot talk to {self._settings.url}: {type(error).__name__}") from None
        finally:
            connection.close()  # the socket lives on until the response is closed
        return response

    def call(self, method: str, target: str, headers: dict[str, str], body: bytes = b"") -> Reply:
        parsed = None
        with (
            self.open(method, target, headers, body, _CALL_TIMEOUT) as response,
            suppress(OSError, HTTPException, ValueError, RecursionError),
        ):
            parsed = json.loads(response.read(_MAX_ANSWER_BYTES))
        cookies = response.headers.get_all("Set-Cookie", [])
        return Reply(target.partition("?")[0], response.status, cookies, parsed if isinstance(parsed, dict) else {})

    def call_as_service(self, method: str, target: str, form: dict[str, str] | None = None) -> dict[str, Any]:
        def send(credential: str) -> Reply:
            headers = {"authorization": f"Bearer {credential}"}
            if form:
                headers["content-type"] = "application/x-www-form-urlencoded"
            return self.call(method, target, headers, urlencode(form or {}).encode())

        if not self._settings.secrets:
            reply = send(self._settings.api_key)
            if reply.status in (401, 403):
                raise reply.error("(check KEYTURN_API_KEY and its scopes)")
            return reply.json()
        for secret in dict.fromkeys((self._accepted, *self._settings.secrets)):
            reply = send(service_proof(secret))
            if reply.status == 200:
                self._accepted = secret
            if reply.status != 401:
                return reply.json()
        raise reply.error("(no secret was accepted: check ACCESS_TOKEN_SECRET and both clocks)")

    def on_behalf_of(self, request: Request) -> dict[str, str]:
        """Describe the browser as a proxy would. The proof is what makes Keyturn believe it."""
        headers = request.forwarded()
        if self._accepted:
            headers["keyturn-service-proof"] = service_proof(self._accepted)
        return headers
