"""Checks every request and socket before the framework sees it.

The framework has no such checks of its own, and its sockets would accept any origin.

The first request brings the token in its address, and is answered with a cookie that holds it. A
browser also sends that cookie with requests that pages on other ports of this machine make. So the
cookie counts only for requests that come from the app's own page.
"""

from __future__ import annotations

import secrets
from urllib.parse import parse_qs

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

UPLOAD_LIMIT = 100_000_000
"""The most bytes that an uploaded file may have."""
BODY_LIMIT = UPLOAD_LIMIT + 100_000
"""The most bytes in a request, which also holds a file's name and type."""

# The framework's page has inline scripts, and compiles its templates in the browser.
_PAGE_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; "
    "connect-src 'self' ws://{host}; object-src 'none'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'"
)
_NO_TOKEN = (
    "Open the whole address that `specc app` printed, with its token. Each start has a new one."
)


class Guard:
    """Wraps the whole server, so that static files and sockets are checked too."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app = app
        self._token = token
        self._cookie = f"specc-{port}"  # Two apps at once must not replace each other's cookie.
        suffix = "" if port == 80 else f":{port}"
        self._hosts = {f"127.0.0.1{suffix}", f"localhost{suffix}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        query = parse_qs(scope["query_string"].decode("latin-1"))
        by_address = self._is_token(query.get("token", [""])[0])
        refusal = self._refusal(request, by_address)
        if scope["type"] == "websocket":
            if refusal:
                await send({"type": "websocket.close", "code": 1008})
            else:
                await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Referrer-Policy"] = "no-referrer"
                headers["X-Content-Type-Options"] = "nosniff"
                if not refusal:
                    policy = _PAGE_POLICY.format(host=request.headers["host"])
                    headers.setdefault("Content-Security-Policy", policy)
                if by_address and not refusal:
                    cookie = f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        answer = PlainTextResponse(refusal[1], refusal[0]) if refusal else self._app
        await answer(scope, receive, send_with_headers)

    def _is_token(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self._token.encode())

    def _refusal(self, request: HTTPConnection, by_address: bool) -> tuple[int, str] | None:
        """The status and the reason with which to refuse a request, if any."""
        headers = request.headers
        host = headers.get("host", "")
        if host not in self._hosts:
            return 403, "The app answers only at 127.0.0.1."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "The app answers only its own page."
        if not by_address:
            from_own_page = headers.get("sec-fetch-site", "none") in ("same-origin", "none")
            if not (from_own_page and self._is_token(request.cookies.get(self._cookie, ""))):
                return 403, _NO_TOKEN
        if "transfer-encoding" in headers:
            return 411, "A request must state its length."
        if int(headers.get("content-length", 0)) > BODY_LIMIT:
            return 413, f"A file may have {UPLOAD_LIMIT // 1_000_000} MB at most."
        return None
