"""An input file's bytes and the hash by which results name it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from data_schemas.errors import DataError
from data_schemas.files import limits
from data_schemas.files.in_memory import InMemory


@dataclass(frozen=True)
class Source:
    """An input as an index file records it."""

    file: str
    sha256: str

    @classmethod
    def of(cls, path: Path, content: bytes) -> "Source":
        return cls(path.name, hashlib.sha256(content).hexdigest())


def read_bytes(path: Path, limit: limits.Limit | None = None) -> bytes:
    if isinstance(path, InMemory) and path.content is not None:
        return path.content
    try:
        (limit or limits.FILE_BYTES).check(path, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}.", "Check the file's name and folder.") from None
