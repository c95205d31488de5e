"""Keyturn for any ASGI application on asyncio.

app = Middleware(app, Keyturn())
user = await require(scope, role="admin")  # in a handler
"""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping, MutableMapping
from typing import TYPE_CHECKING, Any

from . import _proxy
from ._answer import Answer, answer_to
from ._keyturn import Keyturn, verifier_of
from ._link import Link
from ._refusal import Refusal
from ._request import Request, escaped, escaped_path
from ._rule import Conditions, Rule
from ._steps import run_async
from ._user import User
from ._visit import KEY, Visit, visit_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Middleware", "identify", "require"]

_Message = MutableMapping[str, Any]
_Receive = Callable[[], Awaitable[_Message]]
_Send = Callable[[_Message], Awaitable[None]]

_ADVICE = "wrap the application in keyturn.asgi.Middleware"


class Middleware:
    """Relays renewed cookies, answers a Refusal that a handler raises, and serves the proxy. It guards no route."""

    def __init__(self, app: Callable[[Any, Any, Any], Awaitable[None]], auth: Keyturn) -> None:
        self._app = app
        self._verifier = verifier_of(auth)

    async def __call__(self, scope: _Message, receive: _Receive, send: _Send) -> None:
        self._verifier.link()  # at the lifespan's start, if there is one, so that the first request need not wait
        outer = scope.get(KEY)
        if scope["type"] not in ("http", "websocket") or (outer and outer.verifier is self._verifier):
            await self._app(scope, receive, send)
            return
        visit = scope[KEY] = Visit(self._verifier, _request_of(scope))

        async def stamping(message: _Message) -> None:
            if message["type"] == "http.response.start":
                headers = [
                    (name.decode("latin-1"), value.decode("latin-1")) for name, value in message.get("headers", ())
                ]
                message = {**message, "headers": _encoded(visit.stamp(headers))}
            visit.answered = True
            await send(message)

        try:
            if scope["type"] == "http" and (link := _proxy.link_to_proxy(visit)):
                await _relay(link, visit.request, receive, send)
            else:
                await self._app(scope, receive, stamping)
        except Refusal as refusal:
            if visit.answered and scope["type"] == "http":
                raise
            await _refuse(visit, refusal, scope, stamping)


async def require(asgi_scope: Mapping[str, Any], /, **conditions: Unpack[Conditions]) -> User:
    """Return the caller, or raise the Refusal that the middleware answers with."""
    return await run_async(visit_of(asgi_scope, _ADVICE).required(Rule(conditions)))


async def identify(asgi_scope: Mapping[str, Any], /) -> User | None:
    """Return the signed-in user, or None. Only a cross-site write or a changed firm raises Refusal."""
    return await run_async(visit_of(asgi_scope, _ADVICE).optional())


def _request_of(scope: _Message) -> Request:
    headers: dict[str, str] = {}
    for raw_name, raw_value in scope["headers"]:
        name, value = raw_name.decode("latin-1").lower(), raw_value.decode("latin-1")
        headers[name] = headers[name] + ("; " if name == "cookie" else ", ") + value if name in headers else value
    raw_path = (scope.get("raw_path") or b"").partition(b"?")[0]
    return Request(
        method=scope.get("method", "GET"),
        path=escaped(raw_path) if raw_path.startswith(b"/") else escaped_path(scope["path"].encode(errors="replace")),
        query=escaped(scope.get("query_string", b"")),
        headers=headers,
        peer=(scope.get("client") or [""])[0] or "",
        tls=scope.get("scheme") in ("https", "wss"),
        websocket=scope["type"] == "websocket" or headers.get("upgrade", "").lower() == "websocket",
    )


def _encoded(headers: Iterable[tuple[str, str]]) -> list[tuple[bytes, bytes]]:
    return [(name.encode("latin-1"), value.encode("latin-1")) for name, value in headers]


async def _refuse(visit: Visit, refusal: Refusal, scope: _Message, send: _Send) -> None:
    if scope["type"] == "http":
        await _send_answer("http.response", answer_to(visit, refusal), send)
    elif not visit.answered and "websocket.http.response" in (scope.get("extensions") or {}):
        await _send_answer("websocket.http.response", answer_to(visit, refusal), send)
    else:
        try_again_later, policy_violation = 1013, 1008
        code = try_again_later if refusal.status == 503 else policy_violation
        await send({"type": "websocket.close", "code": code, "reason": refusal.code})


async def _send_answer(kind: str, answer: Answer, send: _Send) -> None:
    await send({"type": f"{kind}.start", "status": answer.status, "headers": _encoded(answer.headers)})
    await send({"type": f"{kind}.body", "body": answer.body})


async def _relay(link: Link, request: Request, receive: _Receive, send: _Send) -> None:
    body, more = bytearray(), True
    while more:
        message = await receive()
        if message["type"] == "http.disconnect":
            return
        body += message.get("body", b"")
        more = message.get("more_body", False)
        if len(body) > _proxy.MAX_BODY_BYTES:
            raise _proxy.too_large()
    loop, threads = asyncio.get_running_loop(), link.proxy_threads
    relayed = await loop.run_in_executor(threads, _proxy.forward, link, request, bytes(body))
    try:
        await send({"type": "http.response.start", "status": relayed.status, "headers": _encoded(relayed.headers)})
        while chunk := await loop.run_in_executor(threads, relayed.read):
            await send({"type": "http.response.body", "body": chunk, "more_body": True})
        await send({"type": "http.response.body"})
    finally:
        threads.submit(relayed.close)  # after a cancellation, it waits for a read that is under way
