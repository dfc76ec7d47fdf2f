"""Results as bytes, and the one place that puts them on disk: whole, or not at all."""

import json
import re
import secrets
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from data_schemas.errors import DataError
from data_schemas.files.csv_text import csv_bytes
from data_schemas.messages import Advice

__all__ = ["csv_bytes", "json_bytes", "without_device", "write_files"]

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
        with _staging(folder) as staging:
            _swap(folder, staging, files, remove)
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
def _staging(folder: Path) -> Iterator[Path]:
    """Not tempfile's. On Windows its folders admit their owner alone, and a file that is moved out keeps that access.

    See os.mkdir in Python's documentation, as changed in 3.11.10 and 3.12.4.
    """
    staging = folder / f".writing-{secrets.token_hex(6)}"
    staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _swap(folder: Path, staging: Path, files: Mapping[str, bytes], remove: Collection[str]) -> None:
    old = [folder / name for name in (*files, *remove) if (folder / name).is_file()]
    moves = [(path, staging / f"old-{place}") for place, path in enumerate(old)]
    for place, (name, content) in enumerate(files.items()):
        (staging / f"new-{place}").write_bytes(content)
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


def without_device(name: str) -> str:
    """Windows keeps some names for devices, whatever follows a dot."""
    return f"_{name}" if _DEVICES.fullmatch(name) else name
