"""Uploads, their readings, their findings and their limits."""

import errno
import gzip
import hashlib
import html
import os
import re
import tempfile

import pytest
from sqlalchemy import event

from cpuestd.service.limits import Limits
from cpuestd.service.names import distinct_name, file_name
from tests.cpuestd.service.clients import SMALL, send_form, sign_in

PUZZLE = b"Boat;When;Fish;Hours\nA;01/02/2020;3,5;2\nB;03/02/2020;4,5;2\n"
READING = {"columns": {"date": "When", "catch": "Fish"}, "date_order": "dmy"}


def stored(site):
    return [file for file in site.store.blobs.folder.rglob("*") if file.is_file()]


def test_an_upload_is_kept_byte_for_byte_and_once(site):
    content = bytes(range(256)) * 9000
    first = site.japan.send("POST", "/submissions", files={"file": ("a.csv", content)})
    again = site.japan.send("POST", "/submissions", files={"file": ("b.csv", content)})
    assert (first.status_code, again.status_code, again.json()["id"]) == (201, 200, first.json()["id"])
    korean = site.korea.send("POST", "/submissions", files={"file": ("c.csv", content)})
    assert korean.status_code == 201, "one member cannot learn that another has the same file"
    assert [(file.name, file.read_bytes()) for file in stored(site)] == [(hashlib.sha256(content).hexdigest(), content)]
    assert site.japan.download(f"/submissions/{first.json()['id']}/file") == content


def test_a_correction_is_a_new_version_and_the_old_is_kept(site):
    first = site.japan.upload(SMALL)
    second = site.japan.upload(SMALL + b"\n", replaces=first["id"])
    assert site.japan.upload(SMALL + b"\n", replaces=first["id"])["id"] == second["id"]
    site.japan.upload(SMALL, replaces=first["id"])
    listed = site.japan.get("/submissions")["items"]
    assert [(one["logbook"], one["version"], one["superseded"]) for one in listed] == [
        (first["id"], version, version < 3) for version in (3, 2, 1)
    ]
    page = site.japan.get("/submissions", offset=1, limit=1)
    assert (page["total"], [one["id"] for one in page["items"]]) == (3, [second["id"]])


def test_a_reading_is_asked_for_and_then_remembered(site):
    japan = site.japan
    with site.working():
        unclear = japan.checked(japan.upload(PUZZLE))
        assert (unclear["status"], unclear["headers"]) == ("refused", ["Boat", "When", "Fish", "Hours"])
        assert japan.send("POST", f"/submissions/{unclear['id']}/confirm").status_code == 409
        settled = japan.checked(japan.post(f"/submissions/{unclear['id']}/confirm", reading=READING))
        assert settled["status"] == "accepted"
        records = japan.download(f"/jobs/{settled['check']['id']}/files/records.csv")
        assert b"2020-02-01" in records and b"3.5" in records
        later = japan.checked(japan.upload(PUZZLE.replace(b"2020", b"2021")))
        assert (later["status"], later["remembered"], later["reading"]) == ("unconfirmed", True, settled["reading"])
        other = japan.checked(japan.upload(gzip.compress(SMALL), "other.csv.gz"))
        assert (other["remembered"], other["summary"]["accepted"]) == (False, 48)
        assert site.korea.checked(site.korea.upload(PUZZLE))["status"] == "refused"


def test_findings_come_by_kind_and_by_row(busy_site, season):
    japan, path = busy_site.japan, f"/submissions/{season.submission['id']}"
    kinds = {kind["code"]: kind["findings"] for kind in japan.get(path)["findings_by_kind"]}
    assert kinds["catch-negative"] == kinds["catch-unreadable"] == 1
    assert japan.get(f"{path}/findings", limit=1)["total"] == sum(kinds.values())
    (finding,) = japan.get(f"{path}/findings", code="catch-unreadable")["items"]
    assert (finding["row"], finding["value"]) == (6, "<b>lots</b>")
    sign_in(busy_site.http, "japan")
    page = busy_site.http.get(path).text
    assert "&lt;b&gt;lots" in page and "<b>lots" not in page


def test_a_file_that_is_no_table_is_refused_without_the_servers_paths(site):
    with site.working():
        refused = site.japan.checked(site.japan.upload(b"\x1f\x8b\x08\0broken", "../../up.csv.gz"))
    assert (refused["status"], refused["name"]) == ("refused", "up.csv.gz")
    assert "up.csv.gz" in refused["check"]["problem"] and "/" not in refused["check"]["problem"]
    assert site.japan.send("POST", "/submissions", files={"file": ("a.csv", b"")}).status_code == 422


def test_an_uploaded_page_is_saved_and_never_shown(site):
    sent = site.japan.upload(b"<script>1</script>", "report.html")
    for path in (f"/submissions/{sent['id']}/file", f"/jobs/{sent['check']['id']}/inputs/report.html"):
        headers = site.japan.send("GET", path).headers
        assert headers["content-disposition"].startswith("attachment")
        assert (headers["content-type"], headers["x-content-type-options"]) == ("application/octet-stream", "nosniff")


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("C:\\logs\\さんま 2020.xlsx", "さんま 2020.xlsx"),
        ('a"\r\nSet-Cookie: b.csv', "a___Set-Cookie_ b.csv"),
        ("zip:a.zip!b.csv", "zip_a.zip_b.csv"),
        ("..", "upload"),
        ("nul.csv", "_nul.csv"),
        ("秋" * 300 + ".csv.gz", "秋" * 64 + ".csv.gz"),
    ],
)
def test_file_names(sent, kept):
    assert file_name(sent) == kept
    assert distinct_name(kept, [kept.upper(), f"2-{kept}"]) == f"3-{kept}"


def test_size_is_limited_whether_or_not_it_is_declared(site):
    site.store.limits = Limits(upload_mb=1)
    assert site.japan.send("POST", "/submissions", files={"file": ("a.csv", b"1" * 10**6)}).status_code == 413
    start = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    chunks = iter([start, b"1" * 10**6, b"\r\n--x--\r\n"])
    assert site.japan.send("POST", "/submissions", content=chunks, headers=headers).status_code == 413
    site.store.limits = Limits()
    assert site.japan.send("POST", "/tokens", json={"label": "x" * 10**6}).status_code == 413
    assert not stored(site)


def test_each_member_has_so_many_places_in_the_queue(site):
    site.store.limits = Limits(queued_jobs=2)
    first, _ = site.japan.upload(b"1"), site.japan.upload(b"2")
    full = site.japan.send("POST", "/submissions", files={"file": ("a.csv", b"3")})
    assert (full.status_code, len(stored(site))) == (429, 2)
    assert site.japan.upload(b"1")["id"] == first["id"], "a repeat needs no place"
    site.korea.upload(b"3")
    site.japan.post(f"/jobs/{first['check']['id']}/cancel")
    assert site.japan.upload(b"3")["status"] == "checking"


@pytest.mark.parametrize("where", [(os, "fsync"), (tempfile.SpooledTemporaryFile, "rollover")])
def test_a_full_disk_gives_a_clear_error_and_no_record(site, monkeypatch, where):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    files = {"file": ("a.csv", SMALL * 2000)}
    sign_in(site.http, "japan")
    with monkeypatch.context() as patch:
        patch.setattr(*where, full)
        answers = [site.japan.send("POST", "/submissions", files=files), send_form(site.http, "/submissions", files)]
    assert [(answer.status_code, "No space left" in answer.text) for answer in answers] == [(507, True)] * 2
    assert site.japan.get("/submissions")["total"] == 0
    assert not stored(site) and not list(site.store.blobs.scratch.iterdir())
    assert site.japan.send("POST", "/submissions", files=files).status_code == 201


@pytest.mark.parametrize("new_database", ["sqlite"], indirect=True)
def test_a_full_database_keeps_no_half_record(site):
    site.store.limits = Limits(queued_jobs=100)
    event.listen(site.store.engine, "checkout", lambda connection, *_: connection.execute("PRAGMA max_page_count = 1"))
    statuses = [
        site.japan.send("POST", "/submissions", files={"file": ("a.csv", b"%d" % n)}).status_code for n in range(25)
    ]
    assert set(statuses) == {201, 507}
    uploads = [one for one in site.japan.get("/audit")["items"] if one["action"] == "logbook uploaded"]
    assert site.japan.get("/submissions")["total"] == len(uploads) == statuses.count(201)


def test_the_form_confirms_columns_only_under_the_layout_that_showed_them(site):
    japan = site.japan
    sign_in(site.http, "japan")
    with site.working():
        sent = japan.checked(japan.upload(SMALL.replace(b",", b"\t")))
        path = f"/submissions/{sent['id']}"
        assert japan.get(f"{path}/findings", code="duplicate")["items"] == []

        def confirm(**fields):
            layout = html.unescape(re.search('name="layout" value="(.*?)"', site.http.get(path).text)[1])
            for _ in range(2):  # a double click
                send_form(site.http, f"{path}/confirm", layout=layout, **{"column.effort": ""}, **fields)
            return japan.checked(japan.get(path))

        assert confirm(delimiter="tab")["status"] == "unconfirmed"
        assert 'value="tab"' in site.http.get(path).text
        confirmed = confirm(delimiter="tab")
    assert (confirmed["status"], confirmed["reading"]["columns"]["effort"]) == ("accepted", "")


def test_half_a_character_is_refused(site):
    path = f"/submissions/{site.japan.upload(SMALL)['id']}/confirm"
    for reading in (r'{"encoding": "\ud800"}', r'{"columns": {"catch": "\ud800"}}'):
        sent = {"content": f'{{"reading": {reading}}}', "headers": {"Content-Type": "application/json"}}
        assert site.japan.send("POST", path, **sent).status_code == 422


def test_the_form_answers_the_readers_questions(site):
    japan = site.japan
    sign_in(site.http, "japan")
    text = b"year,haul,q7,species,catch\n2020,1,5,COD,2\n2020,1,5,HAD,3\n2020,2,6,POK,4\n"
    with site.working():
        sent = japan.checked(japan.upload(text))
        path = f"/submissions/{sent['id']}"
        assert (sent["status"], sent["candidates"]["effort"]) == ("refused", ["q7"])
        layout = html.unescape(re.search('name="layout" value="(.*?)"', site.http.get(path).text)[1])
        send_form(
            site.http,
            f"{path}/confirm",
            layout=layout,
            species="cod; had",
            **{"column.effort": "", "column.haul": "haul"},
        )
        confirmed = japan.checked(japan.get(path))
    assert (confirmed["status"], confirmed["summary"]["hauls"]) == ("accepted", 2)
    assert (confirmed["reading"]["species"], confirmed["reading"]["columns"]["effort"]) == (["cod", "had"], "")
    assert 'value="cod; had"' in site.http.get(path).text


def test_the_form_asks_about_blank_catches_in_a_file_that_can_be_read(site):
    japan = site.japan
    sign_in(site.http, "japan")
    with site.working():
        sent = japan.checked(japan.upload(b"year,hours,catch\n2020,1,\n2020,2,4\n2021,3,5\n"))
        path = f"/submissions/{sent['id']}"
        assert (sent["status"], sent["summary"]["rejected"]) == ("unconfirmed", 1)
        assert "What is a blank?" in site.http.get(path).text
        send_form(site.http, f"{path}/answers", **{"question.0": "0"})
        answered = japan.checked(japan.get(path))
    assert (answered["questions"], answered["warnings"], answered["summary"]["accepted"]) == ([], [], 3)
