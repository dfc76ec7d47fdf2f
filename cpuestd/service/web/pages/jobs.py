"""Watching a job, taking its results, and releasing them."""

from fastapi import APIRouter, Response

from cpuestd.service import jobs, releases, updates
from cpuestd.service.paging import Window
from cpuestd.service.web.visit import Offset, Visiting, go_to, refused_on
from cpuestd.service.work.messages import PROGRAMS

router = APIRouter(prefix="/jobs")


@router.get("")
def jobs_page(visit: Visiting, offset: Offset = 0) -> Response:
    return visit.page("jobs.html", jobs=jobs.jobs(visit.store, visit.caller, Window(offset)))


@router.get("/{job_id}")
def job_page(visit: Visiting, job_id: str) -> Response:
    job = releases.job_with_cautions(visit.store, visit.caller, job_id)
    return visit.page(
        "job.html",
        job=job,
        earlier=updates.earlier_run(visit.store, visit.caller, job_id) if job.kind == "run" and job.finished else None,
        pieces=jobs.overview(visit.store, visit.caller, job_id),
        programs=PROGRAMS,
        released=releases.released_from(visit.store, visit.caller, job_id),
    )


@router.post("/{job_id}/cancel")
@refused_on(job_page)
def cancel_job(visit: Visiting, job_id: str) -> Response:
    jobs.cancel(visit.store, visit.caller, job_id)
    return go_to(f"/jobs/{job_id}")


@router.post("/{job_id}/update")
@refused_on(job_page)
def update_run(visit: Visiting, job_id: str) -> Response:
    if visit.files("file"):
        whole = visit.text("holds") == "whole"
        job = updates.repeat_with_file(visit.store, visit.caller, job_id, *visit.uploads("file")[0], whole=whole)
    else:
        job = updates.repeat(visit.store, visit.caller, job_id, updates.RepeatRequest())
    return go_to(f"/jobs/{job.id}")


@router.post("/{job_id}/release")
def release(visit: Visiting, job_id: str) -> Response:
    releases.release(visit.store, visit.caller, job_id, visit.text("name"))
    return go_to(f"/jobs/{job_id}#release")
