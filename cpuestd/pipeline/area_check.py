"""Checking a boundary: its faults and size, how it differs from another, and where a logbook's records fall."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from cpuestd.pipeline.folder import REPORT, as_files, messages_file
from cpuestd.prepare.boundaries import BoundaryChange, sides, sides_by_year
from cpuestd.prepare.logbook import Logbook
from data_schemas.area import Area
from data_schemas.files.output import json_bytes
from data_schemas.messages import Message, ranked


@dataclass(frozen=True, eq=False)
class AreaCheck:
    areas: Sequence[Area]
    change: BoundaryChange | None
    logbook: Logbook | None
    by_year: pd.DataFrame | None
    changed: pd.DataFrame | None
    """The records that the two boundaries place on different sides."""

    @property
    def findings(self) -> pd.DataFrame:
        found = pd.concat([area.findings.assign(file=area.source.file) for area in self.areas], ignore_index=True)
        return found[["file", "feature", "code", "severity", "message"]]

    @property
    def messages(self) -> list[Message]:
        of_areas = [each.about(area.source.file) for area in self.areas for each in area.messages]
        return ranked([*of_areas, *(self.logbook.messages if self.logbook else ())])

    @property
    def subareas(self) -> pd.DataFrame:
        sizes = [(area.source.file, *size) for area in self.areas for size in area.subarea_km2.items()]
        return pd.DataFrame(sizes, columns=["file", "area", "area_km2"])

    @property
    def summary(self) -> dict[str, Any]:
        first, *others = (
            asdict(area.source) | {"crs": area.crs, "features": area.features, "area_km2": area.area_km2}
            for area in self.areas
        )
        if self.change:
            names = ("shared_km2", "only_first_km2", "only_second_km2")
            first |= {"second": others[0], **dict(zip(names, self.change.sizes["area_km2"], strict=True))}
        if self.by_year is not None:
            first |= {name: int(self.by_year[name].sum()) for name in ("records", "inside")}
        return first | ({} if self.changed is None else {"changed": len(self.changed)})

    def files(self, *, report: bool = True) -> dict[str, bytes]:
        tables = {"findings.csv": self.findings, "subareas.csv": self.subareas if len(self.subareas) else None}
        tables |= {"sides.csv": self.by_year, "changed_records.csv": self.changed}
        files = as_files({name: table for name, table in tables.items() if table is not None})
        files |= messages_file(self.messages)
        return files | {"summary.json": json_bytes(self.summary)} | ({REPORT: self._report()} if report else {})

    def _report(self) -> bytes:
        from cpuestd.report.document import render
        from cpuestd.report.sections.area import area_section, change_section, sides_section

        sections = [area_section(area) for area in self.areas]
        if self.change:
            sections.insert(0, change_section(self.areas, self.change, self.changed))
        if self.by_year is not None:
            sections.insert(int(bool(self.change)), sides_section(self.by_year))
        return render("Boundary check", sections, self.logbook.notes if self.logbook else ())


def check_areas(areas: list[Area], logbook: Logbook | None = None) -> AreaCheck:
    """One area, or two to compare."""
    change = BoundaryChange.between(*areas) if len(areas) == 2 else None
    if logbook is None:
        return AreaCheck(areas, change, None, None, None)
    logbook.require("placing in the area", "lat", "lon")
    placed = sides(logbook.records, areas)
    changed = placed[placed["in_first"] != placed["in_second"]] if change else None
    return AreaCheck(areas, change, logbook, sides_by_year(placed), changed)
