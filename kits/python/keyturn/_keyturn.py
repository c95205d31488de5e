import os
from collections.abc import Sequence
from ssl import SSLContext

from ._refusal import Refusal
from ._settings import Settings, listed, secrets_in_environment
from ._steps import run, run_async
from ._user import User
from ._verifier import Verifier


class Keyturn:
    """Says which Keyturn to trust. Make one and share it: it is safe across threads, event loops and forks.

    Making it calls nobody. Each process starts to follow the revocation feed on first use. A mistake in the settings
    raises ValueError.

    Args:
        url: Where this service reaches Keyturn. The default is KEYTURN_URL.
        secret: One secret or several. The default is ACCESS_TOKEN_SECRET and ACCESS_TOKEN_SECRET_PREVIOUS.
        api_key: Identifies this service when it has no secret. The default is KEYTURN_API_KEY.
        proxy: Serve /api/auth, and the hosted pages under /auth, on this application's origin.
        sign_in_url: Where a browser is sent to sign in. The default is /auth/login with proxy, else url + /login.
        offline: Never call Keyturn: honour each token until it expires, renew no cookie and accept no API key.
        algorithms: The default is HS256 when there is a secret, and otherwise ES256 and RS256.
        issuer: JWT_ISSUER.
        audience: JWT_AUDIENCE. When it is empty, a token must name none.
        access_cookie: ACCESS_COOKIE_NAME.
        refresh_cookie: REFRESH_COOKIE_NAME.
        trusted_origins: Other origins whose pages may send writes, and open WebSockets, with cookies.
        ignore_firm_header: For an application with its own use for X-Firm-Id. Otherwise another firm's id gets 409.
        refuse_when_stale: Answer 503 to every access token while the feed is lost.
        start_timeout: For how many seconds after first use requests wait for the feed, before they get 503.
        ssl_context: For the calls to Keyturn, as with a private certificate authority.
    """

    def __init__(
        self,
        *,
        url: str | None = None,
        secret: str | Sequence[str] | None = None,
        api_key: str | None = None,
        proxy: bool = False,
        sign_in_url: str | None = None,
        offline: bool = False,
        algorithms: str | Sequence[str] = (),
        issuer: str = "keyturn",
        audience: str = "",
        access_cookie: str = "accessToken",
        refresh_cookie: str = "refreshToken",
        trusted_origins: str | Sequence[str] = (),
        ignore_firm_header: bool = False,
        refuse_when_stale: bool = False,
        start_timeout: float = 10,
        ssl_context: SSLContext | None = None,
    ) -> None:
        if not offline:
            url = os.environ.get("KEYTURN_URL") if url is None else url
            api_key = os.environ.get("KEYTURN_API_KEY") if api_key is None else api_key
        url = (url or "").rstrip("/")
        secrets = listed(secrets_in_environment() if secret is None else secret)
        settings = Settings(
            url=url,
            secrets=secrets,
            api_key=api_key or "",
            offline=offline,
            proxy=proxy,
            sign_in_url=sign_in_url or ("/auth/login" if proxy else url and f"{url}/login"),
            algorithms=listed(algorithms) or (("HS256",) if secrets else ("ES256", "RS256")),
            issuer=issuer,
            audience=audience,
            access_cookie=access_cookie,
            refresh_cookie=refresh_cookie,
            trusted_origins=listed(trusted_origins),
            ignore_firm_header=ignore_firm_header,
            refuse_when_stale=refuse_when_stale,
            start_timeout=start_timeout,
            ssl_context=ssl_context,
        )
        self._verifier = Verifier(settings)

    def verify(self, token: str) -> User:
        """Check an access token that came some other way than in a request, such as in a message on a socket.

        It raises Refusal with the code invalid_token, token_expired, session_ended or unavailable. The last says
        nothing about the token: do not sign the user out. API keys are refused, since no scope is named.
        """
        return run(self._verifier.verify(token))

    async def verify_async(self, token: str) -> User:
        """Like verify, without blocking the event loop."""
        return await run_async(self._verifier.verify(token))

    def wait_until_ready(self) -> None:
        """Block until the feed has been read, or raise RuntimeError with the reason. For a start that fails early."""
        if link := self._verifier.link():
            try:
                run(link.wait_until_ready())
            except Refusal:
                raise RuntimeError(f"keyturn: cannot start: {link.problem}") from None

    @property
    def stale(self) -> bool:
        """Whether logouts may be going unseen: the feed is unread, has failed, or has been silent for five seconds."""
        link = self._verifier.link()
        return link is not None and link.feed.stale

    def close(self) -> None:
        """Stop following Keyturn, and be stale from then on. A process can exit without this."""
        self._verifier.close()


def verifier_of(auth: Keyturn) -> Verifier:
    if not isinstance(auth, Keyturn):
        raise TypeError(f"keyturn: expected a Keyturn(), not {type(auth).__name__}")
    return auth._verifier
