"""What the kit sends, and how it takes answers that a real Keyturn cannot be made to give."""

import hmac
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import flask
import jwt
import pytest

from .apps import serve, serve_wsgi
from .harness import SECRET, bearer, eventually, fetch

CLIENT = {"User-Agent": "Browser/1", "X-Forwarded-For": "203.0.113.9", "X-Forwarded-Proto": "https"}
FORGED = {"Keyturn-Service-Proof": "forged", "Keyturn-Pages-Path": "/forged"}
EXPIRED = {"Cookie": "theme=dark; refreshToken=old"}


class StandIn:
    """Serves the feed from `pages`, and notes any other request and gives it `answer()`."""

    def __init__(self):
        self.pages, self.calls = [], []
        self.answer = lambda: ("<h1>Bad gateway</h1>", 502)
        self.app = flask.Flask(__name__)
        self.app.before_request(self._serve)

    def _serve(self):
        request = flask.request
        if request.path == "/api/auth/revocations":
            return {"nextCursor": str(time.time_ns()), **(self.pages.pop(0) if self.pages else {})}
        self.calls.append((request.environ["RAW_URI"], dict(request.headers)))
        return self.answer()


@pytest.fixture
def stand_in(stack):
    made = StandIn()
    made.url = stack.enter_context(serve_wsgi(made.app))
    return made


@pytest.fixture(params=["fastapi", "flask"])
def app(request, stand_in, kit, stack):
    return stack.enter_context(serve(request.param, kit(stand_in.url, proxy=True)))


def test_calls_for_a_browser_describe_it_and_prove_the_service(app, stand_in):
    for path in ("/me", "/api/auth/a%2Fb?x=%20", "/auth/login?next=%2F"):
        fetch(app + path, headers=CLIENT | FORGED | EXPIRED | {"Connection": "close, X-Hop", "X-Hop": "1"})
    assert [(target, headers.get("Keyturn-Pages-Path")) for target, headers in stand_in.calls] == [
        ("/api/auth/refresh", None),
        ("/api/auth/a%2Fb?x=%20", None),
        ("/login?next=%2F", "/auth"),
    ]
    assert stand_in.calls[0][1]["Cookie"] == "refreshToken=old"
    proof_key = hmac.digest(SECRET.encode(), b"keyturn service proof", "sha256")
    for _, headers in stand_in.calls:
        assert {name: headers[name] for name in CLIENT} == CLIENT | {"X-Forwarded-For": "203.0.113.9, 127.0.0.1"}
        assert jwt.decode(headers["Keyturn-Service-Proof"], proof_key, ["HS256"], audience="keyturn-service")
        assert "X-Hop" not in headers


def test_a_redirect_is_relayed_and_never_followed(app, stand_in):
    stand_in.answer = lambda: flask.redirect("/elsewhere", 307)
    assert fetch(f"{app}/auth").headers["Location"] == "/elsewhere"
    assert fetch(f"{app}/me", headers=EXPIRED).refusal == (503, "unavailable")
    assert [target for target, _ in stand_in.calls] == ["/", "/api/auth/refresh"]


def test_a_refresh_keeps_its_key_until_keyturn_itself_answers(app, stand_in):
    clearing = {"Set-Cookie": "refreshToken=; Max-Age=0"}
    stand_in.answer = lambda: ("A gateway wants a password", 401, clearing)
    reply = fetch(f"{app}/me", headers=EXPIRED)
    assert (reply.refusal, reply.cookies) == ((503, "unavailable"), {})
    stand_in.answer = lambda: ({"code": "token_reused", "message": "Sign in again."}, 401, clearing)
    for _ in range(2):
        reply = fetch(f"{app}/me", headers=EXPIRED)
        assert (reply.refusal, reply.cookies) == ((401, "token_reused"), {"refreshToken": ""})
    first, retry, later = (headers["Idempotency-Key"] for _, headers in stand_in.calls)
    assert first == retry != later


def test_parallel_requests_share_a_refresh_but_other_browsers_do_not(app, stand_in):
    release = threading.Event()
    stand_in.answer = lambda: (str(release.wait(10)), 502)
    with ThreadPoolExecutor(9) as pool:
        for agent in ["own"] * 8 + ["other"]:
            pool.submit(fetch, f"{app}/me", headers=EXPIRED | {"User-Agent": agent})
        eventually(lambda: len(stand_in.calls) >= 2)
        time.sleep(0.5)
        agents = sorted(headers["User-Agent"] for _, headers in stand_in.calls)
        release.set()
    assert agents == ["other", "own"]


def test_a_reset_replaces_what_was_known_and_odd_pages_change_nothing(app, stand_in):
    def status(sid):
        token = jwt.encode({"iss": "keyturn", "id": 1, "sid": sid, "exp": int(time.time()) + 60}, SECRET)
        return fetch(f"{app}/me", headers=bearer(token)).status

    def ended(sid):
        return {"type": "session", "sid": sid, "until": "2999-01-01T00:00:00.000Z"}

    stand_in.pages += [{"revocations": [{"type": "session"}]}, {"revocations": [{"type": "later"}, ended("a")]}]
    eventually(lambda: status("a") == 401)
    stand_in.pages += [{"reset": True, "more": True, "revocations": [ended("b")]}, {"revocations": [ended("c")]}]
    eventually(lambda: status("a") == 200)
    assert (status("b"), status("c")) == (401, 401)
