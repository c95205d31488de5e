"""Who passes, in every framework."""

from urllib.parse import quote

import pytest

from .apps import serve
from .harness import Session, bearer, eventually, fetch

PAGE = {"Accept": "text/html,application/xhtml+xml,*/*"}


def test_a_cookie_or_a_bearer_token_signs_in(app, server):
    session = server.sign_in()
    for headers in (session.cookies, bearer(session.access)):
        reply = fetch(f"{app}/me", headers=headers)
        assert (reply.json["username"], reply.cookies) == (session.claims["username"], {})
        assert reply.headers["Cache-Control"] == "public, max-age=60"


def test_a_refusal_has_keyturns_shape(app):
    reply = fetch(f"{app}/me")
    text = "Sign in first."
    assert (reply.status, reply.json) == (
        401,
        {"success": False, "error": text, "message": text, "code": "not_signed_in"},
    )
    assert (reply.headers["WWW-Authenticate"], reply.headers["Cache-Control"]) == ("Bearer", "no-store")
    assert reply.headers.get_all("Content-Type") == ["application/json; charset=utf-8"]


def test_a_role_is_demanded_in_any_spelling(app, server):
    assert fetch(f"{app}/admin", headers=server.sign_in().cookies).refusal == (403, "forbidden")
    assert fetch(f"{app}/admin", headers=server.sign_in("admin@north.example").cookies).json["role"] == "admin"


def test_a_browser_is_sent_to_sign_in_or_shown_a_page(app, server):
    reply = fetch(f"{app}/me?tab=a%20b&x=1", headers=PAGE)
    assert (reply.status, reply.headers["Location"]) == (302, "/auth/login?next=%2Fme%3Ftab%3Da%2520b%26x%3D1")
    assert fetch(f"{app}/me", headers=PAGE | {"Sec-Fetch-Dest": "empty"}).refusal == (401, "not_signed_in")
    java = {"Accept": "text/html, image/gif, image/jpeg, */*; q=0.2"}
    assert fetch(f"{app}/me", headers=java).refusal == (401, "not_signed_in")
    reply = fetch(f"{app}/me", "POST", PAGE)
    assert (reply.status, reply.headers.get_content_type()) == (401, "text/html")
    reply = fetch(f"{app}/admin", headers=PAGE | server.sign_in().cookies)
    assert (reply.status, reply.headers.get_content_type()) == (403, "text/html")
    assert b"Your role does not allow this." in reply.body


@pytest.mark.parametrize("page", [None, "https://id.example.com/in?brand=a"])
def test_without_the_proxy_the_way_back_is_a_whole_url(server, kit, page):
    with serve("flask", kit(server.url, sign_in_url=page)) as app:
        start = f"{page}&" if page else f"{server.url}/login?"
        assert fetch(f"{app}/me", headers=PAGE).headers["Location"] == f"{start}next={quote(f'{app}/me', safe='')}"
        assert fetch(f"{app}/api/auth/me").status == 404


def test_a_cross_site_write_with_cookies_is_refused(app, server):
    session = server.sign_in()
    for headers in ({"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}, {"Origin": "null"}):
        for route in ("me", "optional"):
            reply = fetch(f"{app}/{route}", "POST", session.expired | headers)
            assert (reply.refusal, reply.cookies) == ((403, "cross_site_request"), {})
        assert fetch(f"{app}/me", "GET", session.cookies | headers).status == 200
        assert fetch(f"{app}/me", "POST", bearer(session.access) | headers).status == 200
    for headers in ({}, {"Origin": app}, {"Sec-Fetch-Site": "same-origin"}):
        assert fetch(f"{app}/me", "POST", session.cookies | headers).status == 200


def test_a_trusted_origin_may_write(server, kit):
    headers = server.sign_in().cookies | {"Sec-Fetch-Site": "same-site"}
    with serve("flask", kit(server.url, trusted_origins=["https://app.example.com"])) as app:
        assert fetch(f"{app}/me", "POST", headers | {"Origin": "https://app.example.com"}).status == 200
        assert fetch(f"{app}/me", "POST", headers | {"Origin": "https://blog.example.com"}).status == 403


def test_optional_takes_a_bad_token_for_nobody(app, server):
    session = server.sign_in()
    assert fetch(f"{app}/optional", headers=session.expired).json["username"] == session.claims["username"]
    for headers in ({}, bearer("nonsense"), bearer(server.api_key("admin@north.example", "reports:read"))):
        assert fetch(f"{app}/optional", headers=headers).json["username"] is None


def test_an_api_key_passes_only_with_the_routes_scope(app, server):
    key, other = (server.api_key("admin@south.example", scope) for scope in ("reports:read", "audit:read"))
    assert fetch(f"{app}/reports", headers=bearer(key)).json["role"] == "admin"
    assert fetch(f"{app}/reports", headers=server.sign_in().cookies).json["role"] == "user"
    for route, token in (("me", key), ("admin", key), ("reports", other)):
        assert fetch(f"{app}/{route}", headers=bearer(token)).refusal == (403, "insufficient_scope")
    assert fetch(f"{app}/reports", headers=bearer("kt_unknown")).refusal == (401, "invalid_token")

    owner = server.sign_in("admin@south.example")
    for listed in server.call("GET", "api-keys", owner).json["apiKeys"]:
        server.call("DELETE", f"api-keys/{listed['id']}", owner)
    eventually(lambda: fetch(f"{app}/reports", headers=bearer(key)).status == 401, within=1)


def test_good_cookies_of_two_users_sign_nobody_in(app, server):
    own, planted = server.sign_in(), server.sign_in("user@south.example")
    both = {"Cookie": f"accessToken={planted.access}; accessToken={own.access}"}
    assert fetch(f"{app}/me", headers=both).refusal == (401, "invalid_token")
    assert fetch(f"{app}/me", headers={"Cookie": f"accessToken=old; accessToken={own.access}"}).status == 200


def test_a_logout_holds_within_a_second(app, server):
    session = server.sign_in()
    assert fetch(f"{app}/me", headers=session.cookies).status == 200
    server.call("POST", "logout", session)
    eventually(lambda: fetch(f"{app}/me", headers=bearer(session.access)).refusal == (401, "session_ended"), within=1)
    reply = fetch(f"{app}/me", headers=session.cookies)
    assert (reply.status, reply.cookies["refreshToken"]) == (401, "")


def test_a_role_change_holds_within_a_second_and_signs_nobody_out(app, server):
    session, admin = server.sign_in("hr@north.example"), server.sign_in("admin@north.example")
    role = "manager" if session.claims["role"] == "user" else "user"
    server.call("PUT", f"users/{session.claims['id']}/role", admin, {"role": role})
    eventually(lambda: fetch(f"{app}/me", headers=bearer(session.access)).refusal == (401, "token_expired"), within=1)
    reply = fetch(f"{app}/me", headers=session.cookies)
    assert reply.json["role"] == Session(reply.cookies["accessToken"], "").claims["role"] == role
