from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile

from cpuestd.service import commission, jobs, releases, runs, updates
from cpuestd.service.jobs import Job
from cpuestd.service.paging import Page
from cpuestd.service.web import downloads
from cpuestd.service.web.api.parameters import OfStock, Paged, TheStore, Who

router = APIRouter(tags=["Jobs"])


@router.post("/runs", status_code=202)
def start_run(store: TheStore, caller: Who, request: runs.RunRequest) -> Job:
    """Members only. Indices from accepted submissions."""
    return runs.start_run(store, caller, request)


@router.post("/cells", status_code=202)
def start_cells(store: TheStore, caller: Who, request: runs.CellsRequest) -> Job:
    """Members only. Aggregate accepted submissions to cells by month. Nothing is shared until it is released."""
    return runs.start_cells(store, caller, request)


@router.post("/comparisons", status_code=202)
def start_comparison(store: TheStore, caller: Who, request: commission.ComparisonRequest) -> Job:
    """Secretariat only. Released indices over their common years."""
    return commission.start_comparison(store, caller, request)


@router.post("/joint-indices", status_code=202)
def start_joint_index(store: TheStore, caller: Who, request: commission.JointRequest) -> Job:
    """Secretariat only. An index from the cells that members have shared, with member as a term."""
    return commission.start_joint_index(store, caller, request)


@router.post("/assessments", status_code=202)
def start_assessment(store: TheStore, caller: Who, request: commission.AssessmentRequest) -> Job:
    """Secretariat only. The production model, on released indices."""
    return commission.start_assessment(store, caller, request)


@router.get("/jobs")
def list_jobs(store: TheStore, caller: Who, window: Paged, stock: OfStock = None) -> Page[Job]:
    """Your jobs, but for the checks of uploads, which come with their submissions and areas."""
    return jobs.jobs(store, caller, window, stock)


@router.get("/jobs/{job_id}")
def get_job(store: TheStore, caller: Who, job_id: str) -> Job:
    return releases.job_with_cautions(store, caller, job_id)


@router.post("/jobs/{job_id}/repeat", status_code=202)
def repeat_run(store: TheStore, caller: Who, job_id: str, request: updates.RepeatRequest | None = None) -> Job:
    """With the same settings, on the latest accepted version of each logbook. changes.csv has what changed."""
    return updates.repeat(store, caller, job_id, request or updates.RepeatRequest())


@router.post("/jobs/{job_id}/update", status_code=202)
def update_run(
    store: TheStore,
    caller: Who,
    job_id: str,
    file: UploadFile,
    whole: Annotated[bool, Form(description="The file has the whole series, and replaces the run's logbooks.")] = False,
) -> Job:
    """Upload a new logbook file, read it as the run's last one was, and repeat the run with it."""
    return updates.repeat_with_file(store, caller, job_id, file.filename, file.file, whole=whole)


@router.post("/jobs/{job_id}/cancel")
def cancel_job(store: TheStore, caller: Who, job_id: str) -> Job:
    return jobs.cancel(store, caller, job_id)


@router.get("/jobs/{job_id}/inputs/{name}", response_class=Response)
def download_input(store: TheStore, caller: Who, job_id: str, name: str) -> Response:
    inputs, _ = jobs.stored_files(store, caller, job_id)
    return downloads.download(jobs.named(inputs, name), name)


@router.get("/jobs/{job_id}/files/{name:path}", response_class=Response)
def download_result(store: TheStore, caller: Who, job_id: str, name: str) -> Response:
    _, results = jobs.stored_files(store, caller, job_id)
    return downloads.result(jobs.named(results, name), name)


@router.get("/jobs/{job_id}/archive", response_class=Response)
def download_archive(store: TheStore, caller: Who, job_id: str) -> Response:
    """A zip file of the inputs, with the results in a folder beside them: all it takes to repeat the job offline."""
    inputs, results = jobs.stored_files(store, caller, job_id)
    files = inputs | {f"results/{name}": file for name, file in results.items()}
    return downloads.archive(store, files, f"cpuestd-{job_id}.zip")
