from fastapi import APIRouter, Response

from cpuestd.service import calls, charts, releases, stocks
from cpuestd.service.access import Caller
from cpuestd.service.paging import EVERYTHING, Page
from cpuestd.service.store.store import Store
from cpuestd.service.web import downloads
from cpuestd.service.web.api.parameters import Paged, TheStore, Who
from cpuestd.spec.analysis import folder_name
from data_schemas.specification import Spec

router = APIRouter(tags=["Stocks and data calls"])


class StockRequest(Spec):
    name: str


@router.get("/stocks")
def list_stocks(store: TheStore, window: Paged) -> Page[stocks.Stock]:
    return stocks.stocks(store, window)


@router.post("/stocks", status_code=201)
def add_stock(store: TheStore, caller: Who, request: StockRequest) -> stocks.Stock:
    """Secretariat only."""
    return stocks.save_stock(store, caller, request.name)


@router.get("/stocks/{stock_id}")
def get_stock(store: TheStore, stock_id: str) -> stocks.Stock:
    return stocks.stock(store, stock_id)


@router.patch("/stocks/{stock_id}")
def rename_stock(store: TheStore, caller: Who, stock_id: str, request: StockRequest) -> stocks.Stock:
    """Secretariat only."""
    return stocks.save_stock(store, caller, request.name, stock_id)


@router.get("/stocks/{stock_id}/chart", response_class=Response)
def draw_stock(store: TheStore, caller: Who, stock_id: str, narrow: bool = False) -> Response:
    """Its current released indices, as SVG."""
    return downloads.figure(charts.chart(_current(store, caller, stock_id), narrow=narrow))


@router.get("/stocks/{stock_id}/archive", response_class=Response)
def download_stock(store: TheStore, caller: Who, stock_id: str) -> Response:
    """A zip file of its current released indices: one table of all, and each one's own files."""
    indices = _current(store, caller, stock_id)
    files = {
        f"{place}-{folder_name(releases.label(one))}/{name}": path
        for place, one in enumerate(indices, 1)
        for name, path in releases.stored_files(store, caller, one.id).items()
    }
    name = f"{folder_name(stocks.stock(store, stock_id).name)}-indices.zip"
    return downloads.archive(store, {"indices.csv": charts.table(indices), **files}, name)


@router.get("/calls")
def list_calls(store: TheStore, caller: Who, window: Paged) -> Page[calls.Call]:
    return calls.calls(store, caller, window)


@router.post("/calls", status_code=201)
def make_call(store: TheStore, caller: Who, request: calls.CallRequest) -> calls.Call:
    """Secretariat only."""
    return calls.create_call(store, caller, request)


@router.get("/calls/{call_id}")
def get_call(store: TheStore, caller: Who, call_id: str) -> calls.Call:
    return calls.call(store, caller, call_id)


@router.get("/calls/{call_id}/workbook", response_class=Response)
def download_workbook(store: TheStore, caller: Who, call_id: str) -> Response:
    """A blank logbook in the call's units."""
    asked = calls.call(store, caller, call_id)
    return downloads.content(calls.blank_workbook(asked), f"{folder_name(asked.stock_name)}-{asked.last_year}.xlsx")


@router.post("/calls/{call_id}/close")
def close_call(store: TheStore, caller: Who, call_id: str) -> calls.Call:
    """Secretariat only."""
    return calls.close_call(store, caller, call_id)


def _current(store: Store, caller: Caller, stock_id: str) -> list[releases.Release]:
    stock = stocks.stock(store, stock_id).id
    return sorted(releases.releases(store, caller, "index", EVERYTHING, stock, current=True).items, key=releases.label)
