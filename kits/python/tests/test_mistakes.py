"""A mistake in using the kit is named, and opens no route."""

from typing import Annotated

import fastapi
import flask
import pytest

import keyturn.django
import keyturn.fastapi
import keyturn.flask
from keyturn import Keyturn, User

from .apps import serve_asgi
from .harness import SECRET, fetch


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"url": None}, "set KEYTURN_URL"),
        ({"url": SECRET}, "must look like"),
        ({"url": f"https://me:{SECRET}@auth.example.com"}, "no user name"),
        ({"url": "https://auth.example.com/api/auth/"}, "must not end in"),
        ({"secret": None}, "set ACCESS_TOKEN_SECRET"),
        ({"secret": [SECRET, "short"]}, "at least 32 bytes"),
        ({"api_key": SECRET}, "must begin with kt_"),
        ({"algorithms": ["none"]}, "only HS256"),
        ({"secret": None, "api_key": "kt_x", "algorithms": "HS256"}, "HS256 needs"),
        ({"url": None, "offline": True, "algorithms": "ES256"}, "needs KEYTURN_URL"),
        ({"url": None, "offline": True, "proxy": True}, "cannot go with offline"),
        ({"trusted_origins": "https://*.example.com"}, "trusted_origins"),
        ({"trusted_origins": "https://app.example.com/"}, "trusted_origins"),
        ({"access_cookie": "a b"}, "names of cookies"),
        ({"sign_in_url": "login"}, "sign_in_url"),
    ],
)
def test_a_bad_setting_is_named_but_not_quoted(settings, advice):
    with pytest.raises(ValueError, match=advice) as raised:
        Keyturn(**{"url": "https://auth.example.com", "secret": SECRET, **settings})
    assert SECRET not in str(raised.value)


@pytest.mark.parametrize("kit", [keyturn.fastapi, keyturn.flask, keyturn.django])
def test_an_empty_or_unknown_condition_is_an_error(kit):
    for name, values in {
        "role": [None, "", " ", []],
        "permission": [None, "", [], "a,b", "invoices:*", ["a", ""]],
        "department": [None, ["Sales", ""]],
        "firm": [None, 0, "1", True, []],
        "scope": [None, "", "a b", ["a"]],
        "api_key_only": [True],
        "roles": ["admin"],
    }.items():
        for value in values:
            with pytest.raises((TypeError, ValueError), match=f"keyturn: '?{name}"):
                kit.required(**{name: value})


@pytest.mark.parametrize("kit", [keyturn.flask, keyturn.django])
def test_a_decorator_needs_its_parentheses(kit):
    for guard in (kit.required, kit.optional):
        with pytest.raises(TypeError, match=rf"write @{guard.__name__}\(\)"):
            guard(lambda: "")


def test_a_flask_guard_above_its_route_or_without_the_middleware_fails():
    app, bare = flask.Flask("app"), flask.Flask("bare")
    app.testing = bare.testing = True
    keyturn.flask.install(app, Keyturn(secret=SECRET, offline=True))
    bare.get("/")(keyturn.flask.required()(app.get("/")(lambda: "private")))
    with pytest.raises(RuntimeError, match=r"below @app\.route"):
        app.test_client().get("/")
    with pytest.raises(RuntimeError, match=r"call keyturn\.flask\.install"):
        bare.test_client().get("/")


def test_a_fastapi_dependency_needs_its_parentheses(caplog):
    app = fastapi.FastAPI()
    keyturn.fastapi.install(app, Keyturn(secret=SECRET, offline=True))
    app.get("/", dependencies=[fastapi.Depends(keyturn.fastapi.required)])(lambda: "private")
    with serve_asgi(app) as url:
        assert fetch(url).status == 500
    assert "write Depends(required()), not Depends(required)" in caplog.text


def test_fastapi_never_reads_a_user_from_the_body():
    def forgot_depends(user: Annotated[User, keyturn.fastapi.required()]):
        return user.role

    with pytest.raises(TypeError, match="cannot come from a request"):
        fastapi.FastAPI().post("/")(forgot_depends)
