"""What every request passes first. It is refused here, before its body is read, unless it may go on."""

import base64
import re
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cpuestd.service import credentials, sign_in
from cpuestd.service.access import Caller
from cpuestd.service.errors import NotSignedIn, TooLarge
from cpuestd.service.limits import MEGABYTE
from cpuestd.service.store.store import Store
from cpuestd.service.web.refusals import refusal_response
from cpuestd.service.web.visit import COOKIE, address_of, is_api
from data_schemas.errors import Refusal

OPEN = re.compile(r"/(sign-in|welcome|openapi\.json|static/.*)")
"""Every other path needs credentials, whether or not it exists."""
_UPLOADS = re.compile(r"(/api)?/(submissions|areas|files|jobs/[0-9a-f]+/update)")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = Request(scope)
        store: Store = request.app.state.store
        request.state.caller = None
        answer: ASGIApp = self.app
        try:
            request.state.caller = await run_in_threadpool(_identify, store, request)
            if request.state.caller is None and not OPEN.fullmatch(scope["path"]):
                answer = _turn_away(request)
            else:
                uploading = _UPLOADS.fullmatch(scope["path"])
                receive = _bounded(request, receive, store.limits.upload_mb if uploading else 1)
        except Refusal as refusal:
            answer = refusal_response(request, refusal)
        return await answer(scope, receive, _with_headers(send))


def _identify(store: Store, request: Request) -> Caller | None:
    """The pages' cookie can read from the API, for their downloads, but never change anything through it."""
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if is_api(request) and scheme.lower() == "bearer":
        return credentials.identify(store, "token", secret.strip())
    if (request.method, request.scope["path"], scheme.lower()) == ("POST", "/api/tokens", "basic"):
        return sign_in.authenticate(store, *_name_and_password(secret), address_of(request))
    if COOKIE in request.cookies and (request.method == "GET" or not is_api(request)):
        return credentials.identify(store, "session", request.cookies[COOKIE])
    return None


def _name_and_password(encoded: str) -> tuple[str, str]:
    try:
        name, _, password = base64.b64decode(encoded).decode().partition(":")
    except ValueError:
        raise NotSignedIn("The name and password cannot be read.", "Send them as UTF-8, in Base64.") from None
    return name, password


def _turn_away(request: Request) -> Response:
    if is_api(request):
        raise NotSignedIn(
            "This needs a valid API token.",
            "Make one on your account's page, and send it as 'Authorization: Bearer TOKEN'.",
        )
    path = request.scope["path"]
    return RedirectResponse(
        "/sign-in" + (f"?next={quote(path)}" if request.method == "GET" and path != "/" else ""), 303
    )


def _bounded(request: Request, receive: Receive, megabytes: int) -> Receive:
    """A body need not declare its length, so it is also counted as it comes."""
    refusal = TooLarge(
        f"The request is larger than the limit of {megabytes:,} MB.", "Compress a logbook with gzip, or split it."
    )
    declared, left = request.headers.get("content-length", ""), megabytes * MEGABYTE
    if declared.isdecimal() and int(declared) > left:
        raise refusal

    async def counted() -> Message:
        nonlocal left
        message = await receive()
        left -= len(message.get("body", b""))
        if left < 0:
            raise refusal
        return message

    return counted


def _with_headers(send: Send) -> Send:
    async def guarded(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return guarded
