"""Keyturn for FastAPI.

install(app, Keyturn(proxy=True))

@app.delete("/orders/{id}")
def remove(id: int, user: Annotated[User, Depends(required(role="admin"))]): ...
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from inspect import Parameter, Signature
from typing import TYPE_CHECKING, TypeVar

from fastapi import Depends
from starlette.applications import Starlette
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from ._keyturn import Keyturn, verifier_of
from ._refusal import Refusal
from ._rule import Conditions, Rule
from ._steps import run_async
from ._user import User
from ._visit import visit_of
from .asgi import Middleware, _refuse

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["install", "optional", "required"]

_F = TypeVar("_F", bound=Callable[..., object])
_ADVICE = "call keyturn.fastapi.install(app, Keyturn())"


def install(app: Starlette, auth: Keyturn) -> None:
    """Add the middleware. Routes stay open until they depend on required()."""
    verifier_of(auth)  # Starlette makes the middleware only when it serves, which is late to hear of a mistake
    app.add_middleware(Middleware, auth=auth)
    # Answered here, a refusal passes through the application's other middleware, such as the one for CORS.
    app.add_exception_handler(Refusal, _on_refusal)


def _must_be_called(factory: _F) -> _F:
    """Make Depends(required), without the inner call, an error. FastAPI would run it and let everyone in."""

    def complain() -> None:
        name = factory.__name__
        raise TypeError(f"keyturn: write Depends({name}()), not Depends({name})")

    trap = Parameter("conditions", Parameter.KEYWORD_ONLY, default=Depends(complain))
    factory.__signature__ = Signature([trap])  # type: ignore[attr-defined]
    return factory


@_must_be_called
def required(**conditions: Unpack[Conditions]) -> Callable[[HTTPConnection], Awaitable[User]]:
    """Make a dependency that gives the caller, and refuses anyone who is not signed in or fails a condition.

    The conditions are role, permission, department, firm, scope and api_key_only. Without a scope, no API key passes.
    """
    rule = Rule(conditions)

    async def caller(connection: HTTPConnection) -> User:
        return await run_async(visit_of(connection.scope, _ADVICE).required(rule))

    return caller


@_must_be_called
def optional() -> Callable[[HTTPConnection], Awaitable[User | None]]:
    """Make a dependency that gives the signed-in user, or None. Only a cross-site write or changed firm is refused."""

    async def caller(connection: HTTPConnection) -> User | None:
        return await run_async(visit_of(connection.scope, _ADVICE).optional())

    return caller


class _Refused(Response):
    def __init__(self, refusal: Refusal) -> None:
        super().__init__(status_code=refusal.status)
        self._refusal = refusal

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await _refuse(visit_of(scope, _ADVICE), self._refusal, scope, send)


async def _on_refusal(_: HTTPConnection, error: Exception) -> Response:
    if not isinstance(error, Refusal):
        raise error
    return _Refused(error)
