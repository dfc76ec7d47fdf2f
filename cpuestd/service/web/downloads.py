"""Stored files as responses. A browser saves them, and shows only our own reports."""

import os
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from starlette.responses import FileResponse, Response
from starlette.types import Receive, Scope, Send

from cpuestd.service.errors import NotFound
from cpuestd.service.store.store import Store

_TYPES = {
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".csv": "text/csv",
    ".json": "application/json",
    ".toml": "application/toml",
    ".zip": "application/zip",
}
_REPORT_POLICY = (
    "sandbox allow-downloads; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


def download(file: Path, name: str) -> FileResponse:
    """The type names no character set, as a member's file may be in any."""
    kind = _TYPES.get(PurePosixPath(name).suffix.lower(), "application/octet-stream")
    return FileResponse(_present(file), filename=name.replace("/", "-"), headers={"Content-Type": kind})


def result(file: Path, name: str) -> Response:
    if name != "report.html":
        return download(file, name)
    return FileResponse(_present(file), media_type="text/html", headers={"Content-Security-Policy": _REPORT_POLICY})


def archive(store: Store, files: Mapping[str, Path | bytes], name: str) -> Response:
    descriptor, packed = tempfile.mkstemp(dir=store.blobs.scratch)
    try:
        with (
            os.fdopen(descriptor, "wb") as stream,
            zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, True, 1) as zipped,
        ):
            for inner, file in files.items():
                if isinstance(file, bytes):
                    zipped.writestr(inner, file)
                else:
                    zipped.write(_present(file), inner)
    except BaseException:
        Path(packed).unlink()
        raise
    return _Temporary(packed, filename=name, media_type=_TYPES[".zip"])


class _Temporary(FileResponse):
    """Its file goes however the request ends: sent, refused for its range, or broken off."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            Path(self.path).unlink(missing_ok=True)


def content(data: bytes, name: str) -> Response:
    disposition = f"attachment; filename*=utf-8''{quote(name)}"
    return Response(data, media_type="application/octet-stream", headers={"Content-Disposition": disposition})


def figure(svg: bytes) -> Response:
    return Response(svg, media_type="image/svg+xml", headers={"Content-Security-Policy": _REPORT_POLICY})


def _present(file: Path) -> Path:
    if not file.is_file():
        raise NotFound("The file is missing from the server's disk.", "Ask the secretariat to restore a backup.")
    return file
