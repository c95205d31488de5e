"""Cookies are renewed inside the request."""

import threading
from concurrent.futures import ThreadPoolExecutor

import keyturn.wsgi

from .apps import serve, serve_wsgi
from .harness import Session, bearer, fetch


def renewed(reply):
    return Session(reply.cookies["accessToken"], reply.cookies["refreshToken"])


def test_a_post_after_expiry_goes_on_and_is_never_cached(app, server):
    session = server.sign_in()
    reply = fetch(f"{app}/me", "POST", session.expired, b"a long form")
    assert reply.json["body"] == "a long form"
    assert set(reply.cookies) == {"accessToken", "refreshToken", "tokenExpiry"}
    assert (reply.headers.get_all("Cache-Control"), reply.headers["CDN-Cache-Control"]) == (["no-store"], None)
    assert renewed(reply).refresh != session.refresh
    assert fetch(f"{app}/me", headers=bearer(renewed(reply).access)).status == 200


def test_twenty_requests_after_expiry_get_one_successor(app, server):
    headers = server.sign_in().expired
    with ThreadPoolExecutor(20) as pool:
        replies = list(pool.map(lambda _: fetch(f"{app}/me", headers=headers), range(20)))
    assert {reply.status for reply in replies} == {200}
    assert len({renewed(reply).refresh for reply in replies}) == 1


def test_new_cookies_come_with_a_refusal_too(app, server):
    reply = fetch(f"{app}/admin", headers=server.sign_in().expired)
    assert reply.refusal == (403, "forbidden")
    assert fetch(f"{app}/me", headers=renewed(reply).cookies).status == 200


def test_neither_an_open_route_nor_a_bearer_token_refreshes(app, server):
    session = server.sign_in()
    reply = fetch(f"{app}/open", headers=session.expired)
    assert (reply.status, reply.cookies) == (200, {})
    reply = fetch(f"{app}/me", headers=session.cookies | bearer(session.forge(exp=1)))
    assert (reply.refusal, reply.cookies) == ((401, "token_expired"), {})


def test_a_slow_answer_does_not_put_back_a_retired_token(server, kit):
    entered, release = threading.Event(), threading.Event()

    def handler(environ, start_response):
        keyturn.wsgi.require(environ)
        if environ["PATH_INFO"] == "/slow":
            entered.set()
            release.wait(10)
        start_response("200 OK", [])
        return [b""]

    first = server.sign_in()
    with serve_wsgi(keyturn.wsgi.Middleware(handler, kit(server.url))) as app, ThreadPoolExecutor() as pool:
        slow = pool.submit(fetch, f"{app}/slow", headers=first.expired)
        assert entered.wait(10)
        second = renewed(fetch(f"{app}/", headers=first.expired))
        assert renewed(fetch(f"{app}/", headers=second.expired)).refresh != second.refresh
        release.set()
        assert (slow.result().status, slow.result().cookies) == (200, {})


def test_a_fresh_token_that_is_not_valid_here_is_the_services_fault(server, kit, caplog):
    session = server.sign_in()
    with serve("flask", kit(server.url, issuer="another")) as app:
        reply = fetch(f"{app}/me", headers=session.cookies)
    assert reply.refusal == (503, "unavailable")
    assert renewed(reply).refresh != session.refresh
    assert "InvalidIssuerError" in caplog.text
    assert renewed(reply).access not in caplog.text
