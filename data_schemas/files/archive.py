"""Compressed files and zips, unpacked in memory and within the limits. Nothing is written to disk."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from data_schemas.errors import DataError
from data_schemas.files import limits

ZIP = b"PK\x03\x04"
_STREAMS = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9]1AY&SY": bz2.open, rb"\xfd7zXZ\x00": lzma.open}
_BLOCK = 1 << 24


def is_compressed(content: bytes) -> bool:
    """By gzip, bzip2 or xz."""
    return any(re.match(magic, content) for magic in _STREAMS)


def uncompress(path: Path, content: bytes, limit: limits.Limit) -> bytes:
    opener: Any = next(opener for magic, opener in _STREAMS.items() if re.match(magic, content))
    allowed, unpacked = limits.expansion(len(content), limit), io.BytesIO()
    try:
        with opener(io.BytesIO(content)) as stream:
            while block := stream.read(_BLOCK):
                allowed.check(path, unpacked.tell() + len(block))
                unpacked.write(block)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise DataError(f"{path} is a damaged gzip, bzip2 or xz file.", "Compress or copy it again.") from None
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
