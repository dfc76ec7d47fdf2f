"""Watching a job, taking its results, and releasing them."""

from fastapi import APIRouter, Response

from cpuestd.service import jobs, releases
from cpuestd.service.paging import Window
from cpuestd.service.web.visit import Offset, Visiting, go_to, refused_on
from cpuestd.service.work.messages import PROGRAMS

router = APIRouter(prefix="/jobs")


@router.get("")
def jobs_page(visit: Visiting, offset: Offset = 0) -> Response:
    return visit.page("jobs.html", jobs=jobs.jobs(visit.store, visit.caller, Window(offset)))


@router.get("/{job_id}")
def job_page(visit: Visiting, job_id: str) -> Response:
    return visit.page(
        "job.html",
        job=jobs.job(visit.store, visit.caller, job_id),
        pieces=jobs.overview(visit.store, visit.caller, job_id),
        programs=PROGRAMS,
        released=releases.released_from(visit.store, visit.caller, job_id),
    )


@router.post("/{job_id}/cancel")
@refused_on(job_page)
def cancel_job(visit: Visiting, job_id: str) -> Response:
    jobs.cancel(visit.store, visit.caller, job_id)
    return go_to(f"/jobs/{job_id}")


@router.post("/{job_id}/release")
def release(visit: Visiting, job_id: str) -> Response:
    releases.release(visit.store, visit.caller, job_id, visit.text("name"))
    return go_to(f"/jobs/{job_id}#release")
