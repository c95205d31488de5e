from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn

# The names that Keyturn itself gives a token, or an introspection answer.
_BUILT_IN = frozenset(
    {
        *("id", "sub", "username", "email", "role", "department", "firm_id", "firm_role", "permissions", "act"),
        *("sid", "ver", "amr", "jti", "iss", "aud", "iat", "nbf", "exp"),
        *("success", "active", "token_type", "scope", "user"),
    }
)


@dataclass(frozen=True, slots=True)
class Impersonator:
    """The admin who opened a session as another user."""

    id: int
    username: str


@dataclass(frozen=True, slots=True)
class User:
    """A signed-in user, or the owner of an API key. The fields have the names of the token's claims."""

    id: int
    username: str
    email: str  # empty when the user has none
    role: str
    department: str
    firm_id: int | None  # None for a super admin
    sid: str  # empty for an API key
    amr: tuple[str, ...]  # how the user signed in
    exp: int | None  # in epoch seconds; None for a key that never expires
    api_key: bool = False
    scopes: tuple[str, ...] = ()
    permissions: tuple[str, ...] = ()  # those of the role in this firm
    firm_role: str = ""  # the name of a firm's own role; role is then its level's built-in one
    act: Impersonator | None = None
    custom: Mapping[str, Any] = field(default_factory=dict, hash=False)  # the claims of TOKEN_CLAIMS

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> NoReturn:
        # FastAPI would otherwise fill a parameter that lacks its Depends from the request's body.
        raise TypeError(
            "keyturn: a User cannot come from a request's data. Write `user: Annotated[User, Depends(required())]`. "
            "To answer with one, return dataclasses.asdict(user)."
        )


def user_of(claims: dict[str, Any], scopes: tuple[str, ...] | None = None) -> User:
    """Read an access token's claims or, with scopes, what Keyturn says of an API key."""
    get = claims.get
    act = get("act")
    return User(
        claims["id"],
        get("username") or "",
        get("email") or "",
        get("role") or "",
        get("department") or "",
        get("firm_id") or None,
        get("sid") or "",
        tuple(get("amr") or ()),
        get("exp"),
        scopes is not None,
        scopes or (),
        tuple(get("permissions") or ()),
        get("firm_role") or "",
        Impersonator(act["id"], act["username"]) if act else None,
        {} if _BUILT_IN.issuperset(claims) else {name: claims[name] for name in claims if name not in _BUILT_IN},
    )
