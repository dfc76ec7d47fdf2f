"""Stocks, and the data calls for them."""

from fastapi import APIRouter, Response

from cpuestd.service import calls, commission, stocks
from cpuestd.service.paging import EVERYTHING
from cpuestd.service.web.visit import Visiting, go_to, refused_on

router = APIRouter()

_TYPED = ("stock", "first_year", "last_year", "deadline", "catch_unit", "effort_unit", "cell", "note")
PRODUCTS = {"logbook": "A logbook, accepted", "index": "An index, released", "cells": "Cells, shared"}


@router.get("/stocks")
def stocks_page(visit: Visiting) -> Response:
    visit.caller.require_secretariat()
    return visit.page("stocks.html")


@router.post("/stocks")
@refused_on(stocks_page)
def save_stock(visit: Visiting) -> Response:
    stocks.save_stock(visit.store, visit.caller, visit.text("name"), visit.text("stock_id") or None)
    return go_to("/stocks")


@router.get("/calls")
def calls_page(visit: Visiting) -> Response:
    store, caller = visit.store, visit.caller
    members = commission.members(store, caller, EVERYTHING).items if caller.is_secretariat else []
    return visit.page("calls.html", calls=calls.calls(store, caller).items, members=members, products=PRODUCTS)


@router.post("/calls")
@refused_on(calls_page)
def make_call(visit: Visiting) -> Response:
    visit.caller.require_secretariat()
    typed = {name: text for name in _TYPED if (text := visit.text(name).strip())}
    request = calls.CallRequest.build(typed | {"products": visit.texts("product"), "members": visit.texts("asked")})
    calls.create_call(visit.store, visit.caller, request)
    return go_to("/calls")


@router.post("/calls/{call_id}/close")
def close_call(visit: Visiting, call_id: str) -> Response:
    calls.close_call(visit.store, visit.caller, call_id)
    return go_to("/calls")
