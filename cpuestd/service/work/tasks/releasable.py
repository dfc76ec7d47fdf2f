"""An index as others may see it. What is not on a list here stays with the member."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cpuestd.index.standardization import centred
from cpuestd.index.strata import level_name
from cpuestd.prepare.confidentiality import has_vessels
from cpuestd.prepare.logbook import Logbook
from cpuestd.service.work.messages import FEWEST_VESSELS, Details, Offer
from cpuestd.service.work.tasks.workbench import rows_of
from data_schemas.errors import counted, listing
from data_schemas.index_file import Index
from data_schemas.logbooks.conditions import column_named
from data_schemas.messages import Message, note, warning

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
_OPEN_COLUMNS = ("member", "area", "subarea", "source", "catch_unit", "effort_unit", "tactic")
_PLACED_BY_US = ("subarea", "in_area")
_WRITTEN_BY_THE_USER = {"formula", "presence_formula", "catchability"}


def releasable(index: Index, logbook: Logbook) -> list[tuple[Offer, dict[str, bytes]]]:
    """Each series with its two files. A value is offered only if enough vessels are behind it."""
    settings = index.provenance["specification"]["index"]
    by = settings.get("by") and column_named(settings["by"], logbook.records, logbook.headers, "by")
    is_counted = has_vessels(logbook.records)
    if by and not is_counted and by not in _PLACED_BY_US:
        return []
    singles = [single for each in index.split() if (single := _of_enough_vessels(each)) is not None]
    levels = map(level_name, logbook.records[by].dropna().unique()) if by and len(singles) < len(index.split()) else ()
    method = {name: settings[name] for name in _METHOD_SETTINGS if settings.get(name) not in (None, [], ())}
    method = {name: value for name, value in method.items() if value is not False or name != "regional_scaling"}
    method |= {"targeting": logbook.targeting.model.method} if logbook.targeting else {}
    written = {name: str(method[name]) for name in method.keys() & _WRITTEN_BY_THE_USER}
    doubtful = [each for each in index.messages if each.code != "simulated"]
    private = _naming_something([*doubtful, *written.values()], logbook, levels)
    private |= {each for each in doubtful if each.private}
    method = {name: value for name, value in method.items() if written.get(name) not in private}
    provenance = {name: index.provenance[name] for name in ("version", "area")}
    provenance["specification"] = {"logbook": {"region": logbook.spec.region}, "index": method}
    notes = [each for each in index.notes if each not in private] + list(selection_notes(logbook))
    warnings = [each for each in index.warnings if each not in private]
    if private:
        warnings.append(
            warning(
                "messages-withheld",
                f"Left out here, as they may name a vessel or a file: {counted(len(private), 'remark')}.",
            )
        )
    cautions = ["The logbook names no vessels, so check yourself that each value rests on several."] * (not is_counted)
    offers = []
    for single in singles:
        shown = replace(single, notes=tuple(notes), warnings=(*warnings, *single.warnings), provenance=provenance)
        details = Details(
            method=method,
            cv_method=shown.cv_method,
            notes=list(shown.notes),
            warnings=list(shown.warnings),
            rows=rows_of(shown.table),
        )
        offers.append((Offer(kind="index", name=shown.series, details=details, cautions=cautions), shown.files()))
    return offers


def _of_enough_vessels(index: Index) -> Index | None:
    """With only its own warning. The rest is scaled afresh, or its mean would tell what is missing."""
    few = index.table["vessels"].lt(FEWEST_VESSELS).fillna(False).to_numpy(bool)
    if not few.any():
        return replace(index, warnings=())
    if (~few).sum() < 2 or index.covariance is None:
        return None
    table, covariance = index.table[~few].reset_index(drop=True), centred(index.covariance[np.ix_(~few, ~few)])
    values, se_log = (
        table["index"] / table["index"].mean() * index.table["index"].mean(),
        np.sqrt(covariance.diagonal()),
    )
    margin = (table["upper"] / table["index"]) ** (se_log / table["se_log"].clip(1e-12))
    table = table.assign(
        index=values, se_log=se_log, cv=np.sqrt(np.expm1(se_log**2)), lower=values / margin, upper=values * margin
    )
    years = listing(index.table["year"][few].unique())
    finding = f"Values in {years} are withheld, as fewer than {FEWEST_VESSELS} vessels are behind them."
    return replace(index, table=table, covariance=covariance, warnings=(warning("values-withheld", finding),))


def _naming_something(lines: Sequence[str], logbook: Logbook, others: Iterable[str]) -> set[str]:
    """The lines that hold a private name as a whole word. A number inside a larger number is no name."""
    text = "\n".join(lines)
    present = [re.escape(name) for name in (*_private_names(logbook), *others) if name and name in text]
    pattern = re.compile(rf"(?<!\w)(?<!\d[.,])(?:{'|'.join(present)})(?![\w%]|[.,]\d)")
    return {line for line in lines if present and pattern.search(line)}


def _private_names(logbook: Logbook) -> Iterator[str]:
    """Any column of text may identify a vessel: its name, its skipper, its trips."""
    yield from (path.name for path in logbook.spec.files)
    yield from logbook.spec.where
    for name, column in logbook.records.items():
        if name not in _OPEN_COLUMNS and column.dtype.kind not in "biufM":
            yield from map(str, column.dropna().unique())


def selection_notes(logbook: Logbook) -> Iterator[Message]:
    if logbook.spec.region != "all":
        yield note("region", f"Only records {logbook.spec.region} the Convention Area are used.")
    if logbook.spec.where:
        yield note(
            "conditions", f"The records were chosen by {counted(len(logbook.spec.where), 'condition')}, not given here."
        )
