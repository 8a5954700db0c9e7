"""Who may talk to the app: a page of its own, on this computer, that has the token."""

from hmac import compare_digest

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fairco_sim import limits

# Vega compiles its expressions, and Shiny writes styles and scripts into the page.
_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; connect-src 'self' ws://{host}; "
    "frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
)


class Guard:
    """The token is the first part of every path. A cookie would go to other local servers too."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        if (answer := self._own_answer(scope, headers)) and scope["type"] == "websocket":
            await send({"type": "websocket.close"})
            return
        if answer:
            await answer(scope, receive, send)
            return

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = MutableHeaders(scope=message)
                own["Content-Security-Policy"] = _POLICY.format(host=headers["host"])
                own["Referrer-Policy"] = "same-origin"
            await send(message)

        await self._app({**scope, "root_path": f"/{self._token}"}, receive, send_with_policy)

    def _own_answer(self, scope: Scope, headers: Headers) -> Response | None:
        """For any request that the app is not to see."""
        origin = f"http://{headers.get('host')}"
        # A browser always names the origin of a socket, and of anything that another site posts.
        if headers.get("host") not in self._hosts or origin != headers.get(
            "origin", origin if scope["type"] == "http" else None
        ):
            return PlainTextResponse("Only the app's own page may use it.", 403)
        if scope["path"] == "/" and self._is_token(QueryParams(scope["query_string"]).get("token")):
            return RedirectResponse(f"/{self._token}/")
        if not self._is_token(scope["path"][1:].partition("/")[0]):
            return PlainTextResponse("Open the whole address that `fairco app` printed.", 403)
        size = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not size.isdecimal() or int(size) > limits.TABLE_BYTES:
            return PlainTextResponse(
                f"A file may have {limits.TABLE_BYTES >> 20} MiB at most.", 413
            )
        return None

    def _is_token(self, text: str | None) -> bool:
        return compare_digest((text or "").encode(errors="replace"), self._token.encode())
