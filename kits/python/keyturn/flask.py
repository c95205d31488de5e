"""Keyturn for Flask.

install(app, Keyturn(proxy=True))

@app.get("/orders")
@required()
def orders():
    return {"for": g.user.username}
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast
from weakref import WeakSet

from flask import Flask, Response, current_app, g, request

from ._answer import answer_to
from ._keyturn import Keyturn
from ._refusal import Refusal
from ._rule import Conditions, Rule
from ._steps import Steps, run
from ._user import User
from ._visit import Visit, visit_of
from .wsgi import Middleware

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["install", "optional", "required"]

_View = TypeVar("_View", bound=Callable[..., Any])
_ADVICE = "call keyturn.flask.install(app, Keyturn())"

# The functions that a guard has wrapped. A route must lead to the wrapper, and never to one of these.
_wrapped: WeakSet[Callable[..., Any]] = WeakSet()


def install(app: Flask, auth: Keyturn) -> None:
    """Add the middleware. Views stay open until they have @required()."""
    app.wsgi_app = Middleware(app.wsgi_app, auth)  # type: ignore[method-assign]
    app.register_error_handler(Refusal, _on_refusal)
    app.before_request(_check_order)


def required(*view: object, **conditions: Unpack[Conditions]) -> Callable[[_View], _View]:
    """Put the caller in flask.g.user, and refuse anyone who is not signed in or fails a condition.

    The conditions are role, permission, department, firm, scope and api_key_only. Without a scope, no API key passes.
    """
    if view:
        raise TypeError('keyturn: write @required() or @required(role="admin")')
    rule = Rule(conditions)
    return _guard(lambda visit: visit.required(rule))


def optional(*view: object) -> Callable[[_View], _View]:
    """Put the signed-in user, or None, in flask.g.user. Only a cross-site write or changed firm is refused."""
    if view:
        raise TypeError("keyturn: write @optional()")
    return _guard(Visit.optional)


def _guard(admit: Callable[[Visit], Steps[User | None]]) -> Callable[[_View], _View]:
    def decorate(view: _View) -> _View:
        @wraps(view)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            g.user = run(admit(visit_of(request.environ, _ADVICE)))
            return current_app.ensure_sync(view)(*args, **kwargs)

        if inspect.isfunction(view):
            _wrapped.add(view)
        return cast(_View, guarded)

    return decorate


def _check_order() -> None:
    view = current_app.view_functions.get(request.endpoint or "")
    if inspect.isfunction(view) and view in _wrapped:
        raise RuntimeError(f"keyturn: the route of {view.__name__} skips its guard; put the guard below @app.route")


def _on_refusal(refusal: Refusal) -> Response:
    answer = answer_to(visit_of(request.environ, _ADVICE), refusal)
    return Response([answer.body], answer.status, answer.headers)
