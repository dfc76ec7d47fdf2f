"""Gzip and zip files, unpacked in memory and within the limits. Nothing is written to disk."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from data_schemas import limits
from data_schemas.errors import DataError

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_BLOCK = 1 << 24


def gunzip(path: Path, content: bytes, limit: limits.Limit) -> bytes:
    allowed, unpacked = limits.expansion(len(content), limit), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while block := stream.read(_BLOCK):
                allowed.check(path, unpacked.tell() + len(block))
                unpacked.write(block)
    except (OSError, EOFError, zlib.error):
        raise DataError(f"{path} is a damaged gzip file.", "Compress or copy it again.") from None
    return unpacked.getvalue()


def unzip(path: Path, content: bytes, limit: limits.Limit) -> dict[str, bytes]:
    """The files by name, without those that an operating system adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.ARCHIVE_FILES.check(path, len(archive.infolist()))
            members = [member for member in archive.infolist() if not _is_litter(member)]
            limits.expansion(len(content), limit).check(path, sum(member.file_size for member in members))
            return {member.filename: _unpacked(archive, member) for member in members}
    except DataError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
        raise DataError(
            f"{path} is damaged, locked with a password, or packed in an unusual way.",
            "Save or zip it again, without a password.",
        ) from None


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Only deflate can be stopped at the size that the archive declares, so other methods are not read."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _is_litter(member: zipfile.ZipInfo) -> bool:
    name = PurePosixPath(member.filename).name
    return member.is_dir() or name.startswith("._") or name in (".DS_Store", "Thumbs.db")
