"""Keyturn's API and pages on the application's origin."""

from .harness import fetch


def test_a_browser_signs_in_and_out_through_the_application(app, server):
    login = {"email": "user@north.example", "password": server.password}
    reply = fetch(f"{app}/api/auth/login", "POST", {"Origin": app}, login)
    assert set(reply.cookies) == {"accessToken", "refreshToken", "tokenExpiry"}
    cookies = {"Cookie": "; ".join(f"{name}={value}" for name, value in reply.cookies.items())}
    assert fetch(f"{app}/me", headers=cookies).status == 200
    assert fetch(f"{app}/api/auth/logout", "POST", cookies | {"Origin": "http://other.example"}).status == 403
    assert fetch(f"{app}/api/auth/logout", "POST", cookies | {"Origin": app}).cookies["refreshToken"] == ""


def test_the_pages_are_under_auth_and_nothing_else_is_taken(app):
    reply = fetch(f"{app}/auth/login")
    assert (reply.status, reply.headers.get_content_type()) == (200, "text/html")
    assert reply.body.rstrip().endswith(b"</html>")
    assert "Content-Security-Policy" in reply.headers
    assert "Content-Security-Policy" not in fetch(f"{app}/authors").headers


def test_dot_segments_and_large_bodies_are_refused(app):
    for path in ("/api/auth/../../healthz", "/auth/%2e%2E/healthz", "/auth/./login", "/api/auth/..%2f..%2fhealthz"):
        assert fetch(app + path).refusal == (400, "invalid_request")
    assert fetch(f"{app}/api/auth/login", "POST", body=b"x" * (64 * 1024 + 1)).refusal == (413, "body_too_large")


def test_a_chunked_body_arrives_whole(app, server):
    chunks = iter([b'{"email": "user@north.example", ', f'"password": "{server.password}"}}'.encode()])
    assert fetch(f"{app}/api/auth/login", "POST", {"Content-Type": "application/json"}, chunks).status == 200
