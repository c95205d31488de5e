"""Checks access tokens."""

import os
import re
import time
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import jwt

from ._client import Client
from ._keyset import PublicKey
from ._link import Link
from ._refusal import Refusal, expired, invalid, unavailable
from ._request import MAX_TOKEN_BYTES
from ._secrets import key_id
from ._settings import Settings
from ._steps import Steps
from ._user import User, user_of

# Base64 with no padding, stray character or spare bit set: those would give one token many spellings.
_SIGNATURE = re.compile(r"[A-Za-z0-9_-]+")
_LAST_CHARACTERS = (None, "", "AQgw", "AEIMQUYcgkosw048")  # by the length modulo 4

# Keyturn's clock may run ahead of this one, and a leeway for iat would extend every expiry too.
# exp is judged after the rest, since a refresh cannot cure a token that is also somebody else's.
_DECODER = jwt.PyJWT({"verify_iat": False, "verify_exp": False, "verify_sub": False, "verify_jti": False})

_MAX_REMEMBERED = 4096


class _Signed(NamedTuple):
    """A token whose signature and fixed claims are good."""

    user: User
    version: int
    expiry: int
    # The public keys of that moment. Each fetch replaces them, so a withdrawn key takes its tokens with it.
    under: object


class Verifier:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._secrets = {key_id(secret): os.fsencode(secret) for secret in settings.secrets}
        self._client = None if settings.offline else Client(settings)
        self._links: dict[int, Link] = {}
        self._closed = False
        # A browser sends one token for minutes on end. Its expiry and revocation are still judged every time.
        self._remembered: dict[str, _Signed] = {}

    def link(self) -> Link | None:
        """Return this process's link, starting it on first use: threads and locks do not survive a fork."""
        process = os.getpid()
        if (link := self._links.get(process)) or self._client is None:
            return link
        made = Link(self.settings, self._client)
        link = self._links.setdefault(process, made)  # atomic, so one of the threads that race here wins
        if link is made:
            for ancestor in set(self._links) - {process}:
                del self._links[ancestor]
            if self._closed:
                link.close()
            else:
                link.start()
        return link

    def close(self) -> None:
        self._closed = True
        if link := self._links.get(os.getpid()):
            link.close()

    def verify(self, token: str) -> Steps[User]:
        link = self.link()
        if link and not link.ready:
            yield from link.wait_until_ready()
        signed = self._remembered.get(token)
        if signed is None or (link and signed.under is not link.key_set.keys):
            signed = yield from self._check_signed(token, link)
        user, version, expiry, _ = signed
        if time.time() >= expiry:
            raise expired()
        if link:
            link.feed.known.judge(user.sid, user.id, version)
            if self.settings.refuse_when_stale and link.feed.stale:
                raise unavailable()
        return user

    def verdict_on(self, token: str) -> str:
        """Return the code of what the feed has said of a token since it was verified, or an empty one."""
        link, claims = self.link(), jwt.decode(token, options={"verify_signature": False})
        try:
            if link:
                link.feed.known.judge(claims["sid"], claims["id"], claims.get("ver", 0))
        except Refusal as refusal:
            return refusal.code
        return ""

    def _check_signed(self, token: str, link: Link | None) -> Steps[_Signed]:
        algorithm, hint = _header_of(token)
        if algorithm not in self.settings.algorithms:
            raise invalid("its algorithm is not accepted")
        under = link and link.key_set.keys
        keys: Sequence[bytes | PublicKey]
        if link and algorithm != "HS256":
            keys = [(yield from link.key_set.find(hint, algorithm))]
        else:
            keys = [self._secrets[hint]] if hint in self._secrets else list(self._secrets.values())
        claims = self._decode(token, algorithm, keys)
        user, session, version, expiry = claims.get("id"), claims.get("sid"), claims.get("ver", 0), claims.get("exp")
        if not (type(user) is type(version) is type(expiry) is int and user > 0 and session and type(session) is str):
            raise invalid("it names no user, session or expiry")
        if len(self._remembered) >= _MAX_REMEMBERED:
            self._remembered.clear()
        signed = self._remembered[token] = _Signed(user_of(claims), version, expiry, under)
        return signed

    def _decode(self, token: str, algorithm: str, keys: Sequence[bytes | PublicKey]) -> dict[str, Any]:
        issuer, audience = self.settings.issuer, self.settings.audience or None
        cause = ""
        for key in keys:
            try:
                return _DECODER.decode(token, key, [algorithm], issuer=issuer, audience=audience)
            except jwt.PyJWTError as error:
                cause = type(error).__name__  # its text can quote the token
                if not isinstance(error, jwt.InvalidSignatureError):
                    break
        raise invalid(cause)


def _header_of(token: str) -> tuple[str, str]:
    """Return the algorithm and key id of a well-formed token."""
    if not isinstance(token, str):
        raise TypeError(f"keyturn: a token is a str, not {type(token).__name__}")
    parts = token.split(".") if len(token) <= MAX_TOKEN_BYTES and token.isascii() else []
    if len(parts) == 3 and _SIGNATURE.fullmatch(parts[2]):
        endings = _LAST_CHARACTERS[len(parts[2]) % 4]
        if (endings is None or token[-1] in endings) and (header := _parse_header(parts[0])):
            return header
    raise invalid("it is malformed")


@lru_cache(maxsize=32)  # every token of one key has the same header
def _parse_header(segment: str) -> tuple[str, str] | None:
    try:
        header = jwt.get_unverified_header(segment + "..")
    except (jwt.PyJWTError, RecursionError):
        return None
    return str(header.get("alg")), str(header.get("kid", ""))
