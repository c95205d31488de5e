"""A real Keyturn, and just enough of a browser."""

import json
import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPMessage
from pathlib import Path

import jwt

SECRET = "7c1f0e5ab94d42c8a3e6f01b5d97c2e48a60b3f1d5e7092c"
OTHER_SECRET = "e90b6d2a41f84c7395a0d3c8b17e6f52a4c9d0183b7e5f6a"


@dataclass
class Reply:
    status: int
    headers: HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def refusal(self):
        return self.status, self.json.get("code")

    @property
    def cookies(self):
        return dict(line.partition(";")[0].split("=", 1) for line in self.headers.get_all("Set-Cookie", []))


def fetch(url, method="GET", headers=None, body=None):
    host, _, target = url.removeprefix("http://").partition("/")
    if isinstance(body, dict):
        headers, body = {"Content-Type": "application/json", **(headers or {})}, json.dumps(body)
    with closing(HTTPConnection(host, timeout=30)) as connection:
        connection.request(method, f"/{target}", body, headers or {})
        response = connection.getresponse()
        return Reply(response.status, response.headers, response.read())


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(holds, within=10.0):
    deadline = time.monotonic() + within
    while not holds():
        assert time.monotonic() < deadline, f"it did not hold within {within} s"
        time.sleep(0.03)


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@dataclass
class Session:
    access: str
    refresh: str

    @property
    def claims(self):
        return jwt.decode(self.access, options={"verify_signature": False})

    @property
    def cookies(self):
        return {"Cookie": f"accessToken={self.access}; refreshToken={self.refresh}"}

    @property
    def expired(self):
        """The cookies of a browser that comes back after the access token's life."""
        return Session(self.forge(exp=int(time.time()) - 1), self.refresh).cookies

    def forge(self, secret=SECRET, algorithm="HS256", **changes):
        claims = {name: value for name, value in (self.claims | changes).items() if value is not None}
        return jwt.encode(claims, secret, algorithm)


class Server:
    """The binary that KEYTURN_BIN names, with its demo users."""

    def __init__(self, folder: Path, **settings):
        binary = shutil.which(os.environ.get("KEYTURN_BIN", ""))
        assert binary, "set KEYTURN_BIN to the path of a built keyturn"
        folder.mkdir(exist_ok=True)
        self._binary, self._folder, self._port = os.path.abspath(binary), folder, free_port()
        self.url = f"http://127.0.0.1:{self._port}"
        self.settings = {
            "HOST": "127.0.0.1",
            "PORT": str(self._port),
            "ACCESS_TOKEN_SECRET": SECRET,
            "PASSWORD_HASH": "bcrypt",
            "BCRYPT_COST": "4",
            "LOG_LEVEL": "error",
            **settings,
        }
        self.password = re.search(r"Password: (\S+)", self.command("seed"))[1]
        self.start()

    def command(self, *words):
        return subprocess.check_output([self._binary, *words], cwd=self._folder, env=self.settings, text=True)

    def start(self):
        self._process = subprocess.Popen([self._binary, "serve"], cwd=self._folder, env=self.settings)
        eventually(lambda: listening(self._port), 30)

    def close(self):
        self._process.kill()
        self._process.wait()

    def call(self, method, route, session=None, body=None):
        reply = fetch(f"{self.url}/api/auth/{route}", method, bearer(session.access) if session else {}, body)
        assert reply.status < 300, reply.body
        return reply

    def sign_in(self, email="user@north.example"):
        cookies = self.call("POST", "login", body={"email": email, "password": self.password}).cookies
        return Session(cookies["accessToken"], cookies["refreshToken"])

    def api_key(self, email, *scopes):
        return self.call("POST", "api-keys", self.sign_in(email), {"name": "test", "scopes": scopes}).json["key"]
