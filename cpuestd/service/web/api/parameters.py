"""What the API's routes are handed."""

from typing import Annotated

from fastapi import Depends, Query, Request

from cpuestd.service.access import Caller
from cpuestd.service.paging import Window
from cpuestd.service.store.store import Store


async def _store(request: Request) -> Store:
    return request.app.state.store


async def _caller(request: Request) -> Caller:
    return request.state.caller


async def _window(
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0, limit: Annotated[int, Query(ge=1, le=1000)] = 50
) -> Window:
    return Window(offset, limit)


TheStore = Annotated[Store, Depends(_store)]
Who = Annotated[Caller, Depends(_caller)]
OfStock = Annotated[str | None, Query(description="Only those of this stock, by its identifier or name.")]
Paged = Annotated[Window, Depends(_window)]
