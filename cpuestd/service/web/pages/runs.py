"""The forms that start a member's jobs."""

from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from cpuestd.service import areas, runs, submissions
from cpuestd.service.paging import EVERYTHING
from cpuestd.service.web.pages.fields import Field, fields_of, settings_from
from cpuestd.service.web.visit import Visit, Visiting, go_to, refused_on
from cpuestd.spec.analysis import METHODS, method_spec
from data_schemas.errors import SpecError

router = APIRouter()

HINTS = {
    "formula": "As in year + month + vessel + s(sst). Blank takes a model that suits your columns.",
    "family": "auto is lognormal, or delta-lognormal where some catches are zero.",
    "spatiotemporal": "How the field changes from year to year: independently, by AR(1), by a random walk, or not.",
    "seasonal": "For a stock that migrates: a field for each season, which all years share.",
    "mesh": "The spacing in km. Blank suits it to the records.",
    "cell": "Degrees. Vessels are compared within a cell and a day.",
    "min_comparisons": "For a pair of vessels to count.",
    "period": "Years over which a vessel's power is constant.",
    "standard_vessel": "Blank takes the one with the most comparisons.",
    "cv": "How the CV is calculated.",
    "replicates": "For a bootstrap.",
    "seed": "Of the random numbers.",
    "series": "Blank takes the method's name.",
}
_METHODS = {
    "glm": ("GLM", "A regression on year, season, area and vessel."),
    "gam": ("GAM", "A regression with smooth effects, such as of position."),
    "spatiotemporal": ("Spatio-temporal", "A regression with random fields, as in sdmTMB and VAST."),
    "rfp": ("RFP", "Relative fishing power, from vessels that fish side by side."),
    "rfp-network": ("Network RFP", "All power factors fitted at once."),
    "nominal": ("Nominal", "Total catch over total effort."),
}
_RFP_TERMS = {"vessel", "date", "lat", "lon"}
_CELL_FIELDS = fields_of(runs.CellsRequest, {"cell": "Its side, in degrees.", "min_vessels": "3 or more."})


@dataclass(frozen=True)
class _Method:
    name: str
    label: str
    meaning: str
    fields: list[Field]


_FORMS = [
    _Method(name, *words, fields_of(METHODS[name], HINTS, f"{name}."))
    for name, words in _METHODS.items()
    if name in METHODS
]


@router.get("/runs")
def run_page(visit: Visiting, submission: str = "", like: str = "") -> Response:
    choices = _choices(visit, submission)
    if like:
        visit.form, visit.refilled = _form_of_run(visit, like, choices["accepted"]), True
    terms = choices["chosen"][0].terms if choices["chosen"] else []
    suited = ["glm", *["gam"] * ("lat" in terms), *["rfp"] * (set(terms) >= _RFP_TERMS)]
    return visit.page("run.html", methods=_FORMS, suited=suited, **choices)


@router.post("/runs")
@refused_on(run_page)
def start_run(visit: Visiting) -> Response:
    selection = _selection(visit)
    wanted = [form for form in _FORMS if form.name in visit.texts("method")]
    if not wanted:
        raise SpecError("No method is chosen.", "Tick one or more.")
    index = [method_spec({"method": form.name, **settings_from(visit, form.fields)}) for form in wanted]
    request = runs.RunRequest.build({**selection, "title": visit.text("title"), "index": index})
    return go_to(f"/jobs/{runs.start_run(visit.store, visit.caller, request).id}")


@router.get("/cells")
def cells_page(visit: Visiting) -> Response:
    return visit.page("cells.html", fields=_CELL_FIELDS, **_choices(visit, ""))


@router.post("/cells")
@refused_on(cells_page)
def start_cells(visit: Visiting) -> Response:
    request = runs.CellsRequest.build(_selection(visit) | settings_from(visit, _CELL_FIELDS))
    return go_to(f"/jobs/{runs.start_cells(visit.store, visit.caller, request).id}")


def _choices(visit: Visit, wanted: str) -> dict[str, Any]:
    """Each logbook's latest accepted version. The one that was asked for, or else the newest, starts ticked."""
    latest: dict[str, submissions.Submission] = {}
    for submission in submissions.submissions(visit.store, visit.caller, EVERYTHING).items:
        if submission.status == "accepted":
            latest.setdefault(submission.logbook, submission)
    accepted = list(latest.values())
    return {
        "accepted": accepted,
        "chosen": [submission for submission in accepted if submission.id == wanted] or accepted[:1],
        "area": next((area for area in areas.areas(visit.store, visit.caller, EVERYTHING).items if area.current), None),
    }


def _form_of_run(visit: Visit, job_id: str, accepted: list[submissions.Submission]) -> FormData:
    """An earlier run's settings, on the latest accepted versions of its logbooks."""
    logbooks, analysis = runs.settings_of_run(visit.store, visit.caller, job_id)
    typed = [
        ("title", analysis.title),
        ("region", analysis.logbook.region),
        ("where", "\n".join(analysis.logbook.where)),
    ]
    typed += [("submission", submission.id) for submission in accepted if submission.logbook in logbooks]
    for index in analysis.index:
        typed.append(("method", index.method))
        typed += [(f"{index.method}.{name}", str(value)) for name, value in index if value is not None]
    return FormData(list(typed))


def _selection(visit: Visit) -> dict[str, Any]:
    visit.caller.require_member()
    if not visit.texts("submission"):
        raise SpecError("No logbook is chosen.", "Tick one or more.")
    where = [line.strip() for line in visit.text("where").splitlines() if line.strip()]
    logbook = {"where": where, "region": visit.text("region").replace("all", "")}
    return {"submissions": visit.texts("submission"), "logbook": {name: v for name, v in logbook.items() if v}}
