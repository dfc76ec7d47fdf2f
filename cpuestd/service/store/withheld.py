"""Cells from format 1 list the position and month of each withheld cell. Only their member may have those rows."""

import csv
import io

from sqlalchemy import select
from sqlalchemy.orm import Session

from cpuestd.service.store.blobs import Blobs
from cpuestd.service.store.tables import Hashes, JobRow, ReleaseRow


def without_withheld(blobs: Blobs, files: Hashes) -> Hashes:
    """The same files, but that each table of cells has no withheld row. One that is missing is left out."""
    result = {}
    for name, sha256 in files.items():
        if not name.endswith("cells.csv"):
            result[name] = sha256
        elif blobs.is_intact(sha256):
            header, *rows = csv.reader(io.StringIO(blobs.path(sha256).read_bytes().decode("utf-8-sig"), newline=""))
            shown, text = [row for row in rows if row[header.index("suppressed")] != "True"], io.StringIO()
            csv.writer(text, lineterminator="\n").writerows([header, *shown])
            result[name] = sha256 if len(shown) == len(rows) else blobs.put(io.BytesIO(text.getvalue().encode()))
    return result


def clean_shared_cells(db: Session, blobs: Blobs) -> None:
    """In the releases that have not been cleaned yet, and in the secretariat's joint indices that hold a copy."""
    cleaned: Hashes = {}
    for release in db.scalars(select(ReleaseRow).filter_by(kind="cells")):
        if release.shared_files is None or release.shared_files.keys() != release.files.keys():
            release.shared_files = without_withheld(blobs, release.files)
            cleaned |= {release.files[name]: sha256 for name, sha256 in release.shared_files.items()}
    for job in db.scalars(select(JobRow).filter_by(kind="joint-index")) if cleaned else ():
        job.inputs = {name: cleaned.get(sha256, sha256) for name, sha256 in job.inputs.items()}
