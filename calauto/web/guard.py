"""What every request must pass. The console can switch on 1000 V, so no route is exempt."""

import secrets
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_READING = ("GET", "HEAD")
_LARGEST_BODY = 1 << 20
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",  # under no-referrer a browser would send our own forms with "Origin: null"
    "Cache-Control": "no-store",
}
_OPEN_IT = "Paste the address that `calauto serve` printed, with its token, into the browser's address bar."


class Guard:
    """Checks each request's host, origin, token and size. `names` are the host names that it answers to."""

    def __init__(self, app: ASGIApp, token: str, names: Collection[str]) -> None:
        if not token:
            raise ValueError("the console never serves without a token")
        self._app = app
        self._token = token
        self._names = {name.lower() for name in names}
        # Not the token itself, because a browser gives its cookies to every port of a host.
        self._cookie = secrets.token_urlsafe(32)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = HTTPConnection(scope)
        refusal = self._refusal(request)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if refusal is None and self._is_opening(request):
                    headers.append(
                        "Set-Cookie", f"{_cookie_name(request)}={self._cookie}; Path=/; HttpOnly; SameSite=Strict"
                    )
            await send(message)

        app = self._app if refusal is None else PlainTextResponse(refusal[1] + "\n", refusal[0])
        await app(scope, receive, send_guarded)

    def _refusal(self, request: HTTPConnection) -> tuple[int, str] | None:
        headers, reading = request.headers, request.scope["method"] in _READING
        if not self._is_own_host(request):
            return 403, f"The console does not answer to that host name. {_OPEN_IT}"
        origin = headers.get("origin")
        foreign = origin is not None and origin.lower() != f"http://{headers['host'].lower()}"
        if foreign or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return 403, f"The console takes no requests from other sites. {_OPEN_IT}"
        scheme, _, bearer = headers.get("authorization", "").partition(" ")
        if not (self._is_opening(request) or (scheme.lower() == "bearer" and _same(bearer, self._token))):
            if not _same(request.cookies.get(_cookie_name(request), ""), self._cookie):
                return 401, f"The console needs its token, which is new at every start. {_OPEN_IT}"
            if not reading and origin is None:
                return 403, "A change needs an Origin header, or the token in an Authorization header."
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdecimal() or int(length) > _LARGEST_BODY:
            return 413, "A request must state its length, which is at most 1 MiB."
        return None

    def _is_opening(self, request: HTTPConnection) -> bool:
        return request.scope["method"] in _READING and _same(request.query_params.get("token", ""), self._token)

    def _is_own_host(self, request: HTTPConnection) -> bool:
        """Whether the request names this console. A site pointed here by DNS rebinding sends its own name."""
        address, port = request.scope["server"]
        given = request.headers.getlist("host")
        if len(given) != 1:
            return False
        try:
            host = urlsplit(f"//{given[0]}")
            whole = host.netloc == given[0] and host.username is None
            return whole and host.hostname in (address, *self._names) and (host.port or 80) == port
        except ValueError:
            return False


def _cookie_name(request: HTTPConnection) -> str:
    return f"calauto-{request.scope['server'][1]}"


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode("utf-8", "replace"), secret.encode("utf-8"))
