"""The server's thread that moves jobs from queued to running to their end."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from sqlalchemy import select, update

from cpuestd.service.jobs import CHECKS, UNFINISHED
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import JobRow, new_id, now
from cpuestd.service.work.messages import HIDDEN, Order, Outcome
from cpuestd.service.work.process import WorkerProcess, warm_context

ATTEMPTS = 3
"""A job that brings down its worker, or the server, must not do so for ever."""
_TICK_SECONDS = 0.05
_PROGRESS_SECONDS = 1.0
_LOG = logging.getLogger("cpuestd.service")


@contextmanager
def supervising(store: Store) -> Iterator[None]:
    """Run jobs during the block. Those still running at its end go back to the queue."""
    supervisor = _Supervisor(store)
    thread = threading.Thread(target=supervisor.run, name="supervisor", daemon=True)
    thread.start()
    try:
        yield
    finally:
        supervisor.stopping.set()
        store.changed.set()
        thread.join()


def next_job(unfinished: Sequence[JobRow], workers: int, turns: Mapping[str | None, float]) -> JobRow | None:
    """There is one place more than `workers`, and analyses never take the last. Members take turns."""
    running = [row for row in unfinished if row.state == "running"]
    full = sum(row.kind not in CHECKS for row in running) >= workers
    ready = [row for row in unfinished if row.state == "queued" and (row.kind in CHECKS or not full)]
    if not ready or len(running) > workers:
        return None
    busy = Counter((row.member, row.kind in CHECKS) for row in running)
    return min(ready, key=lambda row: (busy[row.member, row.kind in CHECKS], turns.get(row.member, 0), row.created))


class _Supervisor:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.context = warm_context()
        self.stopping = threading.Event()
        self.workers: dict[str, WorkerProcess] = {}
        self.turns: dict[str | None, float] = {}
        """When each member last had a job started."""
        self.reported = 0.0

    def run(self) -> None:
        """A step that fails, as on a full disk, is taken again: a finished job's outcome waits in memory."""
        while not self.stopping.is_set():
            try:
                self._step()
            except Exception:
                _LOG.exception("Jobs are held up; trying again")
                self.store.changed.set()
                self.stopping.wait(2)
        self._hand_back()

    def _step(self) -> None:
        for job_id, worker in list(self.workers.items()):
            worker.poll()
            if worker.ended:
                self._finish(job_id, worker.outcome)
                del self.workers[job_id]
        if self.store.changed.is_set():
            self.store.changed.clear()
            self._follow_database()
        self._report_progress()
        self.store.changed.wait(_TICK_SECONDS if self.workers else None)

    def _follow_database(self) -> None:
        with self.store.reading() as db:
            rows = db.scalars(select(JobRow).where(JobRow.state.in_(UNFINISHED)).order_by(JobRow.created)).all()
        running = {row.id: row for row in rows if row.state == "running"}
        for job_id in self.workers.keys() - running.keys():
            self.workers.pop(job_id).end()
        for job_id in running.keys() - self.workers.keys():
            self._finish(job_id, None)
        if row := next_job(rows, self.store.limits.workers, self.turns):
            self._start(row.id)

    def _start(self, job_id: str) -> None:
        with self.store.writing() as db:
            if (row := db.get(JobRow, job_id)) is None or row.state != "queued":
                return
            row.state, row.started, row.attempts, row.progress = "running", now(), row.attempts + 1, "Starting"
        self.turns[row.member] = time.monotonic()
        order = Order(row.kind, row.settings, row.inputs, self.store.blobs, self.store.blobs.scratch / new_id())
        self.workers[job_id] = WorkerProcess(self.context, order, self.store.limits)

    def _finish(self, job_id: str, outcome: Outcome | None) -> None:
        """With no outcome, its worker or an earlier server died."""
        with self.store.writing() as db:
            if (row := db.get(JobRow, job_id)) is None or row.state != "running":
                return
            if outcome and not all(self.store.blobs.path(sha256).exists() for sha256 in outcome.files.values()):
                outcome = None  # a result had the same bytes as a file that was being deleted
            if outcome is None and row.attempts < ATTEMPTS:
                row.state, row.progress = "queued", "Interrupted; it will start again"
                return
            outcome = outcome or Outcome(
                problem=f"The job was interrupted {ATTEMPTS} times: its worker or the server was stopped.",
                remedy="Start it again. If it keeps happening, tell the secretariat; the server may lack memory.",
            )
            row.state, row.progress, row.finished = "failed" if outcome.problem else "done", "", now()
            row.files, row.result = outcome.files, outcome.result
            row.inputs = {name: sha256 for name, sha256 in row.inputs.items() if not name.startswith(HIDDEN)}
            row.problem, row.remedy = _storable(outcome.problem), _storable(outcome.remedy)
            if outcome.result.get("has_positions") is False:
                row.area_version = None

    def _report_progress(self) -> None:
        news = {job_id: worker for job_id, worker in self.workers.items() if worker.progress}
        if news and time.monotonic() - self.reported > _PROGRESS_SECONDS:
            self.reported = time.monotonic()
            with self.store.writing() as db:
                for job_id, worker in news.items():
                    still = update(JobRow).filter_by(id=job_id, state="running")
                    db.execute(still.values(progress=_storable(worker.progress)))
                    worker.progress = ""

    def _hand_back(self) -> None:
        """An orderly stop is not counted against a job."""
        for worker in self.workers.values():
            worker.end()
        with self.store.writing() as db:
            ours = update(JobRow).where(JobRow.id.in_(self.workers), JobRow.state == "running")
            db.execute(ours.values(state="queued", attempts=JobRow.attempts - 1, progress=""))


def _storable(text: str | None) -> str | None:
    """A message may quote a damaged file, and PostgreSQL takes no NUL."""
    return text and text[:5000].replace("\0", "").encode(errors="replace").decode()
