"""The application: the gate, the API and the pages."""

from fastapi import APIRouter, FastAPI, Security
from fastapi.security import HTTPBearer
from starlette.staticfiles import StaticFiles

from cpuestd.service.store.store import Store
from cpuestd.service.web.api import accounts, areas, jobs, releases, submissions
from cpuestd.service.web.gate import Gate
from cpuestd.service.web.pages import accounts as account_pages
from cpuestd.service.web.pages import areas as area_pages
from cpuestd.service.web.pages import commission, entry, runs
from cpuestd.service.web.pages import jobs as job_pages
from cpuestd.service.web.pages import submissions as submission_pages
from cpuestd.service.web.refusals import HANDLED, Problem, fault_response, refusal_response
from cpuestd.version import VERSION

API: list[APIRouter] = [module.router for module in (submissions, jobs, releases, areas, accounts)]
PAGES: list[APIRouter] = [
    module.router for module in (entry, submission_pages, runs, job_pages, commission, area_pages, account_pages)
]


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
    app.mount("/static", StaticFiles(packages=[("cpuestd.service.web", "static")]))
    app.add_middleware(Gate)
    for kind in HANDLED:
        app.add_exception_handler(kind, refusal_response)
    app.add_exception_handler(Exception, fault_response)
    return app
