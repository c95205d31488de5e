"""The ways to say no. Each is made afresh, since a raised exception keeps its traceback."""


class Refusal(Exception):
    """Why a caller may not pass, in Keyturn's codes. It may be shown to them, and never holds a token."""

    def __init__(self, status: int, code: str, message: str) -> None:
        super().__init__(status, code, message)
        self.status = status
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def invalid(cause: str = "") -> Refusal:
    """The cause is a fixed sentence for the developer. The caller sees only the message."""
    refusal = Refusal(401, "invalid_token", "The token is not valid.")
    refusal.__cause__ = ValueError(cause) if cause else None
    return refusal


def expired() -> Refusal:
    return Refusal(401, "token_expired", "The access token is out of date. Refresh it.")


def revoked() -> Refusal:
    return Refusal(401, "session_ended", "The session has ended. Sign in again.")


def not_signed_in() -> Refusal:
    return Refusal(401, "not_signed_in", "Sign in first.")


def cross_site() -> Refusal:
    return Refusal(403, "cross_site_request", "This request came from a site that is not trusted.")


def no_api_keys() -> Refusal:
    return Refusal(403, "insufficient_scope", "This route does not accept API keys.")


def firm_changed() -> Refusal:
    return Refusal(409, "firm_changed", "You have switched to another firm. Reload the page.")


def unavailable() -> Refusal:
    return Refusal(503, "unavailable", "Sign-in cannot be checked at the moment. Try again shortly.")
