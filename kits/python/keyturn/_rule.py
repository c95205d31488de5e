"""What a route asks of its caller."""

import re
from collections.abc import Collection, Mapping
from typing import Any, TypedDict

from ._fold import fold
from ._refusal import Refusal
from ._user import User

_PERMISSION = re.compile(r"[A-Za-z0-9.:/_-]{1,100}")


class Conditions(TypedDict, total=False):
    """The caller must meet every condition that is given: a list by any one of its values, but permission by all."""

    role: str | Collection[str]
    permission: str | Collection[str]
    department: str | Collection[str]
    firm: int | Collection[int]
    scope: str
    api_key_only: bool


class Rule:
    """Checked conditions. An empty one is an error: an unset setting would supply it, and must not open the route."""

    def __init__(self, conditions: Mapping[str, Any]) -> None:
        for name in conditions:
            if name not in Conditions.__annotations__:
                raise TypeError(f"keyturn: {name!r} is no condition; use {', '.join(Conditions.__annotations__)}")
        self._roles = _names("role", conditions["role"]) if "role" in conditions else None
        self._permissions = _permissions(conditions["permission"]) if "permission" in conditions else None
        self._departments = _names("department", conditions["department"]) if "department" in conditions else None
        self._firms = _firms(conditions["firm"]) if "firm" in conditions else None
        self.scope = _scope(conditions["scope"]) if "scope" in conditions else None
        self._api_key_only = bool(conditions.get("api_key_only"))
        if self._api_key_only and self.scope is None:
            raise ValueError("keyturn: api_key_only needs a scope")

    def judge(self, user: User) -> User:
        if (user.api_key or self._api_key_only) and self.scope not in user.scopes:
            raise Refusal(403, "insufficient_scope", f"This needs an API key with the scope {self.scope}.")
        if self._roles is not None and fold(user.role) not in self._roles:
            raise Refusal(403, "forbidden", "Your role does not allow this.")
        if self._permissions is not None and not self._permissions.issubset(user.permissions):
            raise Refusal(403, "forbidden", "You lack a permission that this needs.")
        if self._departments is not None and fold(user.department) not in self._departments:
            raise Refusal(403, "forbidden", "This is not open to your department.")
        if self._firms is not None and user.firm_id not in self._firms:
            raise Refusal(403, "forbidden", "This is not open to your firm.")
        return user


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, Collection) and not isinstance(value, str | bytes) else [value]


def _names(condition: str, value: object) -> frozenset[str]:
    names = _listed(value)
    if not names or not all(isinstance(name, str) and fold(name) for name in names):
        raise ValueError(f"keyturn: {condition} must be a name or a list of names, not {value!r}")
    return frozenset(map(fold, names))


def _permissions(value: object) -> frozenset[str]:
    names = _listed(value)
    if not names or not all(isinstance(name, str) and _PERMISSION.fullmatch(name) for name in names):
        raise ValueError(f"keyturn: permission must be one such as 'invoices:write', or a list of them, not {value!r}")
    return frozenset(names)


def _firms(value: object) -> frozenset[int]:
    ids = _listed(value)
    if not ids or not all(type(id_) is int and id_ > 0 for id_ in ids):
        raise ValueError(f"keyturn: firm must be a firm's id as an int, or a list of them, not {value!r}")
    return frozenset(ids)


def _scope(value: object) -> str:
    if not isinstance(value, str) or value.split() != [value]:
        raise ValueError(f"keyturn: scope must be one scope, such as 'reports:read', not {value!r}")
    return value
