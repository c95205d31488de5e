"""Conditions, on bare ASGI and WSGI and in each framework."""

import pytest

import keyturn.asgi
import keyturn.wsgi
from keyturn import Keyturn

from .apps import serve_asgi, serve_wsgi
from .harness import SECRET, bearer, fetch


def wsgi_server(auth, conditions):
    def handler(environ, start_response):
        keyturn.wsgi.identify(environ)
        keyturn.wsgi.require(environ, **conditions)
        start_response("204 No Content", [])
        return []

    return serve_wsgi(keyturn.wsgi.Middleware(handler, auth))


def asgi_server(auth, conditions):
    async def handler(scope, receive, send):
        if scope["type"] == "http":
            await keyturn.asgi.identify(scope)
            await keyturn.asgi.require(scope, **conditions)
            await send({"type": "http.response.start", "status": 204})
            await send({"type": "http.response.body"})

    return serve_asgi(keyturn.asgi.Middleware(handler, auth))


@pytest.mark.parametrize(
    ("own", "wanted", "passes"),
    [
        ("Sales", " SALES ", True),
        ("Stra\u00dfe", "STRASSE", True),
        ("Caf\u00e9", "cafe\u0301", True),
        ("\u0130zmir  \u0131", "izmir I", True),
        ("\uff32&\uff24\u200d\ufe0f", "r&d", True),
        ("Chef\u2019s\u00a0table", "chef's table", True),
        ("\uab70", "\u13a0", True),
        ("Caf\u00e9", "Cafe", False),
        ("Sales", "Sales, Europe", False),
        ("a\x1fb", "a b", False),
        ("", "Sales", False),
    ],
)
def test_a_department_matches_as_it_does_in_keyturn(server, own, wanted, passes):
    with wsgi_server(Keyturn(secret=SECRET, offline=True), {"department": ["other", wanted]}) as app:
        assert fetch(app, headers=bearer(server.sign_in().forge(department=own))).status == (204 if passes else 403)


@pytest.mark.parametrize("serve", [wsgi_server, asgi_server])
def test_every_condition_must_hold(server, kit, serve):
    north = server.sign_in("admin@north.example")
    with serve(kit(server.url), {"role": "admin", "firm": north.claims["firm_id"]}) as app:
        assert fetch(app, headers=north.cookies).status == 204
        assert fetch(app, headers=server.sign_in().cookies).json["message"] == "Your role does not allow this."
        for other in (server.sign_in("admin@south.example").access, north.forge(firm_id=None)):
            assert fetch(app, headers=bearer(other)).json["message"] == "This is not open to your firm."


@pytest.mark.parametrize("serve", [wsgi_server, asgi_server])
def test_a_route_can_be_for_api_keys_alone(server, kit, serve):
    with serve(kit(server.url), {"scope": "reports:read", "api_key_only": True}) as app:
        assert fetch(app, headers=bearer(server.api_key("admin@north.example", "reports:read"))).status == 204
        assert fetch(app, headers=server.sign_in("admin@north.example").cookies).refusal == (403, "insufficient_scope")


def test_every_listed_permission_is_needed(server, app):
    session = server.sign_in()
    for held, status in [(["invoices:write", "invoices:read"], 200), (["invoices:read"], 403), (None, 403)]:
        assert fetch(f"{app}/invoices", headers=bearer(session.forge(permissions=held))).status == status


def test_a_page_of_another_firm_is_told(server, app):
    session = server.sign_in()
    own = session.claims["firm_id"]
    for route in ("me", "optional"):
        assert fetch(f"{app}/{route}", headers=session.cookies | {"X-Firm-Id": own + 1}).refusal == (
            409,
            "firm_changed",
        )
        for named in (own, "\xb2"):
            assert fetch(f"{app}/{route}", headers=session.cookies | {"X-Firm-Id": named}).status == 200


def test_a_user_with_custom_claims_can_be_hashed(server):
    user = Keyturn(secret=SECRET, offline=True).verify(server.sign_in().forge(team={"seats": [1]}))
    assert {user: user.custom}[user] == {"team": {"seats": [1]}}
