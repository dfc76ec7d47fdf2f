"""Backups, restores, and stores that earlier releases wrote."""

import hashlib
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import MetaData, text

from cpuestd.service.store.backup import back_up, restore
from cpuestd.service.store.database import connect, migrate
from cpuestd.service.store.tables import Row
from data_schemas.errors import DataError
from tests.cpuestd.service.clients import SMALL, User, sign_in

FIRST_FORMAT = Path(__file__).parent / "store_format_1"
LISTS = ("/submissions", "/jobs", "/releases", "/areas", "/accounts", "/tokens", "/audit")


def everything(user, job):
    files = {name: user.download(f"/jobs/{job['id']}/files/{name}") for name in job["files"]}
    return [user.get(path) for path in LISTS], files


def flags(store):
    url = store.engine.url
    database = [] if url.drivername == "sqlite" else ["--database", url.render_as_string(hide_password=False)]
    return ["--data", store.folder, *database]


def test_a_running_service_is_backed_up_and_restored_into_sqlite(busy_site, season, opened, cli, tmp_path):
    waiting = busy_site.japan.upload(SMALL)
    before = everything(busy_site.japan, season.run)
    assert cli("backup", "copy.zip", *flags(busy_site.store)).status == 0
    assert "exists already" in cli("backup", "copy.zip", *flags(busy_site.store)).stderr
    assert "not an empty folder" in cli("restore", "copy.zip", *flags(busy_site.store)).stderr
    assert cli("restore", "copy.zip", "--data", "restored").status == 0
    with opened(tmp_path / "restored", None) as site:
        japan = User(site.http, busy_site.japan.token)
        assert everything(japan, season.run) == before
        assert sign_in(site.http, "japan").status_code == 303
        with site.working():
            assert japan.checked(waiting)["summary"]["accepted"] == 48


def test_a_damaged_backup_restores_nothing(season, new_database, tmp_path):
    url, content = new_database(), season.backup.read_bytes()
    (tmp_path / "cut.zip").write_bytes(content[: len(content) // 2])
    with zipfile.ZipFile(season.backup) as source, zipfile.ZipFile(tmp_path / "changed.zip", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name) + b" " * (season.submission["sha256"] in name))
    for name in ("cut.zip", "changed.zip"):
        with pytest.raises(DataError, match="is damaged"):
            restore(tmp_path / name, tmp_path / "data", url)
        assert not list((tmp_path / "data").glob("*"))
    assert restore(season.backup, tmp_path / "data", url).lost == []


def test_a_damaged_file_is_named_and_sending_it_again_mends_it(site, cli, tmp_path):
    sent = site.japan.upload(SMALL)
    site.store.blobs.path(sent["sha256"]).write_bytes(SMALL.replace(b"V1", b"V2"))
    with site.working():
        assert "damaged" in site.japan.checked(sent)["check"]["problem"]
    outcome = cli("backup", "partial.zip", *flags(site.store))
    assert outcome.status == 1 and sent["sha256"] in outcome.stderr
    site.japan.upload(SMALL)
    assert back_up(site.store, tmp_path / "whole.zip").lost == []


def test_a_folder_and_a_database_that_do_not_belong_together_are_refused(season, new_postgresql, cli):
    url = new_postgresql()
    assert cli("restore", season.backup, "--data", "data", "--database", url).status == 0
    assert "belong to another database" in cli("serve", "--port", 0, "--data", "data").stderr
    assert "files that are not in" in cli("serve", "--port", 0, "--data", "other", "--database", url).stderr
    assert "is not empty" in cli("restore", season.backup, "--data", "third", "--database", url).stderr


def test_wrong_places_are_refused_plainly(cli, tmp_path):
    assert "holds no service's data" in cli("backup", "--data", "nowhere").stderr
    assert "cannot be read" in cli("restore", "missing.zip").stderr
    assert "not PostgreSQL" in cli("serve", "--data", "data", "--database", "mysql:///a").stderr
    (tmp_path / "file").touch()
    assert "cannot be the data folder" in cli("serve", "--data", "file").stderr
    assert not (tmp_path / "nowhere").exists()


def test_the_migrations_give_the_tables_and_a_later_store_is_refused(site):
    with site.store.writing() as db:
        assert compare_metadata(MigrationContext.configure(db.connection()), Row.metadata) == []
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(DataError, match="later cpuestd"):
        site.store.prepare()


def first_format_store(folder, url):
    """In PostgreSQL, the first migration's tables get the rows of the SQLite file."""
    shutil.copytree(FIRST_FORMAT / "files", folder / "files")
    with closing(sqlite3.connect(folder / "cpuestd.sqlite")) as database:
        database.executescript((FIRST_FORMAT / "database.sql").read_text(encoding="utf-8"))
    if url:
        source, target, schema = connect(folder, None), connect(folder, url), MetaData()
        with source.connect() as old, target.begin() as new:
            migrate(new, "0001")
            schema.reflect(old)
            for table in schema.sorted_tables:
                if table.name != "alembic_version" and (rows := old.execute(table.select()).mappings().all()):
                    new.execute(table.insert(), [dict(row) for row in rows])
        source.dispose()
        target.dispose()
        (folder / "cpuestd.sqlite").unlink()


@pytest.mark.long
def test_a_store_of_the_first_format_opens(opened, new_database, tmp_path):
    first_format_store(tmp_path, url := new_database())
    with opened(tmp_path, url) as site, site.working():
        assert sign_in(site.http, "simulated").status_code == 303
        member = User(site.http, "1" * 64)
        (submission,), (run,), (release,) = (member.get(path)["items"] for path in LISTS[:3])
        assert (
            hashlib.sha256(member.download(f"/submissions/{submission['id']}/file")).hexdigest() == submission["sha256"]
        )
        assert [row["cpue"] for row in release["details"]["rows"]] == [2, 4]
        (stock,) = member.get("/stocks")["items"]
        assert {one["stock"] for one in (submission, run, release)} == {stock["id"]}
        for page in (f"/submissions/{submission['id']}", f"/jobs/{run['id']}", "/releases"):
            assert site.http.get(page).status_code == 200
        again = member.done(member.post("/runs", submissions=[submission["id"]], index=[{"method": "nominal"}]))
        assert [row["cpue"] for row in again["offers"][0]["details"]["rows"]] == [2, 4]
