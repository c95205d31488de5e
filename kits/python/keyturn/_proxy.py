"""Serves Keyturn's API and pages on the application's origin."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from http.client import HTTPResponse, IncompleteRead
from urllib.parse import unquote

from ._client import CallError, log
from ._link import Link
from ._refusal import Refusal, unavailable
from ._request import Request
from ._visit import Visit

# Keyturn's own limit. A body is held in memory before it is passed on.
MAX_BODY_BYTES = 64 << 10
_API, _PAGES = "/api/auth", "/auth"
# Longer than the feed's longest poll.
_TIMEOUT = 60
_CHUNK_BYTES = 64 << 10

_HOP_BY_HOP = {
    *("connection", "keep-alive", "proxy-authenticate", "proxy-authorization", "proxy-connection"),
    *("te", "trailer", "transfer-encoding", "upgrade"),
}
_NOT_FROM_CLIENTS = {
    *("keyturn-service-proof", "keyturn-pages-path", "x-forwarded-for", "x-forwarded-proto"),
    *("host", "content-length", "expect"),
}
# The application's server adds its own.
_NOT_FROM_KEYTURN = {"date", "server"}


@dataclass(frozen=True)
class Relayed:
    """Keyturn's answer. Its body is passed on as it comes, since an export of the audit log can be large."""

    status: int
    headers: list[tuple[str, str]]
    _response: HTTPResponse

    def read(self) -> bytes:
        chunk = self._response.read1(_CHUNK_BYTES)
        if not chunk and self._response.length:
            raise IncompleteRead(b"", self._response.length)
        return chunk

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.read, b"")

    def close(self) -> None:
        self._response.close()


def link_to_proxy(visit: Visit) -> Link | None:
    """Return the link if this request is one for Keyturn."""
    path = visit.request.path
    proxied = visit.verifier.settings.proxy and (_is_under(path, _API) or _is_under(path, _PAGES))
    return visit.verifier.link() if proxied else None


def too_large() -> Refusal:
    return Refusal(413, "body_too_large", "The request body must be at most 64 KiB")


def forward(link: Link, request: Request, body: bytes) -> Relayed:
    """Block until Keyturn has sent its headers."""
    if not {".", ".."}.isdisjoint(unquote(request.path).replace("\\", "/").split("/")):
        raise Refusal(400, "invalid_request", "The path may not have . or .. as a segment.")
    headers = dict(_end_to_end(request.headers.items(), _NOT_FROM_CLIENTS)) | link.client.on_behalf_of(request)
    if link.settings.ignore_firm_header:
        headers.pop("x-firm-id", None)
    # Keyturn sees its own name in Host, so it cannot make this comparison for a browser that sends only Origin.
    if not request.header("sec-fetch-site") and request.origin_is_host:
        headers["sec-fetch-site"] = "same-origin"
    path = request.path
    if _is_under(path, _PAGES):
        path, headers["keyturn-pages-path"] = path.removeprefix(_PAGES) or "/", _PAGES
    try:
        response = link.client.open(request.method, request.with_query(path), headers, body, _TIMEOUT)
    except CallError as error:
        log.warning("keyturn: cannot pass a request on: %s", error)
        raise unavailable() from None
    return Relayed(response.status, _end_to_end(response.getheaders(), _NOT_FROM_KEYTURN), response)


def _is_under(path: str, prefix: str) -> bool:
    return path == prefix or path.startswith(prefix + "/")


def _end_to_end(headers: Iterable[tuple[str, str]], dropped: set[str]) -> list[tuple[str, str]]:
    pairs = [(name.lower(), value) for name, value in headers]
    named = {word.strip().lower() for name, value in pairs if name == "connection" for word in value.split(",")}
    unwanted = _HOP_BY_HOP | dropped | named
    return [pair for pair in pairs if pair[0] not in unwanted]
