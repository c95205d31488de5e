"""Keyturn for Django. Wrap the application in keyturn.wsgi.Middleware or keyturn.asgi.Middleware, and then:

@required(role="admin")
def orders(request):
    return JsonResponse({"for": request.keyturn_user.username})
"""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

from asgiref.sync import iscoroutinefunction
from django.http import HttpResponse

from ._answer import answer_to
from ._refusal import Refusal
from ._rule import Conditions, Rule
from ._steps import Steps, run, run_async
from ._user import User
from ._visit import Visit, visit_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["optional", "required"]

_View = TypeVar("_View", bound=Callable[..., Any])
_ADVICE = "wrap the application in keyturn.wsgi.Middleware in wsgi.py, or in keyturn.asgi.Middleware in asgi.py"


def required(*view: object, **conditions: Unpack[Conditions]) -> Callable[[_View], _View]:
    """Put the caller in request.keyturn_user, and refuse anyone who is not signed in or fails a condition.

    The conditions are role, permission, department, firm, scope and api_key_only. Without a scope, no API key passes.
    """
    if view:
        raise TypeError('keyturn: write @required() or @required(role="admin")')
    rule = Rule(conditions)
    return _guard(lambda visit: visit.required(rule))


def optional(*view: object) -> Callable[[_View], _View]:
    """Put the signed-in user, or None, in request.keyturn_user. Only a cross-site write or changed firm is refused."""
    if view:
        raise TypeError("keyturn: write @optional()")
    return _guard(Visit.optional)


def _guard(admit: Callable[[Visit], Steps[User | None]]) -> Callable[[_View], _View]:
    def turn_away(request: Any) -> Steps[Any]:
        """Return the response for a caller who is refused, or None."""
        visit = visit_of(getattr(request, "scope", request.META), _ADVICE)
        try:
            request.keyturn_user = yield from admit(visit)
        except Refusal as refusal:
            answer = answer_to(visit, refusal)
            return HttpResponse(answer.body, status=answer.status, headers=dict(answer.headers))
        return None

    def decorate(view: _View) -> _View:
        def guarded(request: Any, *args: Any, **kwargs: Any) -> Any:
            refused = run(turn_away(request))
            return view(request, *args, **kwargs) if refused is None else refused

        async def guarded_async(request: Any, *args: Any, **kwargs: Any) -> Any:
            refused = await run_async(turn_away(request))
            return await view(request, *args, **kwargs) if refused is None else refused

        return cast(_View, wraps(view)(guarded_async if iscoroutinefunction(view) else guarded))

    return decorate
