"""A worker as the server sees it: what it has said, and whether it has kept within its limits."""

import multiprocessing
import os
import shutil
import sys
import time
from contextlib import suppress
from multiprocessing.context import SpawnContext
from typing import cast

import psutil

from cpuestd.service.limits import MEGABYTE, Limits
from cpuestd.service.work.messages import Order, Outcome
from cpuestd.service.work.worker import work

_PRELOADED = [
    "cpuestd.service.work.worker",
    "cpuestd.service.work.tasks",
    "matplotlib.backends.backend_agg",
    "pyarrow.parquet",
]
_OFFLINE = "Use fewer records or replicates, or download the job's inputs and run it offline."


def warm_context() -> SpawnContext:
    """On Linux, workers start from a process that has made the slow imports and has never seen any data."""
    if sys.getfilesystemencoding() == "ascii":
        os.environ["PYTHONUTF8"] = "1"  # a worker writes files under the names that members gave them
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(_PRELOADED)
    forkserver.ensure_running()
    return cast(SpawnContext, multiprocessing.get_context("forkserver"))


class WorkerProcess:
    def __init__(self, context: SpawnContext, order: Order, limits: Limits) -> None:
        self.order, self.limits = order, limits
        self.progress = ""
        self.outcome: Outcome | None = None
        self.ended = False
        """With no outcome, it died."""
        self._pipe, theirs = context.Pipe(duplex=False)
        self._process = context.Process(target=work, args=(order, theirs), daemon=True)
        with theirs:
            self._process.start()
        self._began = time.monotonic()

    def poll(self) -> None:
        """Take in its messages, and end it if it has finished or passed a limit."""
        if self.ended:
            return
        try:
            while not self.outcome and self._pipe.poll():
                message = self._pipe.recv()
                self.progress, self.outcome = ("", message) if isinstance(message, Outcome) else (message, None)
        except (EOFError, OSError):
            self.end()
            return
        self.outcome = self.outcome or self._breach()
        if self.outcome:
            self.end()

    def end(self) -> None:
        if not self.ended:
            self.ended = True
            self._process.kill()
            self._process.join(5)
            self._pipe.close()
            shutil.rmtree(self.order.folder, ignore_errors=True)

    def _breach(self) -> Outcome | None:
        minutes, megabytes = self.limits.job_minutes, self.limits.job_mb
        if time.monotonic() - self._began > 60 * minutes:
            return Outcome(problem=f"The job passed its time limit of {minutes:g} minutes.", remedy=_OFFLINE)
        with suppress(psutil.Error):
            if psutil.Process(self._process.pid).memory_info().rss > megabytes * MEGABYTE:
                return Outcome(problem=f"The job passed its memory limit of {megabytes:,} MB.", remedy=_OFFLINE)
        return None
