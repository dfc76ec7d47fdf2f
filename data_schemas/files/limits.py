"""The largest inputs that are read. Each is checked before the memory is spent."""

from dataclasses import dataclass

from data_schemas.errors import DataError


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    remedy: str

    def check(self, file: object, count: int) -> None:
        if count > self.most:
            raise DataError(f"{file} is past the limit of {self.most:,} {self.what}.", self.remedy)


_SPLIT = "Leave out the columns that are not needed, or split it into several files."
_SIMPLIFY = "Simplify the boundary in a GIS, and save only that layer."

FILE_BYTES = Limit(8_000_000_000, "bytes", _SPLIT)
ROWS = Limit(50_000_000, "rows", _SPLIT)
COLUMNS = Limit(2_000, "columns", _SPLIT)
CELLS = Limit(2_000_000_000, "cells", _SPLIT)
SHEET_CELLS = Limit(100_000_000, "cells on a sheet", "Delete stray cells far from the table, or save it as CSV.")
WORKBOOK_BYTES = Limit(2_000_000_000, "bytes in a workbook", "Save it as CSV.")
AREA_BYTES = Limit(500_000_000, "bytes in an area file", _SIMPLIFY)
VERTICES = Limit(5_000_000, "vertices", _SIMPLIFY)
RINGS = Limit(100_000, "polygons and holes", _SIMPLIFY)
NEIGHBOURS = Limit(3_000_000, "pairs of polygons whose boxes meet", _SIMPLIFY)
ARCHIVE_FILES = Limit(2_000, "files in an archive", "Pack only the files that are needed.")
EXPANSION = 200
"""An archive may grow to this many times its size, or to FREE_EXPANSION bytes if that is more."""
FREE_EXPANSION = 100_000_000


def expansion(packed: int, limit: Limit) -> Limit:
    """What `packed` bytes may grow to, within `limit`."""
    most = max(EXPANSION * packed, FREE_EXPANSION)
    if most > limit.most:
        return limit
    return Limit(most, "bytes when unpacked, for an archive of its size", "If it is sound, give it unpacked.")
