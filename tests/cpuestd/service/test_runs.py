"""Runs, their downloads, their releases, and the boundary that they used."""

import io
import tomllib
import zipfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pydantic import BaseModel

import cpuestd
from cpuestd.service.specifications import as_toml
from cpuestd.service.work.tasks.releasable import releasable
from data_schemas.errors import SpecError
from data_schemas.messages import warning
from tests.cpuestd.service.clients import SMALL, send_form, sign_in

NOMINAL = [{"method": "nominal"}]


def table(content):
    return pd.read_csv(io.BytesIO(content))


@pytest.mark.parametrize("new_database", ["sqlite"], indirect=True)
def test_the_download_repeats_the_run_offline(busy_site, season, cli, tmp_path):
    zipfile.ZipFile(io.BytesIO(busy_site.japan.download(f"/jobs/{season.run['id']}/archive"))).extractall("sent")
    assert cli("run", "sent/analysis.toml", "--out", "again", "--no-report").status == 0
    for name in ("glm/index.csv", "glm/index.json", "rfp/index.csv", "rfp/gpf.csv", "comparison.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "sent" / "results" / name).read_bytes()
    programs = {name.split("/")[1] for name in season.run["files"] if name.startswith("export/")}
    assert programs >= {"ss3", "asap", "jabba", "spict"}


@pytest.mark.long
def test_files_are_pooled_each_under_its_own_reading(site):
    japan = site.japan
    with site.working():
        tonnes = japan.accept(b"date,catch (t),effort\n2020-09-01,1,1\n2020-09-02,3,1\n", "analysis.toml")
        kilos = japan.upload(b"When;Fish;effort\n01/02/2021;3000;1\n02/02/2021;5000;1\n", "analysis.toml")
        reading = {"columns": {"date": "When", "catch": "Fish"}, "date_order": "dmy", "catch_unit": "kg"}
        japan.checked(japan.post(f"/submissions/{kilos['id']}/confirm", reading=reading))
        run = japan.done(japan.post("/runs", submissions=[tonnes["id"], kilos["id"]], index=NOMINAL))
    assert table(japan.download(f"/jobs/{run['id']}/files/nominal/index.csv"))["cpue"].tolist() == [2, 4]
    assert run["area_version"] is None


def test_only_accepted_logbooks_are_run_and_each_once(busy_site, season, logbooks):
    japan, first = busy_site.japan, season.submission["id"]
    second = japan.upload(SMALL, replaces=first)
    assert japan.send("POST", "/runs", json={"submissions": [second["id"]], "index": NOMINAL}).status_code == 409
    with busy_site.working():
        japan.post(f"/submissions/{japan.checked(second)['id']}/confirm")
    both = japan.send("POST", "/runs", json={"submissions": [first, second["id"]], "index": NOMINAL})
    assert "count twice" in both.json()["problem"]


def test_a_specification_cannot_name_a_file_or_a_url(busy_site, season, tmp_path):
    (secret := tmp_path / "secret.csv").write_bytes(SMALL)
    for place in (str(secret), "../secret.csv", secret.as_uri()):
        for settings in (
            {"logbook": {"files": [place]}},
            {"logbook": {"area": place}},
            {"logbook": {"vessel_register": place}},
            {"logbook": {"totals": place}},
            {"index": [{"method": "glm", "area_weights": place}]},
            {"index": [{"method": "gam", "grid": place}]},
            {"logbook": {"covariates": {"sst": {"file": place}}}},
        ):
            request = {"submissions": [season.submission["id"]], "index": NOMINAL, **settings}
            response = busy_site.japan.send("POST", "/runs", json=request)
            assert response.status_code == 422 and "cannot name a file" in response.json()["problem"], settings
    assert busy_site.japan.get("/jobs")["total"] == 2


def test_a_path_is_found_in_any_setting_that_is_ever_added():
    class Later(BaseModel):
        deep: dict[str, tuple[Path, ...]]

    own = {"deep": {"x": ["own.csv"]}}
    assert tomllib.loads(as_toml(own | {"unset": None}, Later.model_validate, ["own.csv"], "cpuestd run")) == own
    with pytest.raises(SpecError, match=r"deep\.x"):
        as_toml({"deep": {"x": ["own.csv", "other.csv"]}}, Later.model_validate, ["own.csv"], "cpuestd run")


def test_a_refused_run_says_why_and_keeps_its_inputs(busy_site, season):
    japan = busy_site.japan
    with busy_site.working():
        index = [{"method": "glm", "formula": "year + vesel"}]
        job = japan.ended(japan.post("/runs", submissions=[season.submission["id"]], index=index))
    assert job["state"] == "failed" and "vessel" in job["remedy"]
    assert b"vesel" in japan.download(f"/jobs/{job['id']}/inputs/analysis.toml")
    assert japan.send("POST", "/releases", json={"job": job["id"], "name": "glm"}).status_code == 409


def test_a_refused_form_keeps_what_was_typed(busy_site, season):
    sign_in(busy_site.http, "japan")
    typed = {"title": '"><i>', "submission": season.submission["id"], "method": "rfp", "rfp.cell": "wide"}
    page = send_form(busy_site.http, "/runs", **typed)
    assert page.status_code == 422
    assert 'value="wide"' in page.text and 'value="&#34;&gt;&lt;i&gt;"' in page.text


def test_a_release_is_the_members_index_and_can_be_withdrawn(busy_site, season, tmp_path):
    japan, korea, path = busy_site.japan, busy_site.korea, f"/releases/{season.glm['id']}"
    for name in ("index.csv", "index.json"):
        (tmp_path / name).write_bytes(korea.download(f"{path}/files/{name}"))
    assert (tmp_path / "index.csv").read_bytes() == japan.download(f"/jobs/{season.run['id']}/files/glm/index.csv")
    index = cpuestd.read_index(tmp_path / "index.csv")
    assert index.covariance.shape == (6, 6) and index.cv_method == season.glm["details"]["cv_method"]
    assert any("simulated" in note for note in index.notes)
    assert japan.post("/releases", job=season.run["id"], name="glm")["id"] == season.glm["id"]
    japan.post(f"{path}/withdraw")
    for other in (korea, busy_site.secretariat):
        assert other.send("GET", path).status_code == 404
        assert [one["name"] for one in other.get("/releases", kind="index")["items"]] == ["rfp"]


def test_remarks_that_name_a_vessel_are_kept_back(logbook_of):
    logbook = logbook_of(SMALL.decode().replace("V1", "20").replace("V2", "第8丸 (A)"), where=["vessel != V0"])
    open_, private = ("Thin years: 2020.", "It has 20% and 1,20.5."), ("At vessel 20.", "At 2020:第8丸 (A), none.")
    texts = (*open_, *private, "Fails vessel != V0", "In logbook.csv, row 3")
    remarks = (*(warning("thin-years", text) for text in texts), "It does not say that it is public.")
    ((offer, _),) = releasable(replace(cpuestd.nominal(logbook).index, warnings=remarks), logbook)
    assert offer.details.warnings == [*open_, "Left out here, as they may name a vessel or a file: 5 warnings."]


def test_an_index_by_vessel_cannot_be_released(logbook_of):
    logbook = logbook_of(SMALL.decode().replace("vessel", "Boat"))
    index = cpuestd.glm(logbook, "year * vessel", by="Boat", cv="model").index
    assert len(index.split()) == 4 and releasable(index, logbook) == []


@pytest.mark.long
def test_results_made_with_an_older_boundary_are_marked(busy_site, season, boundary):
    japan = busy_site.japan

    def marks():
        jobs = [japan.get(f"/jobs/{season.run['id']}"), busy_site.secretariat.get(f"/jobs/{season.joint['id']}")]
        check = japan.get(f"/submissions/{season.submission['id']}")["check"]
        return {one["older_boundary"] for one in (*jobs, check, *japan.get("/releases")["items"])}

    with busy_site.working():
        draft = busy_site.secretariat.upload(boundary(155), "smaller.geojson", "/areas")
        busy_site.secretariat.done(draft["check"])
        assert marks() == {False}
        assert japan.send("GET", f"/areas/{draft['id']}").status_code == 404
        assert busy_site.secretariat.post(f"/areas/{draft['id']}/publish")["version"] == 2
        assert marks() == {True}
        inside = {"region": "inside"}
        run = japan.done(japan.post("/runs", submissions=[season.submission["id"]], logbook=inside, index=NOMINAL))
    assert (run["area_version"], run["older_boundary"]) == (2, False)
    assert table(japan.download(f"/jobs/{run['id']}/files/records.csv"))["lon"].between(150, 155).all()
