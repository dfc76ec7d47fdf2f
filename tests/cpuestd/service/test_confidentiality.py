"""What must not leave a member. The logbooks are invented, with a vessel name and a position planted in them."""

import io
import os
import re
import stat
import zipfile

import pandas as pd
import pytest
from sqlalchemy import select

from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import JobRow, ReleaseRow
from tests.cpuestd.service.clients import GLM, fleet_logbook, sign_in

PLANTED = re.compile(rb"Lonely|JQ-|\b33\.[34]|\b171\.[12]")
LONE = b"Lonely,JQ-9,2020-08-09,33.35,171.15,900,1\n"
JOINT = GLM | {"formula": "year + month + member"}


def fetchable(site, user, name):
    """Every list, page, file and archive that an account can reach, with the archives unpacked."""
    lists = ["jobs", "releases", "audit", "calls", "stocks", "files", "members", "submissions"]
    paths = [f"/{kind}" for kind in lists]
    paths += [f"/jobs/{job['id']}/archive" for job in user.get("/jobs")["items"]]
    paths += [f"/stocks/{stock['id']}/archive" for stock in user.get("/stocks")["items"]]
    paths += [f"/releases/{one['id']}/files/{file}" for one in user.get("/releases")["items"] for file in one["files"]]
    sign_in(site.http, name)
    pages = ["/releases", "/audit", "/members", "/calls", *(f"/jobs/{job['id']}" for job in user.get("/jobs")["items"])]
    for content in [*(user.send("GET", path).content for path in paths), *(site.http.get(p).content for p in pages)]:
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            yield from (file.encode() + archive.read(file) for file in archive.namelist())
        else:
            yield content


def without_pictures(content):
    return re.sub(rb"data:image/[^\"']*|\"(?:created|started|finished|at|last_upload)\":\"[^\"]*", b"", content)


@pytest.mark.long
def test_a_planted_vessel_and_position_reach_nobody_else(site):
    with site.working():
        japan, office = site.japan, site.secretariat
        chosen = [japan.accept(fleet_logbook() + LONE, "Lonely.csv")["id"]]
        korean = site.korea.accept(fleet_logbook().replace(b"JQ-", b"DT-"))
        shared = [japan.share(chosen, cell=0.1), site.korea.share([korean["id"]])]
        by_sign = GLM | {"formula": "year * call_sign", "by": "call_sign", "series": "sign", "cv": "model"}
        run = japan.done(japan.post("/runs", submissions=chosen, index=[GLM | {"formula": "year + vessel"}, by_sign]))
        assert [offer["name"] for offer in run["offers"]] == ["glm"]
        japan.post("/releases", job=run["id"], name="glm")
        joint = office.done(office.post("/joint-indices", releases=[one["id"] for one in shared], index=[JOINT]))
    assert any(PLANTED.search(content) for content in fetchable(site, japan, "japan"))
    for user, name in ((site.korea, "korea"), (office, "office")):
        assert not [found for seen in fetchable(site, user, name) for found in PLANTED.findall(without_pictures(seen))]
    assert [row["catch_share"] for row in shared[0]["details"]["rows"]] == [0.9, 0]  # 900 of 1,020, to a tenth
    notes = " ".join(joint["offers"][0]["details"]["notes"])
    assert "finer cells of Japan are summed to 1°" in notes
    account = pd.read_csv(io.BytesIO(office.download(f"/jobs/{joint['id']}/files/glm/account.csv")))
    assert account["catch_share_left"].iloc[-1] < 0.7


def test_cells_that_were_shared_with_withheld_rows_stay_whole_for_their_member_alone(busy_site, season):
    store, release = busy_site.store, season.cells[0]["id"]
    path, row = f"/releases/{release}/files/cells.csv", b"Japan,2001,8,33.35,171.15,2.0,,,,,True,\n"
    clean = busy_site.japan.download(path)
    with store.writing() as db:
        old, whole = db.get_one(ReleaseRow, release), store.blobs.put(io.BytesIO(clean + row))
        joint = db.scalars(select(JobRow).filter_by(kind="joint-index")).one()
        joint.inputs = joint.inputs | {"Japan cells.csv": whole}
        old.files, old.shared_files = {"cells.csv": whole}, None
    store.prepare()
    assert busy_site.japan.download(path) == clean + row
    assert busy_site.secretariat.download(path) == clean
    assert busy_site.secretariat.download(f"/jobs/{season.joint['id']}/inputs/Japan cells.csv") == clean


def test_cells_that_could_be_subtracted_from_earlier_ones_are_warned_of(site):
    with site.working():
        chosen = [site.japan.accept(fleet_logbook(vessels=4))["id"]]
        assert not site.japan.share(chosen)["cautions"]
        assert not site.japan.share(chosen)["cautions"]
        cautions = site.japan.share(chosen, logbook={"where": ["vessel != V0"]})["cautions"]
    assert len(cautions) == 2  # one for each earlier set
    assert all("2020, 2021" in caution and "subtracted" in caution for caution in cautions)


def test_only_an_account_with_the_right_releases_or_withdraws(busy_site, season):
    account = busy_site.japan.get("/me")["account_id"]
    assert busy_site.secretariat.send("PATCH", f"/accounts/{account}", json={"can_release": False}).is_success
    assert busy_site.japan.send("POST", "/releases", json={"job": season.run["id"], "name": "glm"}).status_code == 403
    assert busy_site.japan.send("POST", f"/releases/{season.glm['id']}/withdraw").status_code == 403
    colleague = busy_site.secretariat.invite("japan-2", "Japan")
    assert colleague.post(f"/releases/{season.glm['id']}/withdraw")["withdrawn"]


@pytest.mark.long
def test_a_deleted_upload_leaves_none_of_its_bytes(site):
    japan = site.japan
    with site.working():
        kept, sent = japan.accept(fleet_logbook()), japan.accept(fleet_logbook() + LONE)
        run = japan.done(japan.post("/runs", submissions=[sent["id"]], index=[{"method": "nominal"}]))
    release = japan.post("/releases", job=run["id"], name="nominal")
    assert "rests on this upload" in japan.send("DELETE", f"/submissions/{sent['id']}").json()["problem"]
    japan.post(f"/releases/{release['id']}/withdraw")
    assert japan.send("DELETE", f"/submissions/{sent['id']}").status_code == 204
    assert japan.get("/jobs")["total"] == 0
    assert not [file for file in site.store.folder.rglob("*") if file.is_file() and b"Lonely" in file.read_bytes()]
    assert japan.download(f"/submissions/{kept['id']}/file") == fleet_logbook()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_data_folder_that_exists_is_closed_to_others(tmp_path):
    tmp_path.chmod(0o755)
    store = Store(tmp_path, None)
    with store.exclusively():
        store.prepare()
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o700


def test_a_refused_range_leaves_no_archive_behind(busy_site, season):
    before = set(busy_site.store.folder.rglob("*"))
    for wanted in ("bytes=999999999-", "nonsense"):
        busy_site.japan.send("GET", f"/jobs/{season.run['id']}/archive", headers={"Range": wanted})
    assert set(busy_site.store.folder.rglob("*")) == before
