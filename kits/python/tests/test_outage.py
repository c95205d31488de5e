"""Keyturn is away, or late, or the process forks."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from .apps import serve
from .harness import OTHER_SECRET, SECRET, bearer, eventually, fetch


@pytest.mark.parametrize("framework", ["fastapi", "flask"])
def test_an_outage_signs_nobody_out(own_server, kit, stack, framework, caplog):
    server = own_server()
    auth, strict = kit(server.url, proxy=True), kit(server.url, refuse_when_stale=True)
    app, strict_app = (stack.enter_context(serve(framework, each)) for each in (auth, strict))
    session, ended, key = server.sign_in(), server.sign_in(), server.api_key("admin@north.example", "reports:read")
    server.call("POST", "logout", ended)
    eventually(lambda: fetch(f"{app}/me", headers=bearer(ended.access)).status == 401)
    assert fetch(f"{strict_app}/me", headers=session.cookies).status == 200

    server.close()
    eventually(lambda: auth.stale and strict.stale, within=2)
    assert fetch(f"{app}/me", headers=session.cookies).status == 200
    assert fetch(f"{app}/me", headers=ended.cookies).refusal == (401, "session_ended")
    assert fetch(f"{app}/optional", headers=session.expired).json["username"] is None
    for url, headers in (
        (f"{app}/me", session.expired),
        (f"{app}/reports", bearer(key)),
        (f"{app}/api/auth/me", session.cookies),
        (f"{strict_app}/me", session.cookies),
    ):
        reply = fetch(url, headers=headers)
        assert (reply.refusal, reply.cookies, reply.headers["Retry-After"]) == ((503, "unavailable"), {}, "1")

    server.start()
    eventually(lambda: not auth.stale)
    assert fetch(f"{app}/me", headers=session.expired).status == 200
    assert "lost the revocation feed" in caplog.text
    assert not any(secret in caplog.text for secret in (SECRET, key, session.access, session.refresh))


def test_requests_wait_for_the_feed_without_holding_up_the_event_loop(own_server, kit):
    server = own_server()
    session = server.sign_in()
    server.close()
    with serve("fastapi", kit(server.url, start_timeout=30)) as app, ThreadPoolExecutor() as pool:
        waiting = pool.submit(fetch, f"{app}/me", headers=session.cookies)
        time.sleep(0.3)
        assert (fetch(f"{app}/open").status, waiting.done()) == (200, False)
        server.start()
        assert waiting.result().status == 200


def test_a_keyturn_that_stays_away_means_503(own_server, kit):
    server = own_server()
    session = server.sign_in()
    server.close()
    auth = kit(server.url, start_timeout=0.3)
    with serve("flask", auth) as app:
        assert fetch(f"{app}/me", headers=session.cookies).refusal == (503, "unavailable")
    with pytest.raises(RuntimeError, match="cannot reach"):
        auth.wait_until_ready()


@pytest.mark.parametrize(
    ("settings", "advice"),
    [({"secret": OTHER_SECRET}, "check ACCESS_TOKEN_SECRET"), ({"secret": [], "api_key": "kt_x"}, "JWT_ALGORITHM")],
)
def test_a_start_that_cannot_succeed_says_why_at_once(server, kit, caplog, settings, advice):
    began = time.monotonic()
    with pytest.raises(RuntimeError, match=advice):
        kit(server.url, start_timeout=60, **settings).wait_until_ready()
    assert time.monotonic() - began < 10
    assert advice in caplog.text
    assert OTHER_SECRET not in caplog.text


FORKING = """
import os, sys, time
from keyturn import Keyturn, Refusal
from tests.harness import SECRET, bearer, fetch

url, token = sys.argv[1:]
auth = Keyturn(url=url, secret=SECRET)
auth.verify(token)
if os.fork():
    os.wait()
    sys.exit()
auth.verify(token)
fetch(f"{url}/api/auth/logout", "POST", bearer(token))
time.sleep(1)
try:
    auth.verify(token)
except Refusal as refusal:
    print(refusal.code)
"""


def test_a_forked_worker_follows_the_feed_itself(server):
    command = [sys.executable, "-c", FORKING, server.url, server.sign_in().access]
    assert subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True, timeout=30) == "session_ended\n"
