"""Asks Keyturn about API keys, and remembers its answers briefly."""

import hashlib
import threading
import time
from typing import Any

from ._client import CallError, Client, log
from ._refusal import invalid, unavailable
from ._steps import SharedCalls, Steps
from ._user import User, user_of

_MAX_KEY_BYTES = 256
# Half a second, so that a deleted key is refused well within one.
_ANSWER_LIFE = 0.5
_MAX_ANSWERS = 4096


class APIKeys:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._calls: SharedCalls[dict[str, Any]] = SharedCalls("keyturn-api-key")
        self._lock = threading.Lock()
        # All answers are dropped together, _ANSWER_LIFE after _since.
        self._answers: dict[bytes, dict[str, Any]] = {}
        self._since = time.monotonic()

    def check(self, key: str) -> Steps[User]:
        if len(key) > _MAX_KEY_BYTES or not key.isascii():
            raise invalid()
        digest = hashlib.sha256(key.encode()).digest()
        answer = self._recall(digest) or (yield from self._calls.share(digest, lambda: self._introspect(key, digest)))
        expired = answer.get("exp") and time.time() >= answer["exp"]
        if answer.get("active") is not True or answer.get("token_type") != "api_key" or expired:
            raise invalid()
        return user_of(answer, tuple((answer.get("scope") or "").split()))

    def _recall(self, digest: bytes) -> dict[str, Any] | None:
        with self._lock:
            if (now := time.monotonic()) - self._since >= _ANSWER_LIFE:
                self._answers, self._since = {}, now
            return self._answers.get(digest)

    def _introspect(self, key: str, digest: bytes) -> dict[str, Any]:
        asked = time.monotonic()
        try:
            answer = self._client.call_as_service("POST", "/api/auth/introspect", {"token": key})
        except CallError as error:
            log.warning("keyturn: cannot check an API key: %s", error)
            raise unavailable() from None
        with self._lock:
            # An answer asked for before _since would outlive _ANSWER_LIFE.
            if len(self._answers) < _MAX_ANSWERS and asked >= self._since:
                self._answers[digest] = answer
        return answer
