"""The life of a worker process: one job, in a folder that holds that job's inputs and nothing else."""

import io
import json
import logging
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path

from cpuestd.service.errors import CannotStore
from cpuestd.service.work.messages import Order, Outcome, labelled
from data_schemas.errors import DataError, Refusal

_LOG = logging.getLogger("cpuestd.service")


def work(order: Order, server: Connection) -> None:
    """Send lines of progress, and at last an Outcome."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_server, daemon=True).start()
    server.send(_outcome(order, server.send))


def _outcome(order: Order, say: Callable[[str], None]) -> Outcome:
    from cpuestd.parallel import using
    from cpuestd.service.work.tasks import TASKS, Workbench

    bench = Workbench(order.settings, say)
    try:
        _lay_out(order)
        with using(workers=1, on_progress=lambda what, done, total: say(f"{what}: {done:,} of {total:,}")):
            files = TASKS[order.kind](bench)
        say("Saving the results")
        json.dumps(bench.result, allow_nan=False)  # what the database would refuse must fail here, in this job alone
        return Outcome({name: order.blobs.put(io.BytesIO(content)) for name, content in files.items()}, bench.result)
    except Refusal as refusal:
        known = {name: value for name, value in bench.result.items() if name != "offers"}
        return Outcome({}, known, labelled(refusal.problem), labelled(refusal.remedy))
    except MemoryError:
        return Outcome(problem="The server ran out of memory.", remedy="Use a simpler model, or run it offline.")
    except Exception as error:
        _LOG.exception("A %s job failed", order.kind)
        return Outcome(
            problem=f"The job stopped on a fault in cpuestd ({type(error).__name__}).",
            remedy="Tell the secretariat when it happened; the server's log has the details.",
        )


def _lay_out(order: Order) -> None:
    """Copies, as a reader may write beside its file. In their folder, no message can show the server's paths."""
    try:
        for part in ("inputs", "temporary"):
            (order.folder / part).mkdir(parents=True)
        os.chdir(order.folder / "inputs")
        tempfile.tempdir = str(order.folder / "temporary")
        for name, sha256 in order.inputs.items():
            if not order.blobs.is_intact(sha256):
                raise DataError(f"The stored copy of {name} is missing or damaged.", "Upload the same file again.")
            shutil.copyfile(order.blobs.path(sha256), Path(name))
    except OSError as error:
        raise CannotStore.because(error.strerror) from error


def _end_with_server() -> None:
    """However the server ends; the next one starts the job again."""
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
