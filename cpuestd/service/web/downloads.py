"""Stored files as responses. A browser saves them, and shows only our own reports."""

import os
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from starlette.background import BackgroundTask
from starlette.responses import FileResponse, Response

from cpuestd.service.errors import NotFound
from cpuestd.service.store.store import Store

_TYPES = {".csv": "text/csv", ".json": "application/json", ".toml": "application/toml", ".zip": "application/zip"}
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


def download(file: Path, name: str) -> FileResponse:
    """The type names no character set, as a member's file may be in any."""
    kind = _TYPES.get(PurePosixPath(name).suffix.lower(), "application/octet-stream")
    return FileResponse(_present(file), filename=name.replace("/", "-"), headers={"Content-Type": kind})


def result(file: Path, name: str) -> Response:
    if name != "report.html":
        return download(file, name)
    return FileResponse(_present(file), media_type="text/html", headers={"Content-Security-Policy": _REPORT_POLICY})


def archive(store: Store, files: Mapping[str, Path], name: str) -> Response:
    descriptor, packed = tempfile.mkstemp(dir=store.blobs.scratch)
    try:
        with (
            os.fdopen(descriptor, "wb") as stream,
            zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, True, 1) as zipped,
        ):
            for inner, file in files.items():
                zipped.write(_present(file), inner)
    except BaseException:
        Path(packed).unlink()
        raise
    response = download(Path(packed), name)
    response.background = BackgroundTask(Path(packed).unlink)
    return response


def _present(file: Path) -> Path:
    if not file.is_file():
        raise NotFound("The file is missing from the server's disk.", "Ask the secretariat to restore a backup.")
    return file
