"""The flags that say how a logbook is read, declared once for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from cpuestd.cli.options import given, pairs, usage, with_parameters

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec

Many = list[str] | None
AreaCrs = Annotated[str | None, Option(metavar="EPSG:N", help="The boundary's coordinate system, if it names none.")]
AreaNames = Annotated[str | None, Option(metavar="FIELD", help='The field that names sub-areas; "" for none.')]
AreaEncoding = Annotated[str | None, Option(metavar="NAME", help="The encoding of the sub-areas' names.")]
AreaLayer = Annotated[str | None, Option(metavar="NAME", help="The layer of a GeoPackage, or shapefile in a zip.")]
SaveLayout = Annotated[Path | None, Option(metavar="FILE.toml", help="Save how the logbook is read, for --layout.")]

_PER_FILE = (
    *("sheet", "encoding", "delimiter", "header_row", "decimal", "date_order", "calendar", "positions"),
    *("catch_unit", "effort_unit", "blank_catch", "member", "repeats", "year_starts", "date_origin"),
)
_ADDING_UP = ("species", "derive", "missing", "text")


def _logbook_spec(
    files: Annotated[list[Path], typer.Argument(metavar="LOGBOOK...", help="One or more logbook files.")],
    column: Annotated[
        Many,
        Option(
            metavar="[FILE:]ROLE=HEADER",
            help="A role's header; repeatable. Roles: vessel date year quarter month day lat lon catch effort member "
            "area haul species.",
        ),
    ] = None,
    species: Annotated[
        Many, Option(metavar="NAME", help="The species that is the catch; repeat it to sum, or all.")
    ] = None,
    catches: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A table of catches, to join to the hauls.")
    ] = None,
    layout: Annotated[Many, Option(metavar="NAME|FILE", help="An agency's layout, a saved one, or none.")] = None,
    derive: Annotated[Many, Option(metavar='"NAME = EXPRESSION"', help="A new column or role; repeatable.")] = None,
    missing: Annotated[Many, Option(metavar="[COLUMN=]VALUE", help="A code for a missing value; repeatable.")] = None,
    text: Annotated[Many, Option(metavar="COLUMN", help="A column of codes, not numbers; repeatable.")] = None,
    trim: Annotated[
        Many, Option(metavar="COLUMN=LOW,HIGH", help="Keep between two quantiles, as in cpue=0,0.99.")
    ] = None,
    where: Annotated[Many, Option(metavar='"COLUMN OP VALUE"', help="Keep only such records; repeatable.")] = None,
    sheet: Annotated[
        Many, Option(metavar="NAME", help="A workbook's sheet; * for all. Reading flags also take FILE=VALUE.")
    ] = None,
    encoding: Annotated[Many, Option(metavar="NAME", help="utf-8, cp932, gbk, big5, cp949, cp1251, cp1252...")] = None,
    delimiter: Annotated[Many, Option(metavar="CHARACTER", help="Between fields; or tab, or space.")] = None,
    header_row: Annotated[Many, Option(metavar="N", help="The header's row.")] = None,
    decimal: Annotated[Many, Option(metavar="point|comma", help="The decimal mark.")] = None,
    date_order: Annotated[Many, Option(metavar="ymd|dmy|mdy", help="The order of a date's parts.")] = None,
    calendar: Annotated[Many, Option(metavar="gregorian|roc", help="Short years: 20, or 109, for 2020.")] = None,
    positions: Annotated[Many, Option(metavar="degrees|ddmm|dd.mm", help="40°30' is 40.5, 4030 or 40.30.")] = None,
    catch_unit: Annotated[Many, Option(metavar="UNIT", help="t, kg, g, lb, kt or fish.")] = None,
    effort_unit: Annotated[Many, Option(metavar="UNIT", help="hours, days, hauls, hooks, or any name.")] = None,
    blank_catch: Annotated[Many, Option(metavar="error|zero", help="What a blank catch is.  [default: error]")] = None,
    member: Annotated[Many, Option(metavar="NAME", help="The member, for records that name none.")] = None,
    repeats: Annotated[Many, Option(metavar="sum|separate", help="What rows that repeat a haul are.")] = None,
    year_starts: Annotated[Many, Option(metavar="MONTH", help="The fishing year's first month.  [default: 1]")] = None,
    date_origin: Annotated[Many, Option(metavar="excel|sas|r", help="Whose day numbers the dates are.")] = None,
    area: Annotated[Path | None, Option(metavar="FILE", help="The Convention Area's boundary.")] = None,
    region: Annotated[
        str | None, Option(metavar="all|inside|outside", help="Which records to keep.  [default: all]")
    ] = None,
    area_crs: AreaCrs = None,
    area_names: AreaNames = None,
    area_encoding: AreaEncoding = None,
    area_layer: AreaLayer = None,
    vessel_register: Annotated[Path | None, Option(metavar="FILE", help="Vessels' details, to join.")] = None,
    totals: Annotated[Path | None, Option(metavar="FILE", help="Annual catch, to report coverage.")] = None,
    totals_column: Annotated[str | None, Option(metavar="HEADER", help="The column of --totals to use.")] = None,
    rule: Annotated[
        Many, Option(metavar="CODE=VALUE", help="Make a rule an error, a warning or off, or set its limit.")
    ] = None,
    core_years: Annotated[int | None, Option(metavar="N", help="Keep vessels that fished N years or more.")] = None,
    core_records: Annotated[int | None, Option(metavar="N", help="Count only years of N records or more.")] = None,
    min_records: Annotated[Many, Option(metavar="COLUMN=N", help="Drop levels with fewer records.")] = None,
    targeting: Annotated[
        str | None, Option(metavar="cluster|pca|stephens-maccall", help="Make tactic, or pc1, pc2..., or a filter.")
    ] = None,
    targeting_by: Annotated[
        str | None, Option(metavar="haul|trip|vessel-month|COLUMN", help="What has one tactic.  [default: haul]")
    ] = None,
    targeting_species: Annotated[
        Many, Option(metavar="NAME", help="A species that tells tactics apart; repeatable.")
    ] = None,
    targeting_count: Annotated[int | None, Option(metavar="N", help="The number of clusters or components.")] = None,
    targeting_model: Annotated[Path | None, Option(metavar="FILE", help="An earlier run's targeting.toml.")] = None,
    targeting_seed: Annotated[int | None, Option(metavar="N", help="Of the clusters' random starts.")] = None,
    public: Annotated[bool, Option("--public", help="Show nothing of single vessels or records.")] = False,
    min_vessels: Annotated[
        int | None, Option(metavar="N", help="Fewest vessels in a cell that is shared.  [default: 3]")
    ] = None,
) -> "LogbookSpec":
    flags = given(**locals())

    from cpuestd.spec.logbook import LogbookSpec

    tables = [*files, *(catches or ()), *filter(None, [vessel_register, totals])]
    readings = _readings(
        tables, flags.pop("column", None), {name: flags.pop(name, []) for name in (*_PER_FILE, "layout", *_ADDING_UP)}
    )
    flags["trim"] = {name: limits.split(",") for name, limits in pairs("--trim", "COLUMN=LOW,HIGH", trim).items()}
    flags["rules"] = pairs("--rule", "CODE=VALUE", flags.pop("rule", None))
    flags["min_records"] = pairs("--min-records", "COLUMN=N", min_records)
    with usage():
        return LogbookSpec.build(flags | readings.pop("", {}) | {"per_file": readings})


def _readings(files: list[Path], columns: Many, flags: dict[str, list[str]]) -> dict[str, dict[str, Any]]:
    """The reading settings of each file that has its own, and under "" those for all."""
    readings: dict[str, dict[str, Any]] = {}
    for target, header in pairs("--column", "ROLE=HEADER", columns).items():
        file, _, role = target.rpartition(":")
        readings.setdefault(file, {}).setdefault("columns", {})[role] = header
    for name, values in flags.items():
        for text in values:
            file, sign, value = text.partition("=")
            is_file = any(file in (path.name, str(path)) for path in files) or (
                Path(file).suffix and name not in _ADDING_UP
            )
            if not sign or not is_file:
                file, value = "", text
            if name in _ADDING_UP:
                readings.setdefault(file, {}).setdefault(name, []).append(value)
            elif readings.setdefault(file, {}).setdefault(name, value) != value:
                flag = "--" + name.replace("_", "-")
                raise typer.BadParameter("give it once, or once for each file as FILE=VALUE.", param_hint=flag)
    return readings


def save_layout_of(spec: "LogbookSpec", target: Path | None) -> None:
    """Of the first file."""
    if target is None:
        return
    from data_schemas.files.output import write_files
    from data_schemas.logbooks.parts import Demands
    from data_schemas.logbooks.saving import layout_text

    if target.suffix.lower() != ".toml" or target.exists():
        raise typer.BadParameter("give a new file's name that ends in .toml.", param_hint="--save-layout")
    text = layout_text(spec.logbook_files[0], Demands(spec.where, frozenset(spec.named_columns), spec.saved_layout))
    write_files(target.parent, {target.name: text.encode()})
    typer.echo(f"Saved the layout. Use it with --layout {target}")


def takes_logbook(command: Callable[..., None]) -> Callable[..., None]:
    """Put the logbook flags in place of a command's first parameter, which receives their specification."""
    shared = inspect.signature(_logbook_spec).parameters
    _, *own = inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def wrapped(**flags: Any) -> None:
        command(_logbook_spec(**{name: flags.pop(name) for name in shared}), **flags)

    return with_parameters(wrapped, (*own, *shared.values()))
