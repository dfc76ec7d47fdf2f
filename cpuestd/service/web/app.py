"""The application: the gate, the API and the pages."""

import mimetypes

from fastapi import APIRouter, FastAPI, Security
from fastapi.security import HTTPBearer
from starlette.staticfiles import StaticFiles

from cpuestd.service.store.store import Store
from cpuestd.service.web.api import accounts, areas, files, jobs, releases, stocks, submissions
from cpuestd.service.web.gate import Gate
from cpuestd.service.web.pages import accounts as account_pages
from cpuestd.service.web.pages import areas as area_pages
from cpuestd.service.web.pages import commission, entry, runs
from cpuestd.service.web.pages import files as file_pages
from cpuestd.service.web.pages import jobs as job_pages
from cpuestd.service.web.pages import stocks as stock_pages
from cpuestd.service.web.pages import submissions as submission_pages
from cpuestd.service.web.refusals import HANDLED, Problem, fault_response, refusal_response
from cpuestd.version import VERSION

API: list[APIRouter] = [module.router for module in (submissions, files, jobs, releases, stocks, areas, accounts)]
PAGES: list[APIRouter] = [
    module.router
    for module in (
        entry,
        submission_pages,
        runs,
        job_pages,
        file_pages,
        commission,
        stock_pages,
        area_pages,
        account_pages,
    )
]
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css"}
"""Windows' registry may say otherwise, and a browser then refuses the file."""


def create_app(store: Store) -> FastAPI:
    app = FastAPI(
        title="cpuestd",
        summary="Members submit logbooks, and get validated data and abundance indices back.",
        version=VERSION,
        docs_url=None,  # FastAPI's viewers load their scripts from the internet
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.store = store
    for router in API:
        app.include_router(
            router,
            prefix="/api",
            dependencies=[Security(HTTPBearer(auto_error=False))],
            responses={"4XX": {"model": Problem, "description": "Refused"}},
        )
    for router in PAGES:
        app.include_router(router, include_in_schema=False)
    for ending, kind in _STATIC_TYPES.items():
        mimetypes.add_type(kind, ending)
    app.mount("/static", StaticFiles(packages=[("cpuestd.service.web", "static")]))
    app.add_middleware(Gate)
    for error in HANDLED:
        app.add_exception_handler(error, refusal_response)
    app.add_exception_handler(Exception, fault_response)
    return app
