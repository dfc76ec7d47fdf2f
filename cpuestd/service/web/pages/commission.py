"""What members have released, and the secretariat's work on it."""

from typing import Any

from fastapi import APIRouter, Response

from assessment.spec import AssessmentSpec
from cpuestd.service import commission, releases
from cpuestd.service.paging import EVERYTHING, Window
from cpuestd.service.web.pages.fields import fields_of, settings_from
from cpuestd.service.web.pages.runs import HINTS
from cpuestd.service.web.visit import Offset, Visit, Visiting, go_to, refused_on
from cpuestd.spec.analysis import method_spec
from data_schemas.errors import SpecError

router = APIRouter()

_JOINT_FIELDS = fields_of(
    type(commission.JOINT_MODEL),
    {
        "formula": "Of year, month, member, lat and lon. Keep member in it: it takes up differences in gear and units.",
        **{name: HINTS[name] for name in ("family", "cv")},
    },
)
_ASSESSMENT_FIELDS = fields_of(
    AssessmentSpec,
    {"unit": "Of the catch, for labels.", "retrospective": "Years to peel off.", "seed": HINTS["seed"]},
)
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
def releases_page(visit: Visiting) -> Response:
    indices = _released(visit, "index")
    columns = [{_time(row): row for row in release.details.rows} for release in indices]
    times = sorted({time for column in columns for time in column})
    side_by_side = [(time, [column.get(time) for column in columns]) for time in times]
    return visit.page("releases.html", indices=indices, side_by_side=side_by_side, cells=_released(visit, "cells"))


@router.post("/releases/{release_id}/withdraw")
def withdraw(visit: Visiting, release_id: str) -> Response:
    releases.withdraw(visit.store, visit.caller, release_id)
    return go_to("/releases")


@router.post("/comparisons")
@refused_on(releases_page)
def start_comparison(visit: Visiting) -> Response:
    request = commission.ComparisonRequest.build({"releases": _ticked(visit)})
    return go_to(f"/jobs/{commission.start_comparison(visit.store, visit.caller, request).id}")


@router.get("/joint-indices")
def joint_page(visit: Visiting) -> Response:
    visit.caller.require_secretariat()
    cells = _released(visit, "cells")
    model = commission.JOINT_MODEL
    return visit.page("joint.html", cells=cells, ticked=_newest_of_each(cells), fields=_JOINT_FIELDS, model=model)


@router.post("/joint-indices")
@refused_on(joint_page)
def start_joint_index(visit: Visiting) -> Response:
    chosen, settings = _ticked(visit), commission.JOINT_MODEL.model_dump(exclude_unset=True)
    settings |= settings_from(visit, _JOINT_FIELDS)
    if visit.text("fields"):
        formula = settings["formula"].removesuffix(" + s(lon, lat)")
        settings |= {"method": "spatiotemporal", "formula": formula}
    model = method_spec(settings)
    request = commission.JointRequest.build({"releases": chosen, "title": visit.text("title"), "index": [model]})
    return go_to(f"/jobs/{commission.start_joint_index(visit.store, visit.caller, request).id}")


@router.get("/assessments")
def assessment_page(visit: Visiting) -> Response:
    visit.caller.require_secretariat()
    indices = _released(visit, "index")
    ticked = _newest_of_each([release for release in indices if release.member])
    return visit.page("assessment.html", indices=indices, ticked=ticked, fields=_ASSESSMENT_FIELDS, priors=_PRIORS)


@router.post("/assessments")
@refused_on(assessment_page)
def start_assessment(visit: Visiting) -> Response:
    priors = {name: text for name in _PRIORS if (text := visit.text(f"prior.{name}").strip())}
    settings = settings_from(visit, _ASSESSMENT_FIELDS) | ({"priors": priors} if priors else {})
    settings |= {"projection": {}} if visit.text("projection") else {}
    typed = {name: visit.text(name) for name in ("title", "catch")}
    request = commission.AssessmentRequest.build({"releases": _ticked(visit), **typed, "assessment": settings})
    return go_to(f"/jobs/{commission.start_assessment(visit.store, visit.caller, request).id}")


def _newest_of_each(listed: list[releases.Release]) -> list[str]:
    """Two releases of one member rest on the same records, so together they would count those twice."""
    return list({release.member: release.id for release in reversed(listed)}.values())


def _released(visit: Visit, kind: releases.Kind) -> list[releases.Release]:
    """By member, and each member's newest first."""
    listed = releases.releases(visit.store, visit.caller, kind, EVERYTHING).items
    return sorted(listed, key=lambda release: (release.member is None, release.member))


def _ticked(visit: Visit) -> list[str]:
    visit.caller.require_secretariat()
    if not visit.texts("release"):
        raise SpecError("Nothing is chosen.", "Tick what is to be used.")
    return visit.texts("release")


def _time(row: dict[str, Any]) -> str:
    season = f" Q{row['quarter']}" if "quarter" in row else f"-{row['month']:02}" if "month" in row else ""
    return f"{row['year']}{season}"
