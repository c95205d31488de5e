"""The same small application in each framework, on a real server."""

import asyncio
import socket
import threading
from contextlib import contextmanager
from typing import Annotated

import django.conf
import fastapi
import flask
import uvicorn
from django.core.asgi import get_asgi_application
from django.core.wsgi import get_wsgi_application
from django.http import JsonResponse
from django.urls import path
from werkzeug.serving import make_server

import keyturn.asgi
import keyturn.django
import keyturn.fastapi
import keyturn.flask
import keyturn.wsgi
from keyturn import User

from .harness import eventually

FRAMEWORKS = ["fastapi", "flask", "django-wsgi", "django-asgi"]
ROUTES = {
    "me": {},
    "admin": {"role": [" ADMIN ", "super_admin"]},
    "invoices": {"permission": ["invoices:read", "invoices:write"]},
    "reports": {"scope": "reports:read"},
    "optional": None,
}
# What a careless handler might say of its answer.
CACHEABLE = {"Cache-Control": "public, max-age=60", "CDN-Cache-Control": "max-age=60"}


def describe(user, body):
    return {"username": user and user.username, "role": user and user.role, "body": body.decode()}


def guard(kit, conditions):
    return kit.optional() if conditions is None else kit.required(**conditions)


def fastapi_app(auth):
    app = fastapi.FastAPI()
    keyturn.fastapi.install(app, auth)
    for name, conditions in ROUTES.items():

        @app.api_route(f"/{name}", methods=["GET", "POST"])
        async def view(
            request: fastapi.Request, user: Annotated[User | None, fastapi.Depends(guard(keyturn.fastapi, conditions))]
        ):
            return fastapi.responses.JSONResponse(describe(user, await request.body()), headers=CACHEABLE)

    @app.get("/open")
    async def anyone():
        return {}

    @app.websocket("/socket")
    async def greet(socket: fastapi.WebSocket, user: Annotated[User, fastapi.Depends(keyturn.fastapi.required())]):
        await socket.accept()
        await socket.send_text(user.username)
        await socket.close()

    return app


def flask_app(auth):
    app = flask.Flask(__name__)
    keyturn.flask.install(app, auth)

    def view():
        return describe(flask.g.user, flask.request.get_data()), CACHEABLE

    for name, conditions in ROUTES.items():
        app.add_url_rule(f"/{name}", name, guard(keyturn.flask, conditions)(view), methods=["GET", "POST"])
    app.add_url_rule("/open", "open", dict)
    return app


def django_view(request):
    return JsonResponse(describe(request.keyturn_user, request.body), headers=CACHEABLE)


async def django_async_view(request):
    await asyncio.sleep(0)
    return django_view(request)


django.conf.settings.configure(ROOT_URLCONF=__name__, ALLOWED_HOSTS=["127.0.0.1"])
urlpatterns = [
    path("open", lambda _: JsonResponse({})),
    *(
        path(name, guard(keyturn.django, conditions)(django_async_view if name == "me" else django_view))
        for name, conditions in ROUTES.items()
    ),
]


@contextmanager
def serve_wsgi(app):
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=[0.02]).start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()


@contextmanager
def serve_asgi(app):
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, proxy_headers=False))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            eventually(lambda: server.started)
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def serve(framework, auth):
    match framework:
        case "fastapi":
            return serve_asgi(fastapi_app(auth))
        case "flask":
            return serve_wsgi(flask_app(auth))
        case "django-wsgi":
            return serve_wsgi(keyturn.wsgi.Middleware(get_wsgi_application(), auth))
        case "django-asgi":
            return serve_asgi(keyturn.asgi.Middleware(get_asgi_application(), auth))
