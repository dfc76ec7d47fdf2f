"""Jobs that run an analysis file."""

import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from cpuestd.export import export_indices
from cpuestd.pipeline.analysis import run_analysis
from cpuestd.pipeline.folder import as_files
from cpuestd.pipeline.results import Results
from cpuestd.prepare.aggregate import aggregate
from cpuestd.prepare.changes import changed_records, changes_by_year
from cpuestd.prepare.logbook import SIMULATED, prepare
from cpuestd.report.analysis import answer_pieces, overview_sections
from cpuestd.report.document import Piece, TableView, Text, table_view
from cpuestd.report.sections.index import series_pieces
from cpuestd.report.sections.logbook import account_view
from cpuestd.report.sections.update import update_pieces
from cpuestd.service.work.messages import (
    ANALYSIS,
    CELLS,
    FEWEST_VESSELS,
    PREVIOUS,
    PROGRAMS,
    Details,
    Offer,
    without_last_year,
)
from cpuestd.service.work.tasks.releasable import releasable, selection_notes
from cpuestd.service.work.tasks.workbench import Workbench, overview, rows_of
from cpuestd.spec.analysis import Analysis, folder_name
from cpuestd.spec.export import ExportSpec
from cpuestd.spec.logbook import AggregateSpec
from data_schemas.errors import ModelError, Refusal, counted, listing
from data_schemas.index_file import read_index
from data_schemas.messages import as_labels, note

_CELLS_SHOWN = 15


def make_indices(bench: Workbench) -> dict[str, bytes]:
    bench.say("Reading the records and fitting")
    results = run_analysis(Analysis.load(Path(ANALYSIS)).with_paper(True))
    bench.say("Writing the report and the working paper")
    exports, remarks = _exports(results)
    files, update, offered = results.files() | exports, list[Piece](), set[str]()
    if any(Path().glob(f"{PREVIOUS}*")):
        tables, update = _update(results, files.get("records.csv"))
        files |= as_files(tables)
    for result in results.standardizations:
        index = replace(
            result.index,
            notes=(*result.index.notes, *(note("remark", text) for text in filter(None, [results.analysis.note]))),
        )
        for offer, contents in releasable(index, results.logbook):
            files |= bench.offer(offer, contents)
            offered.add(offer.name)
    series = (name for result in results.standardizations for name in result.index.table["series"].unique())
    if kept := [name for name in series if name not in offered]:
        reason = f"A value needs {FEWEST_VESSELS} named vessels behind it."
        remarks.append(Text(f"These series cannot be released: {listing(kept)}. {reason}", "warning"))
    return files | overview([*_headlines(results, update), *remarks])


def _update(results: Results, records: bytes | None) -> tuple[dict[str, pd.DataFrame], list[Piece]]:
    """Both states of the records are read as text, so that they are compared as they were written."""
    tables, old_records = {}, Path(f"{PREVIOUS}records.csv")
    if records and old_records.exists():
        old, new = (
            pd.read_csv(each, dtype="str", keep_default_na=False) for each in (old_records, io.BytesIO(records))
        )
        tables["changed_records.csv"] = changed = changed_records(old, new)
        tables["changes.csv"] = changes_by_year(changed)
    earlier = (single for file in sorted(Path().glob(f"{PREVIOUS}* index.csv")) for single in read_index(file).split())
    by_name = {(without_last_year(index.series), *index.time_columns): index for index in earlier}
    now = (single for result in results.standardizations for single in result.index.split())
    pairs = [
        (by_name[key], new) for new in now if (key := (without_last_year(new.series), *new.time_columns)) in by_name
    ]
    return tables, list(update_pieces(tables.get("changes.csv"), pairs))


def make_cells(bench: Workbench) -> dict[str, bytes]:
    """The cells carry the member's name in the service, whatever the logbook calls it."""
    bench.say("Reading and summing the records")
    logbook, member = prepare(Analysis.load(Path(ANALYSIS)).logbook), bench.settings["member"]
    cells, fewest = aggregate(logbook, AggregateSpec(cell=bench.settings["cell"])), logbook.spec.min_vessels
    table, withheld = (each.drop(columns="member", errors="ignore") for each in (cells.table, cells.withheld))
    table.insert(0, "member", member)
    if table.empty:
        raise ModelError(f"No cell has {fewest} vessels in a month.", "Choose a larger cell.")
    span = f"{table['year'].min()}-{table['year'].max()}"
    counts = f"{counted(len(table), 'cell')} by month. Cells with fewer than {fewest} vessels are left out."
    simulated = [SIMULATED] if SIMULATED in logbook.notes else []
    units = {name: table[name].iloc[0] for name in ("catch_unit", "effort_unit") if name in table}
    details = Details(
        method={"cell": bench.settings["cell"], "min_vessels": fewest, **units},
        notes=[*simulated, counts, *selection_notes(logbook)],
        warnings=[text for text in logbook.warnings if "repeat those of another file" in text],
        rows=rows_of(withheld),
    )
    files = as_files({CELLS: table, "withheld.csv": withheld})
    first = table_view(table.head(_CELLS_SHOWN), f"The first rows of {CELLS}")
    offered = bench.offer(Offer(kind="cells", name=f"cells {span}", details=details), files)
    return files | offered | overview([account_view(cells.account), first])


def _exports(results: Results) -> tuple[dict[str, bytes], list[Piece]]:
    """Each index apart, as an assessment takes one index from a logbook. A program may be unable to take one."""
    files: dict[str, bytes] = {}
    remarks: list[str] = []
    for result in results.standardizations:
        for target, program in PROGRAMS.items():
            try:
                export = export_indices([result.index], ExportSpec.build({"to": target}))
            except Refusal as refusal:
                remarks.append(f"{result.name} is not exported to {program}: {refusal.problem}")
                continue
            files |= {f"export/{target}/{folder_name(result.name)}/{name}": data for name, data in export.files.items()}
            remarks += [f"{program}: {warning}" for warning in export.warnings if warning not in result.index.warnings]
    return files, [Text(remark, "warning") for remark in dict.fromkeys(remarks)]


def _headlines(results: Results, update: list[Piece]) -> Iterator[Piece]:
    """The first index comes before all but the notes that no reader may miss."""
    logbook = results.logbook
    yield from (Text(text, "warning") for text in results.banners)
    if repeats := int((logbook.findings["code"] == "duplicate").sum()):
        yield Text(
            f"{counted(repeats, 'record')} repeat earlier ones. Check that no logbook overlaps another.", "warning"
        )
    found = results.findings
    yield from (*answer_pieces(found, spelling=as_labels), *update)
    for result in found.results:
        tables = (piece for piece in series_pieces(result.index) if isinstance(piece, TableView))
        yield from (replace(table, folded=result is not found.results[0]) for table in tables)
    for section in (section for section in overview_sections(found) if section.pieces):
        yield from (Text(section.title, "heading"), *section.pieces)
