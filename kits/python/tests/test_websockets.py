"""A handshake is checked, and never refreshed."""

import asyncio

import pytest

from .apps import fastapi_app


def handshake(auth, headers, extensions):
    sent = []
    scope = {
        "type": "websocket",
        "path": "/socket",
        "query_string": b"",
        "headers": [(name.lower().encode(), value.encode()) for name, value in {"Host": "app.test", **headers}.items()],
        "extensions": extensions,
    }

    async def receive():
        return {"type": "websocket.connect"}

    async def send(message):
        sent.append(message)

    asyncio.run(fastapi_app(auth)(scope, receive, send))
    return sent


@pytest.mark.parametrize("extensions", [{}, {"websocket.http.response": {}}])
def test_a_handshake_needs_a_good_cookie_and_the_own_origin(server, kit, extensions):
    auth, session, own = kit(server.url), server.sign_in(), {"Origin": "https://app.test"}
    assert handshake(auth, session.cookies | own, extensions)[1]["text"] == session.claims["username"]
    for headers, status, code in (
        (own, 401, "not_signed_in"),
        (session.expired | own, 401, "token_expired"),
        (session.cookies | {"Origin": "https://other.test"}, 403, "cross_site_request"),
    ):
        sent = handshake(auth, headers, extensions)
        if extensions:
            assert (sent[0]["type"], sent[0]["status"]) == ("websocket.http.response.start", status)
            assert code.encode() in sent[1]["body"]
        else:
            assert sent == [{"type": "websocket.close", "code": 1008, "reason": code}]
