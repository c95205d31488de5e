"""Turns a refusal into an answer: Keyturn's JSON for an API call, and a page or the way to sign in for a browser."""

import html
import json
from dataclasses import dataclass
from urllib.parse import quote

from ._refusal import Refusal
from ._request import Request
from ._visit import Visit

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{title}</title>
<main><h1>{title}</h1><p>{message}</p></main>
</html>
"""
_TITLES = {401: "Not signed in", 403: "Not allowed", 503: "Not available"}


@dataclass(frozen=True)
class Answer:
    status: int
    headers: list[tuple[str, str]]
    body: bytes


def answer_to(visit: Visit, refusal: Refusal) -> Answer:
    request, sign_in_url = visit.request, visit.verifier.settings.sign_in_url
    status, headers = refusal.status, [("cache-control", "no-store"), ("x-content-type-options", "nosniff")]
    if request.wants_page and status == 401 and sign_in_url and request.method in ("GET", "HEAD"):
        status, kind, text = 302, "text/html", ""
        headers.append(("location", _sign_in_location(sign_in_url, request)))
    elif request.wants_page:
        kind = "text/html"
        text = _PAGE.format(title=_TITLES.get(status, "Refused"), message=html.escape(refusal.message))
    else:
        kind = "application/json"
        text = json.dumps(
            {"success": False, "error": refusal.message, "message": refusal.message, "code": refusal.code}
        )
    if status == 401:
        challenge = "Bearer" if refusal.code == "not_signed_in" else 'Bearer error="invalid_token"'
        headers.append(("www-authenticate", challenge))
    elif refusal.code == "insufficient_scope":
        headers.append(("www-authenticate", 'Bearer error="insufficient_scope"'))
    elif status == 503:
        headers.append(("retry-after", "1"))
    body = text.encode()
    headers += [("content-type", f"{kind}; charset=utf-8"), ("content-length", str(len(body)))]
    return Answer(status, headers, b"" if request.method == "HEAD" else body)


def _sign_in_location(page: str, request: Request) -> str:
    # A path that began with two slashes would name another host.
    here = request.with_query("/" + request.path.lstrip("/\\"))
    if not page.startswith("/"):
        here = f"{'https' if request.https else 'http'}://{request.header('host')}{here}"
    return f"{page}{'&' if '?' in page else '?'}next={quote(here, safe='')}"
