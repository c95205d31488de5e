from dataclasses import dataclass
from typing import Any, NoReturn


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
    )
