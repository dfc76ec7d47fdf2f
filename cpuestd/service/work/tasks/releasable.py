"""An index as others may see it. What is not on a list here stays with the member."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpuestd.prepare.logbook import SIMULATED, Logbook
from cpuestd.service.work.messages import Details, Offer
from cpuestd.service.work.tasks.workbench import rows_of
from data_schemas.errors import counted
from data_schemas.index_file import Index
from data_schemas.logbooks.conditions import column_named

_METHOD_SETTINGS = (
    "method",
    "family",
    "formula",
    "presence_formula",
    "prior_weights",
    "catchability",
    "tweedie_power",
    "student_df",
    "spatial",
    "spatiotemporal",
    "field_step",
    "seasonal",
    "anisotropy",
    "bias_correction",
    "step",
    "by",
    "regional_scaling",
    "cell",
    "min_comparisons",
    "period",
    "average",
    "cv",
    "cluster",
)
_OPEN_COLUMNS = ("member", "area", "subarea", "source", "catch_unit", "effort_unit")
_FEW_VESSELS = 3


def releasable(index: Index, logbook: Logbook) -> list[tuple[Offer, dict[str, bytes]]]:
    """Each series with its two files. An index by vessel is not offered."""
    settings = index.provenance["specification"]["index"]
    method = {name: settings[name] for name in _METHOD_SETTINGS if settings.get(name) not in (None, [], ())}
    method = {name: value for name, value in method.items() if value is not False or name != "regional_scaling"}
    method |= {"targeting": logbook.targeting.model.method} if logbook.targeting else {}
    provenance = {name: index.provenance[name] for name in ("version", "area")}
    provenance["specification"] = {"logbook": {"region": logbook.spec.region}, "index": method}
    if settings.get("by") and column_named(settings["by"], logbook.records, logbook.headers, "by") == "vessel":
        return []
    private = _naming_something([*index.notes, *index.warnings], logbook)
    notes = [note for note in index.notes if note not in private] + list(selection_notes(logbook))
    warnings = [warning for warning in index.warnings if warning not in private]
    if private:
        warnings.append(f"Left out here, as they may name a vessel or a file: {counted(len(private), 'remark')}.")
    offers = []
    for single in index.split():
        shown = replace(single, notes=tuple(notes), warnings=(*warnings, *_few_vessels(single)), provenance=provenance)
        details = Details(
            method=method,
            cv_method=shown.cv_method,
            notes=list(shown.notes),
            warnings=list(shown.warnings),
            rows=rows_of(shown.table),
        )
        offers.append((Offer(kind="index", name=shown.series, details=details), shown.files()))
    return offers


def _naming_something(lines: Sequence[str], logbook: Logbook) -> set[str]:
    """The lines that hold a private name as a whole word. A number inside a larger number is no name."""
    text = "\n".join(lines)
    present = [re.escape(name) for name in _private_names(logbook) if name and name in text]
    pattern = re.compile(rf"(?<!\w)(?<!\d[.,])(?:{'|'.join(present)})(?![\w%]|[.,]\d)")
    return {line for line in lines if present and line != SIMULATED and pattern.search(line)}


def _private_names(logbook: Logbook) -> Iterator[str]:
    """Any column of text may identify a vessel: its name, its skipper, its trips."""
    yield from (path.name for path in logbook.spec.files)
    yield from logbook.spec.where
    for name, column in logbook.records.items():
        if name not in _OPEN_COLUMNS and column.dtype.kind not in "biufM":
            yield from map(str, column.dropna().unique())


def selection_notes(logbook: Logbook) -> Iterator[str]:
    if logbook.spec.region != "all":
        yield f"Only records {logbook.spec.region} the Convention Area are used."
    if logbook.spec.where:
        yield f"The records were chosen by {counted(len(logbook.spec.where), 'condition')}, not given here."


def _few_vessels(index: Index) -> Iterator[str]:
    few = index.table.loc[index.table["vessels"].lt(_FEW_VESSELS).fillna(False), "year"].unique()
    if len(few):
        years = ", ".join(map(str, few))
        yield f"In {years} the index rests on fewer than {_FEW_VESSELS} vessels, and shows their own catch rate."
