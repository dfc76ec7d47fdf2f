"""The one map behind bootstraps, cross-validation, studies, retrospectives and scenario grids.

Results do not depend on where the work runs: each item brings its own seed, and BLAS has one thread throughout.
"""

import gc
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from importlib import import_module
from numbers import Integral
from typing import Any, TypeVar

from data_schemas.errors import SpecError
from data_schemas.messages import Advice

Progress = Callable[[str, int, int], None]
"""Is told what is being done, how many items are done, and how many there are."""

_WORTH_SECONDS = 6.0
"""Less work than this is over before new processes have started."""
_CHUNKS_A_WORKER = 12
_MOST_WARMED = 8
"""Processes. Each takes about 200 MB."""
_T = TypeVar("_T")
_R = TypeVar("_R")
_Done = Iterator[tuple[int, list[Any]]]


@dataclass(frozen=True)
class _Resources:
    workers: int | None = None
    scheduler: str | None = None
    on_progress: Progress | None = None


_ALL_CORES = _Resources()
_RESOURCES = ContextVar("resources", default=_ALL_CORES)


@contextmanager
def using(
    workers: int | None = None, scheduler: str | None = None, on_progress: Progress | None = None
) -> Iterator[None]:
    """Run the block's replicates in `workers` local processes, or on the Dask scheduler at an address."""
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise SpecError(f"{workers!r} is no number of workers.", "Give 1 or more.")
    token = _RESOURCES.set(_Resources(workers, scheduler, on_progress))
    try:
        yield
    finally:
        _RESOURCES.reset(token)


def parallel_map(
    function: Callable[[_T], _R], items: Iterable[_T], description: str, *, slow: bool = False
) -> list[_R]:
    """`function` of each item, in order. Unless the items are known to be `slow`, the first is timed here."""
    work, resources = list(items), _RESOURCES.get()
    results: dict[int, _R] = {}
    with progress(description, len(work)) as show:
        for start, values in _dispatch(function, work, resources, slow):
            results.update(enumerate(values, start))
            show(len(results))
    return [results[place] for place in range(len(work))]


def in_background(work: Callable[[], _R]) -> Callable[[], _R]:
    """Start `work`, which should only wait on other processes. Call the result to wait for it, and get its value.

    Where there are no other processes, the work is done at that call.
    """
    from joblib import cpu_count

    resources = _RESOURCES.get()
    if (resources.workers or cpu_count()) == 1 or resources.scheduler:
        return work
    outcome: Future[_R] = Future()

    def run() -> None:
        try:
            with using(resources.workers, on_progress=lambda *_: None):
                outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result


def warm_up(*modules: str) -> None:
    """Have the processes start, and import these modules, while this one is busy."""
    in_background(lambda: parallel_map(_import_all, [modules] * _MOST_WARMED, "Starting", slow=True))


def _import_all(modules: Iterable[str]) -> None:
    for module in modules:
        import_module(module)
    gc.freeze()  # so that the collector no longer walks through the libraries


def progress(description: str, total: int) -> AbstractContextManager[Callable[[int], None]]:
    """For long work that is not a map: call the result with how much is done."""
    return _progress(description, total, _RESOURCES.get().on_progress)


def _dispatch(function: Callable[[Any], Any], work: list[Any], resources: _Resources, slow: bool) -> _Done:
    if resources.scheduler:
        yield from _on_cluster(function, work, resources.scheduler)
        return
    workers, start = min(resources.workers or len(work), len(work)), 0
    if workers > 1 and resources.workers is None and not slow:
        began, start = time.perf_counter(), 1
        yield _run(function, 0, work[:1])
        if (time.perf_counter() - began) * (len(work) - 1) < _WORTH_SECONDS:
            workers = 1
    if workers > 1:
        from joblib import Parallel, cpu_count, delayed

        workers = min(workers, resources.workers or cpu_count())
    chunks = _chunks(work, start, workers)
    if workers <= 1:
        yield from (_run(function, *chunk) for chunk in chunks)
    else:
        # A worker that has grown is replaced, and no job is lost.
        warnings.filterwarnings("ignore", "A worker stopped while")
        pool = Parallel(workers, return_as="generator_unordered", batch_size=1)
        yield from pool(delayed(_run)(function, *chunk) for chunk in chunks)


def _on_cluster(function: Callable[[Any], Any], work: list[Any], address: str) -> _Done:
    """The function travels once, as a task rather than as scattered data, so a lost worker's copy is remade."""
    try:
        import cloudpickle
        from distributed import Client, as_completed
    except ImportError:
        raise SpecError("A scheduler needs Dask.", 'Install it: pip install "cpuestd[dask]"') from None
    try:
        client = Client(address, set_as_default=False, timeout=10)
    except (OSError, ValueError):
        raise SpecError(
            f"No Dask scheduler answers at {address}.",
            Advice("Start one with 'dask scheduler', or leave out ", {"scheduler": ...}, "."),
        ) from None
    with client:
        shared = client.submit(cloudpickle.loads, cloudpickle.dumps(function), pure=False)
        chunks = _chunks(work, 0, max(len(client.nthreads()), 1))
        futures = [client.submit(_run, shared, *chunk, pure=False) for chunk in chunks]
        yield from (future.result() for future in as_completed(futures, loop=client.loop))


def _chunks(work: list[Any], start: int, workers: int) -> list[tuple[int, list[Any]]]:
    size = max(len(work) // (max(workers, 1) * _CHUNKS_A_WORKER), 1)
    return [(place, work[place : place + size]) for place in range(start, len(work), size)]


def _run(function: Callable[[Any], Any], start: int, items: Sequence[Any]) -> tuple[int, list[Any]]:
    """A map inside a map stays in its process, and is silent."""
    from threadpoolctl import threadpool_limits

    with using(workers=1, on_progress=lambda *_: None), threadpool_limits(1):
        return start, [function(item) for item in items]


@contextmanager
def _progress(description: str, total: int, listener: Progress | None) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and nothing in a pipe."""
    if listener:
        listener(description, 0, total)
        yield lambda done: listener(description, done, total)
    elif sys.stderr is not None and sys.stderr.isatty():
        from rich import console, markup
        from rich.progress import Progress as Bar

        with Bar(console=console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task(markup.escape(description), total=total)
            yield lambda done: bar.update(task, completed=done)
    else:
        yield lambda done: None
