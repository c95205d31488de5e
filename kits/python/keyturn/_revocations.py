from datetime import datetime
from typing import Any

from ._refusal import expired, revoked


class Revocations:
    """What the feed has said about tokens that may still be unexpired.

    One thread writes. Requests only look a key up, which is atomic, so they take no lock.
    """

    def __init__(self) -> None:
        self._sessions: dict[str, float] = {}
        self._users: dict[int, tuple[int, float]] = {}

    def judge(self, session: str, user: int, version: int) -> None:
        if session in self._sessions:
            raise revoked()
        lowest = self._users.get(user)
        if lowest and version < lowest[0]:
            raise expired()

    def add(self, rows: list[dict[str, Any]]) -> None:
        """Skip the types of row that a later Keyturn may introduce."""
        for row in rows:
            if row["type"] == "session":
                self._sessions[row["sid"]] = max(self._sessions.get(row["sid"], 0), _until(row))
            elif row["type"] == "claims":
                version, until = self._users.get(row["userId"], (0, 0))
                self._users[row["userId"]] = (max(version, row["ver"]), max(until, _until(row)))

    def sweep(self, now: float) -> None:
        """Forget the rows whose tokens have all expired."""
        self._sessions = {session: until for session, until in self._sessions.items() if until >= now}
        self._users = {user: lowest for user, lowest in self._users.items() if lowest[1] >= now}


def _until(row: dict[str, Any]) -> float:
    return datetime.fromisoformat(row["until"].replace("Z", "+00:00")).timestamp()  # Python 3.10 reads no Z
