"""The logbook's section: what was read, what was found, and where the fleet fished."""

import pandas as pd

from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.overview import effort_by_cell, findings_by_kind, yearly_totals
from cpuestd.report.document import Piece, Section, TableView, Text, table_view
from cpuestd.report.figures import picture
from cpuestd.report.maps import effort_map
from data_schemas.errors import counted

_FINDINGS_OF_A_KIND = 50


def account_view(account: pd.DataFrame) -> TableView:
    headers = {
        "step": "Step",
        "removed": "Removed",
        "left": "Left",
        "catch_share_removed": "Catch removed",
        "catch_share_left": "Catch left",
    }
    return table_view(account, "Records left after each step", headers)


def logbook_section(logbook: Logbook) -> Section:
    summary = logbook.summary
    pieces: list[Piece] = [
        Text(
            f"Of {counted(summary['rows'], 'row')}, {summary['accepted']:,} were accepted and "
            f"{summary['rejected']:,} rejected. An error rejects a record; a warning keeps it."
        ),
        account_view(logbook.account),
        Text("Findings", "heading"),
        *_findings(logbook.findings),
    ]
    if len(logbook.records):
        pieces += [Text("Effort", "heading"), *_effort(logbook)]
    sources = [*logbook.sources, *([logbook.area.source] if logbook.area else [])]
    roles = pd.DataFrame(logbook.headers.items(), columns=["Role", "Header"])
    pieces += [
        table_view(roles, "Columns used", folded=True),
        table_view(pd.DataFrame(sources), "Input files", {"file": "File", "sha256": "SHA-256"}, folded=True),
    ]
    return Section("Logbook", pieces)


def _findings(findings: pd.DataFrame) -> list[Piece]:
    if findings.empty:
        return [Text("No fault was found.")]
    kinds = {"severity": "Severity", "code": "Code", "findings": "Count", "message": "Meaning and remedy"}
    rows = {
        "file": "File",
        "row": "Row",
        "column": "Column",
        "value": "Value",
        "code": "Code",
        "severity": "Severity",
    }
    first = findings.groupby("code").head(_FINDINGS_OF_A_KIND)
    cut = f" (the first {_FINDINGS_OF_A_KIND} of each kind; findings.csv has them all)" * (len(first) < len(findings))
    return [
        table_view(findings_by_kind(findings), "Findings by kind", kinds),
        table_view(first, f"Findings by row{cut}", rows, folded=len(first) > 15),
    ]


def _effort(logbook: Logbook) -> list[Piece]:
    headers = {
        "year": "Year",
        "records": "Records",
        "vessels": "Vessels",
        "catch": "Catch",
        "effort": "Effort",
        "zero_share": "Zero catches",
        "inside_share": "Inside the area",
    }
    totals = table_view(yearly_totals(logbook.records), "Accepted records by year", headers)
    cells = effort_by_cell(logbook.records)
    if cells.empty:
        return [Text("The records have no positions, so there is no map."), totals]
    caption = f"Effort of the accepted records, by {cells['size'].iloc[0]:g}° cell."
    if logbook.area:
        caption += f" The shaded area with a red boundary is {logbook.area.source.file}."
    return [picture(effort_map(cells, logbook.area.shape if logbook.area else None), caption), totals]
