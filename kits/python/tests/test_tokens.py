"""Which tokens are good, and under which keys."""

import asyncio
import time

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import ec

from keyturn import Keyturn, Refusal

from .harness import OTHER_SECRET, SECRET, eventually


def verdict(auth, token):
    try:
        auth.verify(token)
    except Refusal as refusal:
        return refusal.code
    return "good"


def test_the_user_has_the_tokens_claims(server, kit):
    for email in ("user@north.example", "super_admin@demo.example"):
        session = server.sign_in(email)
        user = asyncio.run(kit(server.url).verify_async(session.access))
        for name in ("id", "username", "email", "role", "department", "firm_id", "sid", "exp"):
            assert getattr(user, name) == session.claims[name]
        assert (user.amr, user.api_key, user.scopes) == (("pwd",), False, ())


@pytest.mark.filterwarnings("ignore:The HMAC key")
def test_only_a_token_made_for_this_service_is_good(server, kit):
    auth, session = kit(server.url), server.sign_in()
    forge, good = session.forge, session.access
    assert verdict(auth, forge(iat=int(time.time()) + 20)) == "good"
    assert verdict(auth, forge(exp=int(time.time()))) == "token_expired"
    bad = {
        "another secret": forge(OTHER_SECRET),
        "no algorithm": forge(None, "none"),
        "another algorithm": forge(algorithm="HS512"),
        "a public key's algorithm": forge(ec.generate_private_key(ec.SECP256R1()), "ES256"),
        "another issuer": forge(iss="another"),
        "another issuer, and expired": forge(iss="another", exp=1),
        "an audience": forge(aud="billing"),
        "not yet good": forge(nbf=int(time.time()) + 60),
        "no expiry": forge(exp=None),
        "no session": forge(sid=""),
        "no user": forge(id=0),
        "a user that is no number": forge(id=True),
        "too long": forge(username="x" * 20_000),
        "padding": good + "=",
        "a line break": good + "\n",
        "a spare bit": good[:-1] + chr(ord(good[-1]) + 1),
        "not ASCII": "\ud800" + good,
        "empty": "",
        "an API key": server.api_key("admin@north.example", "reports:read"),
    }
    assert {name: verdict(auth, token) for name, token in bad.items()} == dict.fromkeys(bad, "invalid_token")


def test_an_audience_is_demanded_once_it_is_set(server):
    auth, session = Keyturn(secret=SECRET, offline=True, audience="billing"), server.sign_in()
    verdicts = [verdict(auth, session.forge(aud=audience)) for audience in ("billing", "shop", None)]
    assert verdicts == ["good", "invalid_token", "invalid_token"]


def test_a_logout_before_the_start_is_known_unless_offline(server, kit):
    session = server.sign_in()
    server.call("POST", "logout", session)
    assert verdict(kit(server.url), session.access) == "session_ended"
    offline = Keyturn(secret=SECRET, offline=True)
    assert (verdict(offline, session.access), offline.stale) == ("good", False)


def test_the_environment_may_hold_a_secret_that_keyturn_does_not_know_yet(server, monkeypatch, stack):
    monkeypatch.setenv("KEYTURN_URL", server.url + "/")
    monkeypatch.setenv("ACCESS_TOKEN_SECRET", OTHER_SECRET)
    monkeypatch.setenv("ACCESS_TOKEN_SECRET_PREVIOUS", f"{'a1' * 16}, {SECRET},")
    auth, session = Keyturn(), server.sign_in()
    stack.callback(auth.close)
    assert [verdict(auth, token) for token in (session.access, session.forge(), session.forge(OTHER_SECRET))] == [
        "good"
    ] * 3


@pytest.mark.parametrize("algorithm", ["ES256", "RS256"])
def test_public_keys_are_followed_through_rotations(own_server, kit, algorithm):
    server = own_server(JWT_ALGORITHM=algorithm)
    auth = kit(server.url, secret=[], api_key=server.api_key("super_admin@demo.example", "revocations:read"))
    session = server.sign_in()
    assert (verdict(auth, session.access), verdict(auth, session.forge())) == ("good", "invalid_token")

    # The second rotation brings in a key that was not published at the start.
    for _ in range(2):
        server.command("keys", "rotate", "--only", "signing")
        server.close()
        server.start()
    rotated = server.sign_in().access
    assert jwt.get_unverified_header(rotated)["kid"] != jwt.get_unverified_header(session.access)["kid"]
    assert verdict(auth, rotated) == "good"

    unknown = session.forge(ec.generate_private_key(ec.SECP256R1()), "ES256")
    assert verdict(auth, unknown) == "invalid_token"
    server.call("POST", "logout", session)
    eventually(lambda: verdict(auth, session.access) == "session_ended", within=2)
    server.close()
    assert (verdict(auth, rotated), verdict(auth, unknown)) == ("good", "unavailable")


def test_a_token_that_was_good_still_expires(server, kit):
    auth, token = kit(server.url), server.sign_in().forge(exp=int(time.time()) + 3)
    assert verdict(auth, token) == "good"
    eventually(lambda: verdict(auth, token) == "token_expired", within=4)


def test_a_withdrawn_key_takes_its_tokens_with_it(own_server, kit):
    server = own_server(JWT_ALGORITHM="ES256")
    auth, old = kit(server.url, algorithms="ES256"), server.sign_in().access
    assert verdict(auth, old) == "good"
    server.close()
    for words in ("rotate --only signing", "rotate --only signing", "prune --now"):
        server.command("keys", *words.split())
    server.start()
    assert verdict(auth, server.sign_in().access) == "good"
    assert verdict(auth, old) == "invalid_token"
