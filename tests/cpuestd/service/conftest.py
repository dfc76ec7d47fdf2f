import json
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest
from argon2 import PasswordHasher
from fastapi.testclient import TestClient
from playwright.sync_api import sync_playwright
from sqlalchemy import make_url

from cpuestd.service import sign_in
from cpuestd.service.accounts import setup_path
from cpuestd.service.store.backup import back_up, restore
from cpuestd.service.store.store import Store
from cpuestd.service.supervisor import supervising
from cpuestd.service.web.app import create_app
from tests.cpuestd.service.clients import GLM, User, join


def pytest_collection_modifyitems(items):
    """A whole season of jobs takes half a minute to run, in each process that needs it."""
    for item in items:
        if "season" in item.fixturenames:
            item.add_marker(pytest.mark.long)


def only_if_asked(what):
    """These tests need programs that pip does not install."""
    if not os.environ.get("CPUESTD_TEST_EVERYTHING"):
        pytest.skip(f"the tests that need {what} are run by `make test-all` and .ci/run")


@pytest.fixture(scope="session")
def chromium():
    only_if_asked("chromium")
    return shutil.which("chromium") or pytest.fail("chromium is not installed")


@pytest.fixture
def browser(chromium):
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=offline)


@pytest.fixture(scope="session")
def postgresql():
    """The server that CPUESTD_TEST_POSTGRESQL names, or else one of our own."""
    only_if_asked("PostgreSQL")
    if url := os.environ.get("CPUESTD_TEST_POSTGRESQL"):
        yield url
        return
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not found:
        pytest.fail("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory() as folder:
        yield from _own_postgresql(Path(found).parent, folder)


def _own_postgresql(programs, folder):
    user = "postgres" if getattr(os, "geteuid", lambda: 1)() == 0 else None  # it will not run as root
    if user:
        shutil.chown(folder, user)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def run(program, *arguments):
        command = [programs / program, "-D", folder, *arguments]
        subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

    run("initdb", "--username=tester", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
    run("pg_ctl", "start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -F -c unix_socket_directories=")
    yield f"postgresql://tester@127.0.0.1:{port}/postgres"
    run("pg_ctl", "stop", "--mode=immediate")


@pytest.fixture(scope="session")
def new_postgresql(postgresql):
    """Makes an empty schema, and gives the URL that works within it."""
    import psycopg

    names = []
    with psycopg.connect(postgresql, autocommit=True) as connection:

        def create():
            names.append(f"test_{secrets.token_hex(6)}")
            connection.execute(f"CREATE SCHEMA {names[-1]}")
            url = make_url(postgresql).update_query_dict({"options": f"-csearch_path={names[-1]}"})
            return url.render_as_string(hide_password=False)

        yield create
        for name in names:
            connection.execute(f"DROP SCHEMA {name} CASCADE")


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def new_database(request):
    return request.getfixturevalue("new_postgresql") if request.param == "postgresql" else lambda: None


@pytest.fixture(scope="session", autouse=True)
def _quick_hashes():
    """Within this process only; the servers that tests start hash at full cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sign_in, "_HASHER", PasswordHasher(time_cost=1, memory_cost=64, parallelism=1))
        yield


@dataclass
class Site:
    """The service within this process. Jobs wait in the queue, except while it is `working`."""

    store: Store
    http: TestClient
    secretariat: User = None
    japan: User = None
    korea: User = None

    def working(self):
        return supervising(self.store)


@pytest.fixture(scope="session")
def opened():
    """Opens a site on a folder. Making the application is slow, so all sites take turns with one."""

    @contextmanager
    def open_site(folder, url):
        store = Store(folder, url)
        with store.exclusively():
            store.prepare()
            app.state.store = store
            with TestClient(app) as http:
                yield Site(store, http)

    app = create_app(None)
    return open_site


def _with_accounts(site):
    site.secretariat = join(site.http, setup_path(site.store), "office")
    site.japan = site.secretariat.invite("japan", "Japan")
    site.korea = site.secretariat.invite("korea", "Korea")
    return site


@pytest.fixture
def site(opened, new_database, tmp_path):
    """Three accounts, and nothing else."""
    with opened(tmp_path / "data", new_database()) as site:
        yield _with_accounts(site)


@pytest.fixture(scope="session")
def logbooks(small_fleet):
    """Two members' simulated logbooks. Japan's vessels have names that must never leave it."""
    fleet = small_fleet.logbook.query("date.dt.day <= 10").reset_index(drop=True)
    japan = fleet.assign(vessel="Hidden-" + fleet["vessel"]).astype({"catch": "str"})
    japan.loc[[3, 4], "catch"] = ["-1", "<b>lots</b>"]
    korea = fleet.assign(catch=fleet["catch"] * 1.5, lon=fleet["lon"] + 0.5)
    return SimpleNamespace(japan=japan.to_csv(index=False).encode(), korea=korea.to_csv(index=False).encode())


@pytest.fixture(scope="session")
def boundary():
    """A box from 150°E to `east`. It is no legal boundary."""

    def box(east=170):
        ring = [[150, 35], [east, 35], [east, 50], [150, 50], [150, 35]]
        feature = {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        return json.dumps({"type": "FeatureCollection", "features": [feature]}).encode()

    return box


@pytest.fixture(scope="session")
def season(opened, logbooks, boundary, tmp_path_factory):
    """A year's work by two members and the secretariat, through the API, kept as a backup."""
    folder, made = tmp_path_factory.mktemp("season"), SimpleNamespace()
    with opened(folder / "data", None) as site, _with_accounts(site).working():
        office, japan, korea = site.secretariat, site.japan, site.korea
        made.area = office.publish(boundary())
        made.submission = japan.accept(logbooks.japan, "private-name.csv")
        index = [
            GLM,
            {"method": "rfp", "min_comparisons": 5, "standard_vessel": "Hidden-SIM-001"},
        ]
        made.where = {"logbook": {"where": ["vessel != Hidden-SIM-002"]}}
        made.run = japan.done(japan.post("/runs", submissions=[made.submission["id"]], index=index, **made.where))
        made.glm, made.rfp = (japan.post("/releases", job=made.run["id"], name=name) for name in ("glm", "rfp"))
        made.cells = []
        for member, submission in ((japan, made.submission), (korea, korea.accept(logbooks.korea))):
            job = member.done(member.post("/cells", submissions=[submission["id"]], cell=2))
            made.cells.append(member.post("/releases", job=job["id"], name=job["offers"][0]["name"]))
        made.joint = office.done(
            office.post("/joint-indices", releases=[cells["id"] for cells in made.cells], index=[GLM])
        )
        made.tokens = {name: getattr(site, name).token for name in ("secretariat", "japan", "korea")}
        made.backup = folder / "backup.zip"
        back_up(site.store, made.backup)
    return made


@pytest.fixture
def busy_site(opened, season, new_database, tmp_path):
    """A test's own copy of the season's site."""
    url = new_database()
    restore(season.backup, tmp_path / "data", url)
    with opened(tmp_path / "data", url) as site:
        for name, token in season.tokens.items():
            setattr(site, name, User(site.http, token))
        yield site
