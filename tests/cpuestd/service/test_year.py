"""A commission's year through the API: stocks, data calls and updates. The logbooks are invented."""

import io
import mimetypes
import tomllib
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cpuestd.service.web.app import create_app
from tests.cpuestd.service.clients import GLM, fleet_logbook, sign_in

pytestmark = pytest.mark.long

NOMINAL = {"method": "nominal"}
CALL = {"first_year": 2020, "last_year": 2021, "deadline": "2099-01-01"}


def table(user, job, name):
    return pd.read_csv(io.BytesIO(user.download(f"/jobs/{job['id']}/files/{name}")))


def released(member, submissions, **settings):
    job = member.done(member.post("/runs", submissions=submissions, **{"index": [NOMINAL]} | settings))
    return job, member.post("/releases", job=job["id"], name=job["offers"][0]["name"])


def test_one_file_serves_two_stocks_which_are_never_mixed(site):
    japan, office = site.japan, site.secretariat
    stocks = [office.post("/stocks", name=name)["id"] for name in ("Saury", "Sardine")]
    records = pd.read_csv(io.BytesIO(fleet_logbook())).rename(columns={"catch": "saury_t"}).assign(sardine_t=7)
    with site.working():
        first = japan.checked(japan.upload(records.to_csv(index=False).encode(), stock="saury", fleet="dip net"))
        second = japan.checked(japan.post(f"/submissions/{first['id']}/copy", stock="Sardine"))
        for sent, header in ((first, "saury_t"), (second, "sardine_t")):
            japan.checked(japan.post(f"/submissions/{sent['id']}/confirm", reading={"columns": {"catch": header}}))
        saury, sardine = (released(japan, [sent["id"]])[1] for sent in (first, second))
    assert [(one["stock"], one["fleet"]) for one in (saury, sardine)] == [(stock, "dip net") for stock in stocks]
    assert [[row["cpue"] for row in one["details"]["rows"]] for one in (saury, sardine)] == [[10, 20], [7, 7]]
    both = {"releases": [saury["id"], sardine["id"]]}
    for user, route, request in (
        (office, "/comparisons", both),
        (office, "/assessments", both | {"catch": "year,catch\n2020,1\n2021,1\n"}),
        (japan, "/runs", {"submissions": [first["id"], second["id"]], "index": [NOMINAL]}),
    ):
        assert "of one stock" in user.send("POST", route, json=request).json()["remedy"]
    archive = zipfile.ZipFile(io.BytesIO(site.korea.download(f"/stocks/{stocks[1]}/archive")))
    assert pd.read_csv(archive.open("indices.csv"))["cpue"].tolist() == [7, 7]


def test_a_call_is_due_then_incomplete_delivered_and_returned(site):
    japan, office = site.japan, site.secretariat
    call = office.post("/calls", **CALL, products=["index", "cells"], cell=5)
    late = office.post("/calls", **CALL | {"deadline": "2001-01-01"}, members=["Korea"])

    def states(user, asked=call):
        return {
            (one["member"], one["product"]): one["state"] for one in user.get(f"/calls/{asked['id']}")["deliveries"]
        }

    assert states(japan) == {("Japan", "index"): "due", ("Japan", "cells"): "due"}
    assert states(office, late) == {("Korea", "index"): "overdue"}
    with site.working():
        chosen = [japan.accept(fleet_logbook())["id"]]
        _, index = released(japan, chosen)
        fine = japan.share(chosen)
        assert list(states(office).values()) == ["delivered", "incomplete", "due", "due"]
        japan.share(chosen, cell=5)
        office.post(f"/releases/{index['id']}/return", comment="Please standardize it.")
        assert list(states(japan).values()) == ["returned", "delivered"]
        assert japan.get(f"/releases/{fine['id']}")["superseded"]
        assert [user.get(f"/releases/{index['id']}")["comment"] for user in (japan, site.korea)] == [
            "Please standardize it.",
            None,
        ]
        released(japan, chosen)
    assert set(states(japan).values()) == {"delivered"}
    assert office.get("/releases", kind="index", current=True)["total"] == 1


def test_the_blank_workbook_is_read_with_no_question(site):
    call = site.secretariat.post("/calls", **CALL, catch_unit="t", effort_unit="hauls")
    book, filled = (
        openpyxl.load_workbook(io.BytesIO(site.japan.download(f"/calls/{call['id']}/workbook"))),
        io.BytesIO(),
    )
    for row in pd.read_csv(io.BytesIO(fleet_logbook()), parse_dates=["date"]).drop(columns="call_sign").to_numpy():
        book.active.append(list(row))
    book.save(filled)
    with site.working():
        cells = site.japan.share([site.japan.accept(filled.getvalue(), "filled.xlsx")["id"]])
    assert cells["details"]["method"].items() >= {"catch_unit": "t", "effort_unit": "hauls"}.items()


@pytest.mark.parametrize("whole", [False, True])
def test_next_year_is_one_step_that_keeps_every_setting(site, whole):
    japan, model = site.japan, GLM | {"formula": "year + month", "family": "gamma", "series": "aux", "cv": "model"}
    header, _, second, *rest = fleet_logbook(years=(2020, 2021, 2022)).splitlines(keepends=True)
    new = b"".join([header, second.replace(b",10,", b",11,"), *rest]) if whole else fleet_logbook(years=(2022,))
    with site.working():
        chosen = [japan.accept(fleet_logbook())["id"]]
        run, release = released(japan, chosen, index=[model], logbook={"where": ["lat > 0"]})
        update = japan.done(japan.upload(new, "2022.csv", f"/jobs/{run['id']}/update", whole=whole))
    before, after = (
        tomllib.loads(japan.download(f"/jobs/{j['id']}/inputs/analysis.toml").decode()) for j in (run, update)
    )
    assert (after["index"], after["logbook"]["where"]) == (before["index"], ["lat > 0"])
    changes = table(japan, update, "changes.csv").to_numpy().tolist()
    assert changes == [[2020, 0, 1, 1]] * whole + [[2022, 12, 0, 0]]
    assert not any(name.split("/")[0] == "aux" for name in update["files"])
    assert japan.get(f"/jobs/{run['id']}")["outdated"] == ["logbook.csv has been corrected since."] * whole
    assert site.korea.get(f"/releases/{release['id']}")["corrected"] == whole


def test_a_cumulative_file_beside_last_years_counts_no_record_twice(site):
    with site.working():
        chosen = [site.japan.accept(fleet_logbook(years=years))["id"] for years in ((2020, 2021), (2020, 2021, 2022))]
        _, release = released(site.japan, chosen)
    assert [row["records"] for row in release["details"]["rows"]] == [12, 12, 12]
    assert any("another file" in warning for warning in release["details"]["warnings"])


def test_running_again_says_that_a_file_is_now_read_differently(site):
    japan = site.japan
    with site.working():
        sent = japan.accept(fleet_logbook())
        run, _ = released(
            japan, [sent["id"]], index=[GLM | {"formula": "year * month", "step": "month"}], sensitivity=False
        )
        japan.checked(japan.post(f"/submissions/{sent['id']}/confirm", reading=sent["reading"] | {"catch_unit": "kg"}))
    sign_in(site.http, "japan")
    page = site.http.get(f"/runs?like={run['id']}").text
    assert "now read differently: catch_unit is kg" in page and "sensitivity = false" in page and "month" in page
    assert japan.get(f"/jobs/{run['id']}")["outdated"] == ["logbook.csv is now read differently."]


def test_supporting_files_serve_as_catches_and_registers_for_their_owner_alone(site):
    japan, records = site.japan, pd.read_csv(io.BytesIO(fleet_logbook())).rename_axis("haul").reset_index()
    catches = records[["haul", "catch"]].assign(species="saury")[records["vessel"] != "V0"]
    japan.upload(catches.to_csv(index=False).encode(), "catches.csv", "/files")
    japan.upload(b"vessel,length\nV0,10\nV1,20\nV2,30\n", "register.csv", "/files")
    with site.working():
        sent = japan.checked(japan.upload(records.drop(columns="catch").to_csv(index=False).encode()))
        reading = {"species": ["saury"]}
        japan.checked(japan.post(f"/submissions/{sent['id']}/confirm", catches="catches.csv", reading=reading))
        settings = {"vessel_register": "register.csv", "where": ["length < 25"]}
        run = japan.done(japan.post("/runs", submissions=[sent["id"]], index=[NOMINAL], logbook=settings))
        request = {"submissions": [site.korea.accept(fleet_logbook())["id"]], "index": [NOMINAL], "logbook": settings}
    np.testing.assert_allclose(table(japan, run, "nominal/index.csv")["cpue"], [5, 10])
    assert "cannot name a file" in site.korea.send("POST", "/runs", json=request).json()["problem"]


def test_scripts_have_their_type_whatever_the_system_says(monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    create_app(None)
    assert mimetypes.guess_type("service.js")[0] == "text/javascript"
