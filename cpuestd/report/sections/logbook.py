"""The logbook's section: what was read, what was found, and where the fleet fished."""

from functools import partial

import pandas as pd

from cpuestd.prepare.confidentiality import has_vessels
from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.overview import effort_by_cell, findings_by_kind, species_totals, yearly_totals
from cpuestd.report.document import Piece, Section, TableView, Text, picture, table_view
from cpuestd.report.figures.maps import effort_map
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
    return table_view(account, "Records left after each step", headers, public=True)


def reading_sentence(logbook: Logbook) -> str:
    summary = logbook.summary
    read = counted(summary["rows"], "row")
    read = f"the {counted(summary['hauls'], 'haul')} in {read}" if "hauls" in summary else read
    return f"Of {read}, {summary['accepted']:,} were accepted and {summary['rejected']:,} rejected."


def logbook_section(logbook: Logbook) -> Section:
    pieces: list[Piece] = [
        Text(f"{reading_sentence(logbook)} An error rejects a record; a warning keeps it."),
        account_view(logbook.account),
        Text("Findings", "heading"),
        *_findings(logbook.findings),
    ]
    if len(logbook.records):
        pieces += [Text("Effort", "heading"), *effort_pieces(logbook), *coverage_pieces(logbook), *_species(logbook)]
    return Section("Logbook", [*pieces, Text("How the files were read", "heading"), *_reading(logbook)])


def effort_pieces(logbook: Logbook) -> list[Piece]:
    """The map and the yearly totals."""
    fewest = logbook.audience.fewest
    units = {role: f" ({unit})" for role, unit in logbook.units.items()}
    headers = {
        "year": "Year",
        "records": "Records",
        "vessels": "Vessels",
        "catch": "Catch" + units.get("catch", ""),
        "effort": "Effort" + units.get("effort", ""),
        "zero_share": "Zero catches",
        "inside_share": "Inside the area",
    }
    withheld = "" if fewest == 1 or has_vessels(logbook.records) else "; blank, since the vessels cannot be counted"
    totals = table_view(
        yearly_totals(logbook.records, fewest), f"Accepted records by year{withheld}", headers, public=True
    )
    cells = effort_by_cell(logbook.records, fewest)
    if cells.empty:
        cause = f"No cell has {fewest} known vessels" if fewest > 1 else "The records have no positions"
        return [Text(f"{cause}, so there is no map."), totals]
    caption = f"Effort of the accepted records, by {cells['size'].iloc[0]:g}° cell."
    if fewest > 1:
        caption += f" Cells with fewer than {fewest} vessels are left out."
    if logbook.area:
        caption += f" The shaded area with a red boundary is {logbook.area.source.file}."
    return [
        picture(partial(effort_map, cells, logbook.area.shape if logbook.area else None), caption, public=True),
        totals,
    ]


def _findings(findings: pd.DataFrame) -> list[Piece]:
    if findings.empty:
        return [Text("No fault was found.")]
    kinds = {"severity": "Severity", "code": "Code", "findings": "Count", "message": "Meaning and remedy"}
    rows = {name: name.capitalize() for name in ("file", "row", "column", "value", "code", "severity")}
    first = findings.groupby("code").head(_FINDINGS_OF_A_KIND)
    cut = f" (the first {_FINDINGS_OF_A_KIND} of each kind; findings.csv has them all)" * (len(first) < len(findings))
    return [
        table_view(findings_by_kind(findings), "Findings by kind", kinds, public=True),
        table_view(first, f"Findings by row{cut}", rows, folded=len(first) > 15),
    ]


def coverage_pieces(logbook: Logbook) -> list[Piece]:
    if logbook.coverage is None:
        return []
    headers = {
        "year": "Year",
        "member": "Member",
        "logbook_catch": "Catch in the logbook",
        "total_catch": "Annual total",
        "coverage_share": "Coverage",
    }
    return [table_view(logbook.coverage, "The accepted records' share of the annual catch", headers, public=True)]


def _species(logbook: Logbook) -> list[Piece]:
    if (catches := logbook.catches) is None:
        return []
    totals = species_totals(catches, len(logbook.records))
    headers = {
        "species": "Species",
        "records": "Records",
        "record_share": "Share of records",
        "catch": "Catch",
        "catch_share": "Share of catch",
    }
    return [table_view(totals, "Every species in the accepted records", headers, folded=len(totals) > 15)]


def _reading(logbook: Logbook) -> list[Piece]:
    pieces: list[Piece] = []
    if len(logbook.inferences):
        headers = {"file": "File", "setting": "Setting", "value": "Inferred", "reason": "Reason"}
        pieces.append(
            table_view(logbook.inferences, "What was inferred; a setting overrides its guess", headers, public=True)
        )
    sources = [*logbook.sources, *([logbook.area.source] if logbook.area else [])]
    hashes = pd.DataFrame([(source.file, source.sha256) for source in sources], columns=["File", "SHA-256"])
    roles = pd.DataFrame(logbook.headers.items(), columns=["Role", "Header"])
    return [
        *pieces,
        table_view(roles, "Columns used", folded=True, public=True),
        table_view(hashes, "Input files", folded=True, public=True),
    ]
