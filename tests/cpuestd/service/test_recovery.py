"""A real server, and what becomes of its jobs when it or a worker is killed, or a limit is passed."""

import sys

import psutil
import pytest

from cpuestd.service.limits import Limits
from cpuestd.service.supervisor import ATTEMPTS
from tests.cpuestd.service.clients import GLM, SMALL, Server, User, join, until

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(sys.platform != "linux", reason="it finds workers by Linux's tree of processes"),
]
on_sqlite = pytest.mark.parametrize("new_database", ["sqlite"], indirect=True)

NOMINAL = {"method": "nominal"}
ENDLESS = {"method": "glm", "family": "gamma", "cv": "bootstrap", "replicates": 20_000}


def start(user, submission, index):
    return user.post("/runs", submissions=[submission["id"]], index=[index])


def busy(user, job, attempt=1):
    """Wait until the job has said how far it is."""

    def look():
        now = user.get(f"/jobs/{job['id']}")
        assert not now["finished"], now
        return now["attempts"] == attempt and " of 20,000" in now["progress"]

    until(look)


def workers(server=None):
    """The children of the process from which workers are forked."""
    root = psutil.Process(server.process.pid if server else None)
    launchers = [child for child in root.children() if "forkserver" in " ".join(child.cmdline())]
    return [worker for launcher in launchers for worker in launcher.children()]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_kill_9_of_the_server_loses_nothing(tmp_path, cli):
    with Server(tmp_path / "data", "--workers", "1") as server:
        japan = join(server.http, server.setup_path(), "office").invite("japan", "Japan")
        assert "already running" in cli("serve", "--port", 0, "--data", tmp_path / "data").stderr
        submission = japan.accept(SMALL + b"\n")
        interrupted, waiting = start(japan, submission, ENDLESS), start(japan, submission, NOMINAL)
        busy(japan, interrupted)
        family = server.descendants()
        last = japan.upload(SMALL, "꽁치.csv")
        server.process.kill()
        until(lambda: all(map(is_gone, family)), 30)
    with Server(tmp_path / "data", "--workers", "1") as server:
        japan = User(server.http, japan.token)
        assert japan.download(f"/submissions/{last['id']}/file") == SMALL
        assert japan.checked(last)["summary"]["accepted"] == 48, "a check does not wait for an analysis"
        busy(japan, interrupted, attempt=2)
        assert japan.post(f"/jobs/{interrupted['id']}/cancel")["state"] == "cancelled"
        assert "nominal/index.csv" in japan.done(waiting)["files"]
        until(lambda: not workers(server))
    assert server.process.returncode == 0
    assert not [path for path in (tmp_path / "data" / "cpuestd-scratch").iterdir() if path.is_dir()]


def test_a_killed_worker_is_replaced_and_at_last_its_job_fails_visibly(busy_site, season):
    japan = busy_site.japan
    with busy_site.working():
        job = start(japan, season.submission, ENDLESS)
        for attempt in range(1, ATTEMPTS + 1):
            busy(japan, job, attempt)
            (worker,) = workers()
            worker.kill()
        job = japan.ended(job)
    assert (job["state"], job["files"]) == ("failed", [])
    assert "interrupted 3 times" in job["problem"]


@on_sqlite
def test_a_job_that_is_interrupted_gives_the_same_result(busy_site, season):
    japan = busy_site.japan
    with busy_site.working():
        job = japan.post(
            "/runs",
            submissions=[season.submission["id"]],
            index=[GLM],
            **season.where,
        )
        until(workers)[0].kill()
        assert japan.done(job)["attempts"] == 2
    first, second = (japan.download(f"/jobs/{one['id']}/files/glm/index.csv") for one in (season.run, job))
    assert first == second


def test_an_orderly_stop_is_not_counted_against_a_job(busy_site, season):
    with busy_site.working():
        job = start(busy_site.japan, season.submission, ENDLESS)
        busy(busy_site.japan, job)
    job = busy_site.japan.get(f"/jobs/{job['id']}")
    assert (job["state"], job["attempts"], workers()) == ("queued", 0, [])


@on_sqlite
@pytest.mark.parametrize(
    ("limits", "problem"), [(Limits(job_minutes=0.005), "time limit"), (Limits(job_mb=20), "memory limit of 20 MB")]
)
def test_a_job_past_a_limit_is_stopped(busy_site, season, limits, problem):
    busy_site.store.limits = limits
    with busy_site.working():
        job = busy_site.japan.ended(start(busy_site.japan, season.submission, ENDLESS))
        assert job["state"] == "failed" and problem in job["problem"]
        assert not workers()
