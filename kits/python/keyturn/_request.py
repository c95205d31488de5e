"""What the kit needs to know of a request, whether it came by ASGI or WSGI."""

import ipaddress
import re
import string
from dataclasses import dataclass, field
from urllib.parse import quote

MAX_TOKEN_BYTES = 16 << 10
# A browser sends one cookie of a name for each domain and path that set it.
_MAX_COOKIES_OF_A_NAME = 4
_COOKIE_VALUE = re.compile(r'("?)([ !#-:<-\[\]-~]+)\1')


def escaped(raw: bytes) -> str:
    """Escape only what cannot stand in a request line."""
    return quote(raw, safe=string.punctuation.replace("#", ""))


def escaped_path(decoded: bytes) -> str:
    return quote(decoded, safe="/:@!$&'()*+,;=")


@dataclass(frozen=True, slots=True)
class Request:
    method: str
    path: str  # percent-encoded, from the root of the host
    query: str = field(repr=False)
    headers: dict[str, str] = field(repr=False)  # by lower-case name, with repeats joined
    peer: str  # empty on a Unix socket
    tls: bool
    websocket: bool

    def header(self, name: str) -> str:
        return self.headers.get(name, "")

    def with_query(self, path: str) -> str:
        return f"{path}?{self.query}" if self.query else path

    @property
    def https(self) -> bool:
        # A client that lies here only gets itself Secure cookies.
        return self.tls or self.header("x-forwarded-proto") == "https"

    @property
    def wants_page(self) -> bool:
        """Tell a person from a program. Java's own client asks for HTML too, but beside GIF, as no browser does."""
        if self.websocket:
            return False
        if destination := self.header("sec-fetch-dest"):
            return destination in ("document", "iframe")
        return "text/html" in self.header("accept") and "image/gif" not in self.header("accept")

    @property
    def origin_is_host(self) -> bool:
        host = self.header("origin").partition("://")[2]
        return host != "" and host == self.header("host")

    def bearer(self) -> str | None:
        scheme, _, token = self.header("authorization").partition(" ")
        return token.strip() if scheme.lower() == "bearer" else None

    def cookies(self, name: str) -> list[str]:
        values = []
        for pair in self.header("cookie").split(";"):
            key, _, text = pair.strip(" \t").partition("=")
            if key == name and len(text) <= MAX_TOKEN_BYTES and (value := _COOKIE_VALUE.fullmatch(text)):
                values.append(value[2])
        return values[:_MAX_COOKIES_OF_A_NAME]

    def is_cross_site_write(self, trusted_origins: tuple[str, ...]) -> bool:
        """A WebSocket counts as a write: any page can open one, with the cookies, and read it."""
        if self.method in ("GET", "HEAD", "OPTIONS") and not self.websocket:
            return False
        origin, site = self.header("origin"), self.header("sec-fetch-site")
        if origin in trusted_origins:
            return False
        if site:
            return site not in ("same-origin", "none")
        return origin != "" and not self.origin_is_host

    def names_other_firm(self, firm_id: int | None) -> bool:
        """Tell a page that shows another firm than the caller's, as a tab does that was left open during a switch."""
        named = self.header("x-firm-id")
        return firm_id is not None and named.isascii() and named.isdigit() and named.lstrip("0") != str(firm_id)

    def forwarded(self) -> dict[str, str]:
        """Keyturn reads X-Forwarded-For from the right, so what the client made up before the peer is not believed."""
        headers = {"user-agent": self.header("user-agent")}
        if self.https:
            headers["x-forwarded-proto"] = "https"
        try:
            peer = ipaddress.ip_address(self.peer.partition("%")[0] or "127.0.0.1")
        except ValueError:
            return headers
        headers["x-forwarded-for"] = ", ".join(filter(None, (self.header("x-forwarded-for"), str(peer))))
        return headers
