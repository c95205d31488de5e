from contextlib import ExitStack, closing

import pytest

from keyturn import Keyturn

from .apps import FRAMEWORKS, serve
from .harness import SECRET, Server


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    for name in ("KEYTURN_URL", "KEYTURN_API_KEY", "ACCESS_TOKEN_SECRET", "ACCESS_TOKEN_SECRET_PREVIOUS"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with closing(Server(tmp_path_factory.mktemp("keyturn"))) as shared:
        yield shared


@pytest.fixture(scope="session", params=FRAMEWORKS)
def app(request, server):
    """The URL of the application, in each framework in turn."""
    with closing(Keyturn(url=server.url, secret=SECRET, proxy=True)) as auth, serve(request.param, auth) as url:
        yield url


@pytest.fixture
def stack():
    with ExitStack() as entered:
        yield entered


@pytest.fixture
def own_server(stack, tmp_path):
    return lambda **settings: stack.enter_context(closing(Server(tmp_path, **settings)))


@pytest.fixture
def kit(stack):
    return lambda url, **settings: stack.enter_context(closing(Keyturn(url=url, **{"secret": SECRET, **settings})))
