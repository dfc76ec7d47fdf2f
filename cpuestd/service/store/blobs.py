"""Files kept under their SHA-256. They are never changed, and the same bytes are kept once."""

import hashlib
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from cpuestd.service.errors import CannotStore

_CHUNK = 1 << 20


@dataclass(frozen=True)
class Blobs:
    folder: Path
    scratch: Path
    """On the same file system, for what is still being written."""

    def path(self, sha256: str) -> Path:
        return self.folder / sha256[:2] / sha256

    def put(self, stream: IO[bytes]) -> str:
        """The hash of the rest of `stream`. When this returns, the bytes would outlast a power cut."""
        try:
            with tempfile.TemporaryDirectory(dir=self.scratch) as staging:
                partial = Path(staging) / "partial"
                sha256 = _copy(stream, partial)
                self._place(partial, sha256)
        except OSError as error:
            raise CannotStore.because(error.strerror) from error
        return sha256

    def is_intact(self, sha256: str) -> bool:
        try:
            with self.path(sha256).open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest() == sha256
        except FileNotFoundError:
            return False

    def _place(self, partial: Path, sha256: str) -> None:
        """A file that is there already is left alone, unless it has been damaged."""
        target = self.path(sha256)
        if not self.is_intact(sha256):
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.replace(target)
        for folder in (target.parent, self.folder, self.folder.parent):
            sync_folder(folder)


def _copy(stream: IO[bytes], target: Path) -> str:
    digest = hashlib.sha256()
    with target.open("wb") as file:
        while chunk := stream.read(_CHUNK):
            digest.update(chunk)
            file.write(chunk)
        file.flush()
        os.fsync(file.fileno())
    return digest.hexdigest()


def sync_folder(folder: Path) -> None:
    """Make a folder's entries durable. Windows cannot open a folder, and journals its entries itself."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
