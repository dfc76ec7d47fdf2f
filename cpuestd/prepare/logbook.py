"""A validated logbook: accepted records, findings, and what became of every other row."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cpuestd.prepare.conditions import holds, without_names
from cpuestd.prepare.coverage import catch_coverage, coverage_notes
from cpuestd.prepare.filters import core_and_common, declared_checks, in_region
from cpuestd.prepare.joins import with_area, with_grids, with_register
from cpuestd.prepare.sample import Sample
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.errors import ModelError
from data_schemas.logbooks.findings import describe, rejected
from data_schemas.logbooks.rows import Rows, read_rows
from data_schemas.logbooks.rules import check_records
from data_schemas.logbooks.rules.placeholders import without_placeholders
from data_schemas.source import Source

if TYPE_CHECKING:
    from data_schemas.area import Area

REJECTED = "Rejected by an error"
NO_FISHING = "No fishing (zero effort, zero catch)"
SUPPRESSED = "Suppressed cell (values withheld)"
SIMULATED = "The logbook is simulated. Nothing here describes a real fishery."


@dataclass(frozen=True, eq=False)
class Logbook:
    sample: Sample
    findings: pd.DataFrame
    headers: Mapping[str, str]
    """Role to the header it was read from."""
    sources: tuple[Source, ...]
    area: "Area | None"
    notes: tuple[str, ...]
    """What a reader of any result from this logbook must know."""
    spec: LogbookSpec
    inferences: pd.DataFrame = field(default_factory=pd.DataFrame)
    """How each file was read: `file`, the `setting` that overrides the guess, `value` and `reason`."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the catch and the effort, where they are known."""
    coverage: pd.DataFrame | None = None
    """The accepted catch beside the annual totals, if those are given."""

    @property
    def records(self) -> pd.DataFrame:
        return self.sample.records

    @property
    def account(self) -> pd.DataFrame:
        return self.sample.account

    @property
    def summary(self) -> dict[str, int]:
        """`rows` is the sum of the other four."""
        rows = len(self.records) + sum(step.removed for step in self.sample.steps)
        fates = {
            "accepted": len(self.records),
            "rejected": self.sample.removed(REJECTED),
            "no_fishing": self.sample.removed(NO_FISHING),
        }
        return {"rows": rows, **fates, "filtered": rows - sum(fates.values())}

    @property
    def subarea_km2(self) -> dict[str, float]:
        """The true size of each named sub-area of the boundary."""
        return self.area.subarea_km2 if self.area else {}

    def require(self, purpose: str, *roles: str) -> None:
        """Refuse, unless there are records and they have these roles."""
        if self.records.empty:
            steps = "; ".join(f"{step.name}: {step.removed:,}" for step in self.sample.steps)
            raise ModelError(
                f"No records are left for {purpose}. {steps}.",
                "Loosen --where or --region, or see the findings with cpuestd validate.",
            )
        missing = [role for role in roles if role not in self.records]
        if missing:
            raise ModelError(
                f"The logbook has no {' or '.join(missing)} column, which {purpose} needs.",
                f"Name it with --column {missing[0]}=HEADER, or use another method.",
            )

    def _repr_html_(self) -> str:
        return self.account.to_html(index=False)


def prepare(spec: LogbookSpec) -> Logbook:
    area = _area(spec)
    rows, sample, findings = _validated(spec, area)
    sample = core_and_common(in_region(sample, spec.region), spec, rows.headers)
    coverage, totals = catch_coverage(sample.records, spec, rows.units.get("catch"))
    notes = (*rows.notes, *_unit_notes(findings, spec), *coverage_notes(coverage))
    sources = (*rows.sources, *totals)
    return Logbook(sample, findings, rows.headers, sources, area, notes, spec, rows.inferences, rows.units, coverage)


def _area(spec: LogbookSpec) -> "Area | None":
    if spec.area is None:
        return None
    from data_schemas.area import read_area

    return read_area(spec.area, spec)


def _joined(spec: LogbookSpec, area: "Area | None") -> Rows:
    """Every row, with all the columns that a condition or a formula may name."""
    rows = read_rows([(path, spec.reading_of(path)) for path in spec.files])
    rows = with_register(rows, spec)
    records, flags = without_placeholders(rows.records, spec.rulebook)
    rows = with_grids(replace(rows, records=records, flags=(*rows.flags, *flags)), spec)
    rows = with_area(rows, area, spec) if area else rows
    return replace(rows, flags=(*rows.flags, *declared_checks(rows, spec)))


def _validated(spec: LogbookSpec, area: "Area | None") -> tuple[Rows, Sample, pd.DataFrame]:
    """The rows hand their records to the sample, so that each copy is freed when the next is made."""
    rows = _joined(spec, area)
    rules, count = spec.rulebook, len(rows.records)
    errors = rejected(rows.flags, rules, count) & ~rows.suppressed
    sample = Sample(rows.records)
    rows = replace(rows, records=pd.DataFrame(), notes=(*_notes(rows), *rows.notes))
    for condition in spec.where:
        # A record whose value is unreadable stays, so that it is rejected in plain sight.
        faulty = pd.Series(errors[sample.records.index], index=sample.records.index)
        wanted = holds(condition, sample.records, rows.headers).fillna(faulty)
        shown = without_names(condition, rows.headers) if spec.public else condition
        sample = sample.without(~wanted, f"Fails the condition {shown}")
    sample = sample.without(rows.suppressed[sample.records.index], SUPPRESSED)
    checked = sample.records[["file", "row"]].copy()
    sample = sample.without(errors[sample.records.index], REJECTED)
    sample = sample.without(sample.records["effort"] == 0, NO_FISHING)
    flags = [
        flag
        for flag in check_records(sample.records, rules, rows.units)
        if not (flag.code == "vessel-changed" and flag.column in rows.joined)  # the register vouches for it
    ]
    sample = sample.without(rejected(flags, rules, count)[sample.records.index], REJECTED)
    return rows, sample, describe([*rows.flags, *flags], rules, checked, rows.file_headers)


def _notes(rows: Rows) -> Iterator[str]:
    if "source" in rows.records and np.any(rows.records["source"] == "simulated"):
        yield SIMULATED
    if "effort" not in rows.headers:
        yield "The logbook has no effort column, so each record counts as one unit of effort."


def _unit_notes(findings: pd.DataFrame, spec: LogbookSpec) -> Iterator[str]:
    if (findings["code"] == "unit-change").any():
        limit = spec.rulebook["unit-change"].limit
        yield (
            f"Typical catch or effort differs over {limit:g}-fold between years or files, which suggests mixed units. "
            "See the unit-change findings before using any index."
        )
