"""One request to a page: who sent it, its form once that is known to be ours, and the page that answers."""

import functools
import hmac
import io
import tomllib
from collections.abc import AsyncIterator, Callable, Collection
from dataclasses import dataclass, field
from typing import IO, Annotated, Any

from fastapi import Depends, Query
from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from cpuestd.service.access import Caller
from cpuestd.service.credentials import new_secret
from cpuestd.service.errors import Denial, Forbidden
from cpuestd.service.paging import EVERYTHING
from cpuestd.service.stocks import Stock, stocks
from cpuestd.service.store.store import Store
from cpuestd.service.web.templating import TEMPLATES
from data_schemas.errors import Refusal, SpecError

COOKIE = "cpuestd"
"""A session's secret. Before signing in, it is a secret that opens nothing and only keys the forms."""
_Route = Callable[..., Response]


def is_api(request: Request) -> bool:
    return f"{request.scope['path']}/".startswith("/api/")


def address_of(request: Request) -> str:
    return request.client.host[:60] if request.client else "unknown"


def status_of(refusal: Refusal) -> int:
    return refusal.status if isinstance(refusal, Denial) else 422


@dataclass
class Visit:
    request: Request
    form: FormData = field(default_factory=FormData)
    refusal: Refusal | None = None
    refilled: bool = False
    """The page's fields show what `form` holds."""

    @property
    def store(self) -> Store:
        return self.request.app.state.store

    @property
    def caller(self) -> Caller:
        return self.request.state.caller

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def texts(self, name: str) -> list[str]:
        return [value for value in self.form.getlist(name) if isinstance(value, str)]

    def files(self, name: str) -> list[UploadFile]:
        return [value for value in self.form.getlist(name) if isinstance(value, UploadFile) and value.filename]

    def uploads(self, name: str) -> list[tuple[str | None, IO[bytes]]]:
        """With no file, an empty one, which is then refused in the usual words."""
        return [(part.filename, part.file) for part in self.files(name)] or [(None, io.BytesIO())]

    def toml(self, name: str) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text(name))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise SpecError(f"The settings are not valid TOML: {error}.", "Correct that line.") from None

    @functools.cached_property
    def stocks(self) -> list[Stock]:
        """The default one first."""
        return sorted(stocks(self.store, EVERYTHING).items, key=lambda stock: (not stock.default, stock.name))

    def stock(self, identifier: str, in_use: Collection[str] = ()) -> Stock:
        """The one that was asked for, or else the first that is in use."""
        return min(self.stocks, key=lambda stock: (stock.id != identifier, stock.id not in in_use))

    def page(self, template: str, **values: object) -> Response:
        secret = self.request.cookies.get(COOKIE) or new_secret()
        html = TEMPLATES.get_template(template).render(
            visit=self, me=self.caller, csrf=_csrf(secret), limits=self.store.limits, **values
        )
        response = HTMLResponse(html.encode(errors="replace"), status_of(self.refusal) if self.refusal else 200)
        return response if secret == self.request.cookies.get(COOKIE) else self.with_cookie(response, secret)

    def with_cookie(self, response: Response, secret: str) -> Response:
        response.set_cookie(COOKIE, secret, httponly=True, samesite="lax", secure=self.request.url.scheme == "https")
        return response


def go_to(path: str) -> Response:
    return RedirectResponse(path, 303)


def refused_on(page: _Route) -> Callable[[_Route], _Route]:
    """When a form is refused, show its page again, with the reason and with what was typed."""

    def decorate(route: _Route) -> _Route:
        @functools.wraps(route)
        def attempt(**arguments: Any) -> Response:
            try:
                return route(**arguments)
            except Refusal as refusal:
                arguments["visit"].refusal, arguments["visit"].refilled = refusal, True
                return page(**arguments)

        return attempt

    return decorate


def _csrf(secret: str) -> str:
    return hmac.new(secret.encode(errors="replace"), b"form", "sha256").hexdigest()


async def _visit(request: Request) -> AsyncIterator[Visit]:
    if request.method == "GET":
        yield Visit(request)
        return
    async with request.form(max_files=50, max_fields=500) as form:
        visit, secret = Visit(request, form), request.cookies.get(COOKIE)
        if not secret or not hmac.compare_digest(visit.text("csrf").encode(errors="replace"), _csrf(secret).encode()):
            raise Forbidden(
                "The form is out of date, or did not come from this service.",
                "Go back, reload the page and send it again. Cookies must be allowed.",
            )
        yield visit


Visiting = Annotated[Visit, Depends(_visit)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
