"""What is derived from ACCESS_TOKEN_SECRET."""

import hmac
import os
import time

import jwt


def key_id(secret: str) -> str:
    return _derive(secret, b"keyturn key id")[:8].hex()


def service_proof(secret: str) -> str:
    """Show Keyturn that this service holds the secret. The key is derived, so a proof is never an access token."""
    now = int(time.time())
    claims = {"aud": "keyturn-service", "iat": now, "exp": now + 60}
    return jwt.encode(claims, _derive(secret, b"keyturn service proof"), "HS256")


def _derive(secret: str, purpose: bytes) -> bytes:
    return hmac.digest(os.fsencode(secret), purpose, "sha256")
