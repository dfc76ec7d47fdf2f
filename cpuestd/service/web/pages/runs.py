"""The forms that start a member's jobs."""

from dataclasses import dataclass
from typing import Any

import tomlkit
from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from cpuestd.service import areas, calls, files, runs, submissions, updates
from cpuestd.service.paging import EVERYTHING
from cpuestd.service.web.pages.fields import Field, fields_of, settings_from
from cpuestd.service.web.visit import Visit, Visiting, go_to, refused_on
from cpuestd.spec.methods import METHODS, method_spec
from data_schemas.errors import SpecError

router = APIRouter()

_IN_THE_FORM = (
    *("formula", "family", "spatiotemporal", "seasonal", "mesh", "step", "by", "ignore", "area_weights", "grid"),
    *("cell", "min_comparisons", "period", "standard_vessel", "cv", "replicates", "seed", "series"),
)
"""The other settings are typed as TOML."""
_ANSWERS = {"auto": ("catchability", "density")}
"""To the questions that a method asks."""
_OF_LOGBOOK = ("region", "vessel_register", "targeting")
_RFP_TERMS = {"vessel", "date", "lat", "lon"}
_CELL_FIELDS = fields_of(runs.CellsRequest, ["cell", "min_vessels"])


@dataclass(frozen=True)
class _Method:
    name: str
    label: str
    meaning: str
    fields: list[Field]


_FORMS = [
    _Method(
        name, method.label, method.meaning, fields_of(method.spec, _IN_THE_FORM + _ANSWERS.get(name, ()), f"{name}.")
    )
    for name, method in METHODS.items()
    if not any(field.is_required() for field in method.spec.model_fields.values())
]


@router.get("/runs")
def run_page(visit: Visiting, submission: str = "", like: str = "", stock: str = "") -> Response:
    """A run that the form cannot hold whole is shown as TOML."""
    differences: list[str] = []
    if like:
        earlier = updates.earlier_run(visit.store, visit.caller, like)
        stock, differences = earlier.fishery.stock, earlier.differences
        chosen = [("previous", like), *(("submission", one) for one in earlier.submissions)]
        typed = _as_form(earlier.settings) or [("toml", tomlkit.dumps(earlier.settings))]
        visit.form, visit.refilled = FormData([*chosen, *typed]), True
    choices = _choices(visit, submission, stock)
    terms = choices["chosen"][0].terms if choices["chosen"] else []
    suited = ["auto", "glm", "rfp"] if set(terms) >= _RFP_TERMS else ["auto", "glm"]
    return visit.page("run.html", methods=_FORMS, suited=suited, differences=differences, **choices)


@router.post("/runs")
@refused_on(run_page)
def start_run(visit: Visiting, stock: str = "") -> Response:
    selection: dict[str, Any] = _selection(visit) | {"previous": visit.text("previous") or None}
    settings = visit.toml("toml") if "toml" in visit.form else _of_form(visit, selection["logbook"])
    if visit.text("edit"):
        chosen = [(name, text) for name in ("previous", "submission") for text in visit.texts(name)]
        visit.form, visit.refilled = FormData([*chosen, ("toml", tomlkit.dumps(settings))]), True
        return run_page(visit, stock=stock)
    settings.pop("format", None)
    request = runs.RunRequest.build(selection | settings)
    return go_to(f"/jobs/{runs.start_run(visit.store, visit.caller, request).id}")


@router.get("/cells")
def cells_page(visit: Visiting, stock: str = "") -> Response:
    """The cell size starts as that of the stock's newest open call."""
    choices = _choices(visit, "", stock)
    asked = (call for call in calls.calls(visit.store, visit.caller).items if call.stock == choices["stock"].id)
    size = next((call.cell for call in asked if call.cell and not call.closed), None)
    return visit.page("cells.html", fields=_CELL_FIELDS, values={"cell": size}, **choices)


@router.post("/cells")
@refused_on(cells_page)
def start_cells(visit: Visiting, stock: str = "") -> Response:
    request = runs.CellsRequest.build(_selection(visit) | settings_from(visit, _CELL_FIELDS))
    return go_to(f"/jobs/{runs.start_cells(visit.store, visit.caller, request).id}")


def _choices(visit: Visit, wanted: str, stock_id: str) -> dict[str, Any]:
    """Each logbook's latest accepted version. The one that was asked for, or else the newest, starts ticked."""
    latest: dict[str, submissions.Submission] = {}
    for submission in submissions.submissions(visit.store, visit.caller, EVERYTHING).items:
        if submission.status == "accepted":
            latest.setdefault(submission.logbook, submission)
    asked = [submission for submission in latest.values() if submission.id == wanted]
    stock = visit.stock(asked[0].stock if asked else stock_id, [one.stock for one in latest.values()][:1])
    accepted = [submission for submission in latest.values() if submission.stock == stock.id]
    return {
        "stock": stock,
        "accepted": accepted,
        "chosen": asked or accepted[:1],
        "area": next((area for area in areas.areas(visit.store, visit.caller, EVERYTHING).items if area.current), None),
        "supporting": [file.name for file in files.files(visit.store, visit.caller, EVERYTHING).items],
    }


def _of_form(visit: Visit, logbook: dict[str, Any]) -> dict[str, Any]:
    wanted = [form for form in _FORMS if form.name in visit.texts("method")]
    if not wanted:
        raise SpecError("No method is chosen.", "Tick one or more.")
    specs = (method_spec({"method": form.name, **settings_from(visit, form.fields)}) for form in wanted)
    index = [spec.model_dump(mode="json", exclude_unset=True) for spec in specs]
    return {"title": visit.text("title"), "logbook": logbook, "index": index}


def _as_form(settings: dict[str, Any]) -> list[tuple[str, str]] | None:
    """None, unless the form has a field for every setting, and the methods in this order."""
    logbook, methods = dict(settings["logbook"]), [index["method"] for index in settings["index"]]
    where = logbook.pop("where", [])
    typed = [("title", settings["title"]), ("where", where if isinstance(where, str) else "\n".join(where))]
    typed += [(name, str(value)) for name, value in logbook.items()]
    for index in settings["index"]:
        typed += [(f"{index['method']}.{name}", _as_typed(value)) for name, value in index.items() if name != "method"]
    known = {"title", "where", *_OF_LOGBOOK, *(field.name for form in _FORMS for field in form.fields)}
    in_order = methods == [form.name for form in _FORMS if form.name in methods]
    if settings.keys() <= {"title", "logbook", "index"} and in_order and all(name in known for name, _ in typed):
        return [*typed, *(("method", method) for method in methods)]
    return None


def _as_typed(value: object) -> str:
    return "; ".join(map(str, value)) if isinstance(value, list) else str(value)


def _selection(visit: Visit) -> dict[str, Any]:
    visit.caller.require_member()
    if not visit.texts("submission"):
        raise SpecError("No logbook is chosen.", "Tick one or more.")
    where = [line.strip() for line in visit.text("where").splitlines() if line.strip()]
    logbook = {"where": where} | {name: visit.text(name) for name in _OF_LOGBOOK if visit.text(name) != "all"}
    return {"submissions": visit.texts("submission"), "logbook": {name: v for name, v in logbook.items() if v}}
