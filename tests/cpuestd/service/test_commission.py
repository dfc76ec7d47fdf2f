"""The secretariat's joint index and assessment."""

import io
import tomllib

import numpy as np
import pandas as pd
import pytest

CATCH = "year\tcatch\n" + "".join(f"{year}\t{year - 1900}\n" for year in range(2001, 2007))


def cells_logbook(scale, effort_header):
    """Three vessels in each of two cells. Within a month and a cell, every catch rate doubles from year to year."""
    rows = [
        f"V{vessel},{year},{month},{lat},155.5,{scale * month * lat * 2 ** (year - 2020)},1\n"
        for vessel in range(3)
        for year in (2020, 2021, 2022)
        for month in (8, 9)
        for lat in (41.5, 43.5)
    ]
    return f"vessel,year,month,lat,lon,catch,{effort_header}\nLone,2020,8,30.5,155.5,7,1\n{''.join(rows)}".encode()


@pytest.mark.long
def test_the_joint_index_takes_members_with_different_units(site):
    shared = []
    with site.working():
        for member, logbook in ((site.japan, cells_logbook(1, "hours")), (site.korea, cells_logbook(30, "hauls"))):
            job = member.done(member.post("/cells", submissions=[member.accept(logbook)["id"]]))
            shared.append(member.post("/releases", job=job["id"], name="cells 2020-2022")["id"])
        office, model = site.secretariat, {"method": "glm", "formula": "year + month + member", "diagnostics": False}
        joint = office.done(office.post("/joint-indices", releases=shared, index=[model]))
    assert np.allclose([row["index"] for row in joint["offers"][0]["details"]["rows"]], np.array([1, 2, 4]) * 3 / 7)
    assert any("units differ" in note for note in joint["offers"][0]["details"]["notes"])
    cells = pd.read_csv(io.BytesIO(office.download(f"/releases/{shared[0]}/files/cells.csv")))
    assert set(cells["member"]) == {"Japan"} and "vessel" not in cells
    assert set(cells["lat"]) == {41.5, 43.5}
    for request in ({"releases": shared[:1]}, {"releases": shared, "index": [model | {"formula": "year + month"}]}):
        assert office.send("POST", "/joint-indices", json=request).status_code == 422
    assert "joint index started" in [event["action"] for event in office.get("/audit")["items"]]


def test_a_member_cannot_lower_the_threshold_of_vessels(busy_site, season):
    for settings in ({"min_vessels": 1}, {"logbook": {"min_vessels": 1}}):
        request = {"submissions": [season.submission["id"]], **settings}
        assert busy_site.japan.send("POST", "/cells", json=request).status_code == 422


def test_the_secretariat_sees_who_has_submitted(busy_site):
    busy_site.secretariat.post("/accounts", name="russia", member="Russia")
    members = busy_site.secretariat.get("/members")["items"]
    seen = {one["name"]: (one["accepted"], one["released_indices"], one["shares_cells"]) for one in members}
    assert seen == {"Japan": (1, 2, True), "Korea": (1, 0, True), "Russia": (0, 0, False)}


def test_an_assessment_is_given_the_released_indices_and_no_other_file(busy_site, season, tmp_path):
    office, request = busy_site.secretariat, {"releases": [season.glm["id"]], "catch": CATCH}
    job = office.post("/assessments", **request, assessment={"priors": {"r": "uniform(0.5, 2)"}})
    written = tomllib.loads(office.download(f"/jobs/{job['id']}/inputs/assessment.toml").decode())
    assert written["priors"] == {"r": "uniform(0.5, 2)"} and written["index"][0]["name"] == "Japan glm"
    given = office.download(f"/jobs/{job['id']}/inputs/{written['index'][0]['file']}")
    assert given == office.download(f"/releases/{season.glm['id']}/files/index.csv")
    (secret := tmp_path / "secret.csv").write_text(CATCH)
    elsewhere = {"catch": {"file": str(secret)}}
    for settings in (elsewhere, {"scenario": [{"name": "other", **elsewhere}]}):
        response = office.send("POST", "/assessments", json=request | {"assessment": settings})
        assert "cannot name a file" in response.json()["problem"]


@pytest.mark.parametrize("route", ["/comparisons", "/assessments"])
def test_cells_and_withdrawn_indices_are_no_indices(busy_site, season, route):
    busy_site.japan.post(f"/releases/{season.rfp['id']}/withdraw")
    more = {"catch": CATCH} if route == "/assessments" else {}
    for other, status in ((season.cells[0], 422), (season.rfp, 404)):
        request = {"releases": [season.glm["id"], other["id"]], **more}
        assert busy_site.secretariat.send("POST", route, json=request).status_code == status
