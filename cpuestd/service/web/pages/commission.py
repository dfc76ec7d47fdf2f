"""What members have released, and the secretariat's work on it."""

from dataclasses import replace
from pathlib import PurePath

from fastapi import APIRouter, Response

from assessment.interface.spec import AssessmentSpec
from assessment.running.scenarios import merged
from cpuestd.service import commission, files, releases
from cpuestd.service.paging import EVERYTHING, Window
from cpuestd.service.stocks import Stock
from cpuestd.service.web.pages.fields import fields_of, settings_from
from cpuestd.service.web.templating import time_of
from cpuestd.service.web.visit import Offset, Visit, Visiting, go_to, refused_on
from cpuestd.spec.methods import method_spec
from data_schemas.errors import SpecError

router = APIRouter()

_JOINT_FORMULA = "Of year, month, member, lat and lon. Keep member in it: it takes up differences in gear and units."
_JOINT_FIELDS = [
    replace(field, hint=_JOINT_FORMULA) if field.setting == "formula" else field
    for field in fields_of(type(commission.JOINT_MODEL), ["formula", "family", "cv"])
]
_ASSESSMENT_FIELDS = fields_of(AssessmentSpec, ["unit", "retrospective", "seed"])
_PRIORS = {
    "K": "Carrying capacity",
    "r": "Growth rate r",
    "shape": "Shape",
    "initial_depletion": "Initial depletion",
}


@router.get("/members")
def members_page(visit: Visiting, offset: Offset = 0) -> Response:
    return visit.page("members.html", members=commission.members(visit.store, visit.caller, Window(offset)))


@router.get("/releases")
def releases_page(visit: Visiting, stock: str = "") -> Response:
    chosen, listed = _released(visit, stock)
    indices, cells = (_current(listed, kind) for kind in ("index", "cells"))
    columns = [{time_of(row): row for row in release.details.rows} for release in indices]
    times = sorted({time for column in columns for time in column})
    return visit.page(
        "releases.html",
        stock=chosen,
        indices=indices,
        side_by_side=[(time, [column.get(time) for column in columns]) for time in times],
        cells=cells,
        superseded=[release for release in listed if release.superseded],
    )


@router.post("/releases/{release_id}/withdraw")
def withdraw(visit: Visiting, release_id: str) -> Response:
    return go_to(f"/releases?stock={releases.withdraw(visit.store, visit.caller, release_id).stock}")


@router.post("/releases/{release_id}/return")
def send_back(visit: Visiting, release_id: str) -> Response:
    returned = releases.send_back(visit.store, visit.caller, release_id, visit.text("comment"))
    return go_to(f"/releases?stock={returned.stock}#release-{returned.id}")


@router.post("/comparisons")
@refused_on(releases_page)
def start_comparison(visit: Visiting, stock: str = "") -> Response:
    request = commission.ComparisonRequest.build({"releases": _ticked(visit)})
    return go_to(f"/jobs/{commission.start_comparison(visit.store, visit.caller, request).id}")


@router.get("/joint-indices")
def joint_page(visit: Visiting, stock: str = "") -> Response:
    visit.caller.require_secretariat()
    chosen, listed = _released(visit, stock)
    cells, model = _current(listed, "cells"), commission.JOINT_MODEL
    ticked = _newest_of_each(cells)
    return visit.page("joint.html", stock=chosen, cells=cells, ticked=ticked, fields=_JOINT_FIELDS, model=model)


@router.post("/joint-indices")
@refused_on(joint_page)
def start_joint_index(visit: Visiting, stock: str = "") -> Response:
    chosen, settings = _ticked(visit), commission.JOINT_MODEL.model_dump(exclude_unset=True)
    settings |= settings_from(visit, _JOINT_FIELDS)
    if visit.text("fields"):
        formula = settings["formula"].removesuffix(" + s(lon, lat)")
        settings |= {"method": "spatiotemporal", "formula": formula}
    model = method_spec(settings)
    request = commission.JointRequest.build({"releases": chosen, "title": visit.text("title"), "index": [model]})
    return go_to(f"/jobs/{commission.start_joint_index(visit.store, visit.caller, request).id}")


@router.get("/assessments")
def assessment_page(visit: Visiting, stock: str = "") -> Response:
    visit.caller.require_secretariat()
    chosen, listed = _released(visit, stock)
    return visit.page(
        "assessment.html",
        stock=chosen,
        indices=(indices := _current(listed, "index")),
        ticked=_newest_of_each([release for release in indices if release.member]),
        supporting=[file.name for file in files.files(visit.store, visit.caller, EVERYTHING).items],
        fields=_ASSESSMENT_FIELDS,
        priors=_PRIORS,
    )


@router.post("/assessments")
@refused_on(assessment_page)
def start_assessment(visit: Visiting, stock: str = "") -> Response:
    priors = {name: text for name in _PRIORS if (text := visit.text(f"prior.{name}").strip())}
    settings = settings_from(visit, _ASSESSMENT_FIELDS) | ({"priors": priors} if priors else {})
    settings |= {"projection": {}} if visit.text("projection") else {}
    more, surveys = visit.toml("toml"), [{"name": PurePath(name).stem, "file": name} for name in visit.texts("survey")]
    own = more.pop("index", [])
    settings = merged(settings, more) | {"index": [*surveys, *own] if isinstance(own, list) else own}
    typed = {name: visit.text(name) for name in ("title", "catch")}
    request = commission.AssessmentRequest.build({"releases": _ticked(visit), **typed, "assessment": settings})
    return go_to(f"/jobs/{commission.start_assessment(visit.store, visit.caller, request).id}")


def _newest_of_each(listed: list[releases.Release]) -> list[str]:
    """Two releases of one fleet rest on the same records, so together they would count those twice."""
    return list({(one.member, one.fleet): one.id for one in reversed(listed) if not one.returned}.values())


def _released(visit: Visit, stock_id: str) -> tuple[Stock, list[releases.Release]]:
    """A stock with its releases: by member, and each member's newest first."""
    listed = releases.releases(visit.store, visit.caller, None, EVERYTHING).items
    stock = visit.stock(stock_id, {release.stock for release in listed})
    own = (release for release in listed if release.stock == stock.id)
    return stock, sorted(own, key=lambda release: (release.member is None, release.member))


def _current(listed: list[releases.Release], kind: str) -> list[releases.Release]:
    return [release for release in listed if release.kind == kind and not release.superseded]


def _ticked(visit: Visit) -> list[str]:
    visit.caller.require_secretariat()
    if not visit.texts("release"):
        raise SpecError("Nothing is chosen.", "Tick what is to be used.")
    return visit.texts("release")
