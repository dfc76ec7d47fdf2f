"""Jobs that run an analysis file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cpuestd.export import export_indices
from cpuestd.pipeline.analysis import run_analysis
from cpuestd.pipeline.results import Results
from cpuestd.prepare.aggregate import aggregate
from cpuestd.prepare.logbook import SIMULATED, prepare
from cpuestd.report.analysis import summary_section
from cpuestd.report.comparison import comparison_section
from cpuestd.report.diagnostics import checks_section
from cpuestd.report.document import Piece, Text, table_view
from cpuestd.report.index import index_pieces
from cpuestd.report.logbook import account_view
from cpuestd.report.sensitivity import sensitivity_section
from cpuestd.service.work.messages import ANALYSIS, CELLS, PROGRAMS, Details, Offer
from cpuestd.service.work.tasks.releasable import releasable, selection_notes
from cpuestd.service.work.tasks.workbench import Workbench, overview
from cpuestd.spec.analysis import Analysis, folder_name
from cpuestd.spec.export import ExportSpec
from cpuestd.spec.logbook import AggregateSpec
from data_schemas.errors import ModelError, Refusal, counted
from data_schemas.output import csv_bytes

_CELLS_SHOWN = 15


def make_indices(bench: Workbench) -> dict[str, bytes]:
    bench.say("Reading the records and fitting")
    results = run_analysis(Analysis.load(Path(ANALYSIS)))
    bench.say("Writing the report")
    exports, remarks = _exports(results)
    files = results.files() | exports | overview([*_headlines(results), *remarks])
    for result in results.standardizations:
        index = replace(result.index, notes=(*result.index.notes, *filter(None, [results.analysis.note])))
        for offer, contents in releasable(index, results.logbook):
            files |= bench.offer(offer, contents)
    return files


def make_cells(bench: Workbench) -> dict[str, bytes]:
    """The cells carry the member's name in the service, whatever the logbook calls it."""
    bench.say("Reading and summing the records")
    logbook, member = prepare(Analysis.load(Path(ANALYSIS)).logbook), bench.settings["member"]
    cells, fewest = aggregate(logbook, AggregateSpec(cell=bench.settings["cell"])), logbook.spec.min_vessels
    table = cells.table.drop(columns="member", errors="ignore")
    table.insert(0, "member", member)
    if table["suppressed"].all():
        raise ModelError(f"No cell has {fewest} vessels in a month.", "Choose a larger cell.")
    span = f"{table['year'].min()}-{table['year'].max()}"
    counts = f"{counted(len(table), 'cell')} by month, of which {table['suppressed'].sum():,} are blank."
    simulated = [SIMULATED] if SIMULATED in logbook.notes else []
    units = {name: table[name].iloc[0] for name in ("catch_unit", "effort_unit") if name in table}
    details = Details(
        method={"cell": bench.settings["cell"], "min_vessels": fewest, **units},
        notes=[*simulated, counts, *selection_notes(logbook)],
    )
    files = {CELLS: csv_bytes(table)}
    first = table_view(table.head(_CELLS_SHOWN), f"The first rows of {CELLS}")
    offered = bench.offer(Offer(kind="cells", name=f"cells {span}", details=details), files)
    return files | offered | overview([account_view(cells.account), first])


def _exports(results: Results) -> tuple[dict[str, bytes], list[Piece]]:
    """Each index apart, as an assessment takes one index from a logbook. A program may be unable to take one."""
    files: dict[str, bytes] = {}
    remarks: list[str] = []
    for spec, result in zip(results.analysis.index, results.standardizations, strict=True):
        for target, program in PROGRAMS.items():
            try:
                export = export_indices([result.index], ExportSpec.build({"to": target}))
            except Refusal as refusal:
                remarks.append(f"{spec.name} is not exported to {program}: {refusal.problem}")
                continue
            files |= {f"export/{target}/{folder_name(spec.name)}/{name}": data for name, data in export.files.items()}
            remarks += [f"{program}: {warning}" for warning in export.warnings if warning not in result.index.warnings]
    return files, [Text(remark, "warning") for remark in dict.fromkeys(remarks)]


def _headlines(results: Results) -> Iterator[Piece]:
    logbook = results.logbook
    yield from (Text(note, "warning") for note in (*logbook.notes, results.analysis.note) if note)
    if repeats := int((logbook.findings["code"] == "duplicate").sum()):
        yield Text(
            f"{counted(repeats, 'record')} repeat earlier ones. Check that no logbook overlaps another.", "warning"
        )
    if len(results.standardizations) == 1:
        yield from index_pieces(results.standardizations[0], logbook.notes)
    else:
        yield from summary_section(results.standardizations).pieces
    if results.comparison:
        yield Text("Comparison", "heading")
        yield from comparison_section(results.comparison).pieces
    if results.sensitivity and results.sensitivity.variants:
        yield Text("Sensitivity", "heading")
        yield from sensitivity_section(results.sensitivity).pieces
    if results.diagnostics:
        yield Text("Checks", "heading")
        yield from checks_section(results.diagnostics).pieces
