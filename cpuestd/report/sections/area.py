"""The sections of a boundary check."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from cpuestd.prepare.boundaries import BoundaryChange
from cpuestd.report.document import Piece, Section, Text, picture, table_view
from cpuestd.report.figures.maps import area_map, change_map
from data_schemas.area import Area
from data_schemas.errors import counted


def area_section(area: Area) -> Section:
    pieces: list[Piece] = [
        Text(f"{counted(area.features, 'feature')} in {area.crs}, covering {area.area_km2:,.0f} km²."),
        picture(partial(area_map, area.shape, area.subareas), "The shaded area is inside, and so is its boundary."),
    ]
    if len(area.findings):
        pieces.append(table_view(area.findings, "Findings", {name: name.capitalize() for name in area.findings}))
    else:
        pieces.append(Text("No fault was found."))
    if area.subareas:
        sizes = pd.DataFrame(area.subarea_km2.items(), columns=["Sub-area", "Area (km²)"])
        sizes.insert(0, "No.", range(1, len(sizes) + 1))
        pieces.append(table_view(sizes, "Sub-areas", folded=len(sizes) > 25))
    hashes = {"The file": area.source.sha256, "Its polygons in degrees": area.source.shape_sha256}
    pieces.append(table_view(pd.DataFrame(hashes.items(), columns=["Of", "SHA-256"]), "Hashes", folded=True))
    return Section(f"Boundary: {area.source.file}", pieces)


def change_section(areas: Sequence[Area], change: BoundaryChange, changed: pd.DataFrame | None) -> Section:
    first, second = areas
    caption = f"The first is {first.source.file}, and the second {second.source.file}."
    sizes = change.sizes.assign(area_km2=change.sizes["area_km2"].round().astype("int64"))
    figure = partial(change_map, first.shape, change.only_first, change.only_second, changed)
    headers = {"part": "Part", "area_km2": "Area (km²)"}
    return Section("Differences", [picture(figure, caption), table_view(sizes, "Where they differ", headers)])


def sides_section(by_year: pd.DataFrame) -> Section:
    headers = {
        "year": "Year",
        "records": "Records with a position",
        "inside": "Inside the first" if "only_second" in by_year else "Inside",
        "only_first": "Only in the first",
        "only_second": "Only in the second",
        "changed_catch_share": "Catch that changes sides",
    }
    return Section("Records", [table_view(by_year, "Accepted records by side", headers)])
