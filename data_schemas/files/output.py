"""Results as bytes, and the one place that puts them on disk: whole, or not at all."""

import json
import re
import secrets
import shutil
import signal
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from data_schemas.errors import DataError
from data_schemas.files.csv_text import csv_bytes
from data_schemas.messages import Advice

__all__ = ["csv_bytes", "json_bytes", "without_device", "write_files"]

_STAGING = ".writing-"
_DEVICES = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(\..*)?", re.IGNORECASE)


def json_bytes(content: object) -> bytes:
    return (json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def write_files(folder: Path, files: Mapping[str, bytes], remove: Collection[str] = ()) -> None:
    """Write `files` and delete `remove`. On any failure, the folder is left as it was found."""
    made: list[Path] = []
    try:
        for name in files:
            for parent in reversed((folder / name).parents):
                if not parent.exists():
                    parent.mkdir()
                    made.append(parent)
        with _signals_deferred(), _staging(folder) as staging:
            _swap(folder, staging, files, remove)
            _remove_empty_folders(folder, remove)
    except BaseException as error:
        for parent in reversed(made):
            with suppress(OSError):
                parent.rmdir()
        if isinstance(error, OSError):
            raise DataError(
                f"The results cannot be written to {folder}: {error.strerror}.",
                Advice(
                    "Close any of its files that are open, free some space, or choose another place with ",
                    {"out": ...},
                    ".",
                ),
            ) from None
        raise


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """A request to stop takes effect after the block. Only the main thread can set a handler."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    received: list[int] = []
    handlers = {number: signal.signal(number, lambda sent, _: received.append(sent)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        for number in received:
            signal.raise_signal(number)


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """Not tempfile's. On Windows its folders admit their owner alone, and a file that is moved out keeps that access.

    See os.mkdir in Python's documentation, as changed in 3.11.10 and 3.12.4.
    """
    for abandoned in folder.glob(f"{_STAGING}*"):  # by a process that was killed outright
        shutil.rmtree(abandoned, ignore_errors=True)
    staging = folder / f"{_STAGING}{secrets.token_hex(6)}"
    staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _swap(folder: Path, staging: Path, files: Mapping[str, bytes], remove: Collection[str]) -> None:
    """The removals come first, and then each file in its order."""
    moves = []
    for place, name in enumerate(dict.fromkeys([*remove, *files])):
        if (folder / name).is_file():
            moves.append((folder / name, staging / f"old-{place}"))
        if name in files:
            (staging / f"new-{place}").write_bytes(files[name])
            moves.append((staging / f"new-{place}", folder / name))
    done = 0
    try:
        for source, target in moves:
            source.replace(target)
            done += 1
    except BaseException:
        for source, target in reversed(moves[:done]):
            target.replace(source)
        raise


def _remove_empty_folders(folder: Path, removed: Collection[str]) -> None:
    for parent in sorted({parent for name in removed for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


def without_device(name: str) -> str:
    """Windows keeps some names for devices, whatever follows a dot."""
    return f"_{name}" if _DEVICES.fullmatch(name) else name
