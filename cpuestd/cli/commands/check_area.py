from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cpuestd.cli.options import RESULTS, NoReport, Out, pairs, takes, usage
from cpuestd.spec.flags import AREA

if TYPE_CHECKING:
    from cpuestd.pipeline.area_check import AreaCheck
    from cpuestd.spec.logbook import LogbookSpec


@takes("settings", AREA)
def command(
    settings: dict[str, Any],
    boundary: Annotated[Path, typer.Argument(metavar="AREA", help="A shapefile, zip, GeoPackage or GeoJSON file.")],
    other: Annotated[Path | None, typer.Argument(metavar="[OTHER]", help="A second boundary, to compare.")] = None,
    logbook: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Records to place: a logbook (repeatable), or an analysis.toml."),
    ] = None,
    column: Annotated[list[str] | None, typer.Option(metavar="ROLE=HEADER", help="A logbook role's header.")] = None,
    out: Out = RESULTS,
    no_report: NoReport = False,
) -> None:
    """Check and draw a boundary, or compare two.

    The --area-* settings apply to the first. The second is read as it stands.
    """
    from cpuestd.cli.display import show_written
    from cpuestd.pipeline.area_check import check_areas
    from cpuestd.pipeline.folder import publish
    from cpuestd.prepare.logbook import prepare
    from data_schemas.area import read_area
    from data_schemas.reading import AreaReading

    with usage():
        reading = AreaReading.build(settings)
    areas = [read_area(boundary, reading), *([read_area(other)] if other else [])]
    spec = _logbook_spec(logbook, column) if logbook else None
    check = check_areas(areas, prepare(spec) if spec else None)
    files = check.files(report=not no_report)
    publish(out, "check-area", files, [boundary, other or boundary, *(spec.paths if spec else ())])
    _show(check)
    show_written(out, files)


def _logbook_spec(files: list[Path], column: list[str] | None) -> "LogbookSpec":
    """An analysis file gives every reading setting. Both sides are counted, and the check is for the owner."""
    from cpuestd.spec.analysis import Analysis
    from cpuestd.spec.logbook import LogbookSpec

    if files[0].suffix.lower() == ".toml":
        return Analysis.load(files[0]).logbook.model_copy(update={"region": "all", "public": False})
    with usage():
        return LogbookSpec.build({"files": files, "columns": pairs("--column", "ROLE=HEADER", column)})


def _show(check: "AreaCheck") -> None:
    from cpuestd.cli.display import show_logbook
    from cpuestd.cli.terminal import show_table
    from data_schemas.errors import counted

    for area in check.areas:
        subareas = f", {counted(len(area.subareas), 'sub-area')}" if area.subareas else ""
        typer.echo(
            f"{area.source.file}: {counted(area.features, 'feature')}{subareas}, {area.area_km2:,.0f} km², {area.crs}."
        )
        for found in area.findings.itertuples():
            typer.echo(f"  {found.severity} {found.code}{found.feature and f' ({found.feature})'}: {found.message}")
    if check.change:
        typer.echo("; ".join(f"{km2:,.0f} km² {part}" for part, km2 in check.change.sizes.to_numpy()) + ".")
    if check.logbook and check.by_year is not None:
        show_logbook(check.logbook)
        show_table(check.by_year)
    if check.changed is not None:
        typer.echo(f"Records that change sides: {len(check.changed):,}.")
