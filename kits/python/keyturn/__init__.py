"""Signs an application's callers in with Keyturn.

    from keyturn import Keyturn, User
    from keyturn.fastapi import install, required

    install(app, Keyturn(proxy=True))

    @app.get("/orders")
    def orders(user: Annotated[User, Depends(required())]): ...

keyturn.flask and keyturn.django do the same for theirs, and keyturn.asgi and keyturn.wsgi for any other framework.
"""

from ._keyturn import Keyturn
from ._refusal import Refusal
from ._user import Impersonator, User

__all__ = ["Impersonator", "Keyturn", "Refusal", "User"]
