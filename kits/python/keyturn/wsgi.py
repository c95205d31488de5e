"""Keyturn for any WSGI application.

app = Middleware(app, Keyturn())
user = require(environ, role="admin")  # in a handler
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from http.client import responses
from typing import TYPE_CHECKING, Any

from . import _proxy
from ._answer import answer_to
from ._keyturn import Keyturn, verifier_of
from ._refusal import Refusal
from ._request import Request, escaped, escaped_path
from ._rule import Conditions, Rule
from ._steps import run
from ._user import User
from ._visit import KEY, Visit, visit_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Middleware", "identify", "require"]

_ADVICE = "wrap the application in keyturn.wsgi.Middleware"


class Middleware:
    """Relays renewed cookies, answers a Refusal that a handler raises, and serves the proxy. It guards no route."""

    def __init__(self, app: Callable[[Any, Any], Iterable[bytes]], auth: Keyturn) -> None:
        self._app = app
        self._verifier = verifier_of(auth)

    def __call__(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        self._verifier.link()
        outer = environ.get(KEY)
        if outer and outer.verifier is self._verifier:
            return self._app(environ, start_response)
        visit = environ[KEY] = Visit(self._verifier, _request_of(environ))

        def stamping(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
            return start_response(status, visit.stamp(headers), exc_info)

        try:
            if link := _proxy.link_to_proxy(visit):
                relayed = _proxy.forward(link, visit.request, _body_of(environ))
                start_response(_status_line(relayed.status), relayed.headers)
                return relayed
            return self._app(environ, stamping)
        except Refusal as refusal:
            answer = answer_to(visit, refusal)
            stamping(_status_line(answer.status), answer.headers, sys.exc_info() if visit.answered else None)
            return [answer.body]


def require(environ: Mapping[str, Any], /, **conditions: Unpack[Conditions]) -> User:
    """Return the caller, or raise the Refusal that the middleware answers with."""
    return run(visit_of(environ, _ADVICE).required(Rule(conditions)))


def identify(environ: Mapping[str, Any], /) -> User | None:
    """Return the signed-in user, or None. Only a cross-site write or a changed firm raises Refusal."""
    return run(visit_of(environ, _ADVICE).optional())


def _request_of(environ: dict[str, Any]) -> Request:
    headers = {key[5:].replace("_", "-").lower(): value for key, value in environ.items() if key.startswith("HTTP_")}
    if environ.get("CONTENT_TYPE"):
        headers["content-type"] = environ["CONTENT_TYPE"]
    # WSGI promises only the decoded path, but most servers keep the one that was sent.
    raw_path = _bytes(environ.get("RAW_URI") or environ.get("REQUEST_URI") or "").partition(b"?")[0]
    decoded_path = _bytes(environ.get("SCRIPT_NAME", "") + environ.get("PATH_INFO", ""))
    return Request(
        method=environ["REQUEST_METHOD"],
        path=escaped(raw_path) if raw_path.startswith(b"/") else escaped_path(decoded_path),
        query=escaped(_bytes(environ.get("QUERY_STRING", ""))),
        headers=headers,
        peer=environ.get("REMOTE_ADDR") or "",
        tls=environ.get("wsgi.url_scheme") == "https",
        websocket=headers.get("upgrade", "").lower() == "websocket",
    )


def _bytes(text: str) -> bytes:
    return text.encode("latin-1", "replace")


def _body_of(environ: dict[str, Any]) -> bytes:
    length = environ.get("CONTENT_LENGTH") or ""
    if length.isascii() and length.isdigit():
        wanted = min(int(length[:20]), _proxy.MAX_BODY_BYTES + 1)
    elif environ.get("wsgi.input_terminated"):
        wanted = _proxy.MAX_BODY_BYTES + 1
    elif environ.get("HTTP_TRANSFER_ENCODING"):
        # This server does not say where the body ends, and reading past it would hang.
        raise Refusal(411, "invalid_request", "Send the body with a Content-Length.")
    else:
        return b""
    body = bytearray()
    while len(body) < wanted and (chunk := environ["wsgi.input"].read(wanted - len(body))):
        body += chunk
    if len(body) > _proxy.MAX_BODY_BYTES:
        raise _proxy.too_large()
    return bytes(body)


def _status_line(status: int) -> str:
    return f"{status} {responses.get(status, 'Unknown')}"
