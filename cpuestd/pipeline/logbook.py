"""The files of a validated logbook."""

import tomlkit

from cpuestd.pipeline.folder import as_files, messages_file
from cpuestd.prepare.aggregate import Cells
from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.overview import findings_by_kind, species_totals
from cpuestd.prepare.targeting.tables import targeting_tables
from data_schemas.files.output import json_bytes
from data_schemas.messages import Advice, notes_among, warnings_among


def logbook_files(logbook: Logbook) -> dict[str, bytes]:
    tables = {"records.csv": logbook.records, "findings.csv": logbook.findings, "account.csv": logbook.account}
    if logbook.coverage is not None:
        tables["coverage.csv"] = logbook.coverage
    if (catches := logbook.catches) is not None:
        tables["species.csv"] = species_totals(catches, len(logbook.records))
    if logbook.spec.public:
        tables["findings_by_kind.csv"] = findings_by_kind(logbook.findings)
    messages = logbook.audience.messages(logbook.messages)
    summary = {
        **logbook.summary,
        "columns": dict(logbook.headers),
        "units": dict(logbook.units),
        "inferences": logbook.inferences.to_dict("records"),
        "notes": notes_among(messages),
        "warnings": warnings_among(messages),
    }
    files = as_files(tables) | {"summary.json": json_bytes(summary)} | targeting_files(logbook)
    return files | messages_file(messages)


def cells_files(cells: Cells) -> dict[str, bytes]:
    """The folder is made to be shared, so it has no private message."""
    return as_files(cells.tables()) | messages_file(each for each in cells.messages if not each.private)


def targeting_files(logbook: Logbook) -> dict[str, bytes]:
    if (targeting := logbook.targeting) is None:
        return {}
    tables = targeting_tables(targeting, logbook.audience.fewest)
    heading = Advice("# For next year's records: ", {"targeting_model": "targeting.toml"}, "\n")
    model = heading + tomlkit.dumps(targeting.model.model_dump())
    files = as_files({f"targeting/{name}": table for name, table in tables.items() if len(table)})
    return files | {"targeting.toml": model.encode()}
