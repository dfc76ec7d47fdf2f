"""A validated logbook: accepted records, findings, and what became of every other row."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cpuestd.prepare.aggregate import aggregate
from cpuestd.prepare.audience import OWNER, Audience
from cpuestd.prepare.conditions import Units, meeting_conditions
from cpuestd.prepare.confidentiality import WITHHELD
from cpuestd.prepare.coverage import catch_coverage, coverage_messages
from cpuestd.prepare.filters import core_and_common, declared_checks, in_region, trimmed, without_thin
from cpuestd.prepare.geo import as_points, as_polygons, as_squares
from cpuestd.prepare.joins import with_area, with_grids, with_register
from cpuestd.prepare.rejections import blank_doubts, possible_zeros, rejection_warnings
from cpuestd.prepare.sample import REJECTED, Sample, Step
from cpuestd.prepare.targeting import infer_targeting
from cpuestd.prepare.validated import Validated
from cpuestd.prepare.vessels import qualified_names, with_distinct_vessels
from cpuestd.spec.logbook import AggregateSpec, LogbookSpec
from cpuestd.spec.targeting import TargetingSpec
from data_schemas.errors import ModelError, listing
from data_schemas.files.source import Source, read_bytes
from data_schemas.logbooks.findings import Flag, describe, describe_apart, rejected
from data_schemas.logbooks.parts import Demands
from data_schemas.logbooks.rows import UNIT_ROLES, Rows, read_rows
from data_schemas.logbooks.rules import check_records
from data_schemas.logbooks.rules.placeholders import without_placeholders
from data_schemas.messages import SIMULATED as SIMULATED
from data_schemas.messages import Advice, Message, note, notes_among, warning, warnings_among

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from data_schemas.area import Area

NO_FISHING = "No fishing (zero effort, zero catch)"
MERGED = "Rows that are part of another's haul"
ORPHANED = "A catch with no haul"
_NOTABLE = 0.01
_MUCH_WITHHELD = 0.1
_MIXED_UNITS_EFFECT = 3.0
"""A factor of 20 or more."""
_TARGETING = tuple(TargetingSpec.model_fields)


@dataclass(frozen=True, eq=False)
class Logbook(Validated):
    """Validated records, with the findings and an account of every row that was read."""

    @property
    def summary(self) -> dict[str, int]:
        """`rows` is the sum of the next four. Where several rows make a haul, all but one count as `filtered`."""
        rows = len(self.records) + sum(step.removed for step in self.sample.shown_steps)
        fates = {
            "accepted": len(self.records),
            "rejected": self.sample.removed(REJECTED),
            "no_fishing": self.sample.removed(NO_FISHING),
        }
        hauls = {"hauls": rows - merged} if (merged := self.sample.removed(MERGED)) else {}
        return {"rows": rows, **fates, "filtered": rows - sum(fates.values()), **hauls}

    @property
    def catches(self) -> pd.DataFrame | None:
        """Each species' catch in each accepted record, if it is positive. The index is that of `records`."""
        if (own := self.species_catches) is None:
            return None
        species = pd.Categorical(own.species.words).take(own.species.codes)
        table = pd.DataFrame({"species": species, "catch": own.catch}, index=pd.Index(own.record, name="record"))
        table = table[table.index.isin(self.records.index)]
        return table.groupby(["record", "species"], observed=True).sum().reset_index("species")

    @property
    def subarea_km2(self) -> dict[str, float]:
        """The true size of each named sub-area of the boundary."""
        return self.area.subarea_km2 if self.area else {}

    def points(self) -> "GeoDataFrame":
        """The accepted records, each with its position as a point."""
        self.require("a map", "lat", "lon")
        return as_points(self.records)

    def cells(self, size: float = 1.0) -> "GeoDataFrame":
        """Catch and effort by month and square of `size` degrees. Those with under `min_vessels` are left out."""
        return as_squares(aggregate(self, AggregateSpec.build({"cell": size})).table, size)

    def areas(self) -> "GeoDataFrame":
        """The boundary, with a row for each sub-area: `area`, `area_km2` and its polygons."""
        if self.area is None:
            raise ModelError("The logbook was read with no boundary.", "Give one, as in area='boundary.shp'.")
        return as_polygons(self.area)

    def with_targeting(self, spec: TargetingSpec) -> "Logbook":
        """In place of any targeting that it has."""
        plain = replace(self, spec=self.spec.model_copy(update={name: getattr(spec, name) for name in _TARGETING}))
        if old := self.targeting:
            notes = tuple(each for each in self.notes if each not in old.notes)
            warnings = tuple(each for each in self.warnings if each not in old.warnings)
            sources = self.sources[: -1 if self.spec.targeting_model else None]
            plain = replace(plain, sample=old.before, sources=sources, notes=notes, warnings=warnings, targeting=None)
        if not (spec.targeting or spec.targeting_model):
            return plain
        plain.require("targeting")
        new = infer_targeting(plain.sample, spec, self.species_catches, self.headers)
        sources = (
            *plain.sources,
            *(Source.of(path, read_bytes(path)) for path in filter(None, [spec.targeting_model])),
        )
        notes, warnings = (*plain.notes, *new.notes), warnings_among([*plain.warnings, *new.warnings])
        return replace(plain, sample=new.sample, sources=sources, notes=notes, warnings=warnings, targeting=new)

    def _repr_html_(self) -> str:
        return self.account.to_html(index=False)


def prepare(spec: LogbookSpec, covariates: Iterable[str] = ()) -> Logbook:
    """`covariates` are columns that the models will name, so none of them is asked about as a possible effort."""
    area = _area(spec)
    rows = _joined(spec, area, Demands(spec.where, frozenset([*covariates, *spec.named_columns]), spec.saved_layout))
    rules, count = spec.rulebook, len(rows.records)
    errors = rejected(rows.flags, rules, count)
    audience = Audience.others(rows.records, rows.headers, spec.min_vessels) if spec.public else OWNER
    sample = Sample(rows.records, _row_steps(rows, spec), audience.fewest)
    # The rows hand their records to the sample, so that each copy is freed when the next is made.
    rows = replace(rows, records=pd.DataFrame(), messages=(*_notes(rows), *rows.messages))
    # A condition may name a vessel as the file does, or with its member.
    qualified = any(name in condition for condition in spec.where for name in qualified_names(sample.records))
    sample, shared = with_distinct_vessels(sample) if qualified else (sample, [])
    sample, unmatched = meeting_conditions(sample, rows, spec, errors, audience)
    sample, shared = (sample, shared) if qualified else with_distinct_vessels(sample)
    for reason, unwanted in rows.set_aside.items():
        sample = sample.without(unwanted[sample.records.index], reason)
    units, checked = Units.of(sample.records, rows), sample.records[["file", "row"]].copy()
    unit_columns = {own[role] for own in rows.file_headers.values() for role in UNIT_ROLES if role in own}
    sample = replace(sample, records=sample.records.drop(columns=list(unit_columns), errors="ignore"))
    blank = sample.records.loc[possible_zeros(rows, rules)[sample.records.index], ["year", "effort"]]
    sample = sample.without((errors | rejected(units.flags, rules, count))[sample.records.index], REJECTED)
    sample = sample.without(sample.records["effort"] == 0, NO_FISHING)
    flags = [
        flag
        for flag in check_records(sample.records, rules, units.known)
        if not (flag.code == "vessel-changed" and flag.column in rows.joined)  # the register vouches for it
    ]
    messages = [*rows.messages, *unmatched, *_record_warnings(sample.records, [*rows.flags, *flags], spec)]
    sample = sample.without(rejected(flags, rules, count)[sample.records.index], REJECTED)
    findings = describe([*rows.flags, *units.flags, *flags], rules, checked, rows.file_headers)
    if rows.orphans:
        findings = pd.concat([findings, *(describe_apart(flag, rules) for flag, _ in rows.orphans)], ignore_index=True)
    doubts, asked = blank_doubts(sample.records, blank)
    asked_about = len(blank) if asked else 0
    messages += [*doubts, *rejection_warnings(findings, len(sample.records), sample.removed(REJECTED), asked_about)]
    sample, withheld = _with_withheld(sample)
    sample, trims = trimmed(in_region(sample, spec.region), spec, rows.headers)
    sample = core_and_common(sample, spec, rows.headers)
    sample, thin = without_thin(sample, [sample.records["year"]])
    if any(step.is_thin for step in sample.steps):
        finding = f"A step that concerns fewer than {audience.fewest} vessels is not in the account, nor are its rows."
        messages.append(note("steps-withheld", finding))
    coverage, totals = catch_coverage(sample.records, spec, units.known.get("catch"), audience.fewest)
    messages += [*thin, *withheld, *shared, *trims, *coverage_messages(coverage)]
    notes, warnings = notes_among(messages), warnings_among(messages)
    told = (rows.inferences, units.known, coverage, warnings, (*units.questions, *asked), rows.catches)
    logbook = Logbook(
        sample, findings, rows.headers, (*rows.sources, *totals), area, notes, spec, *told, audience=audience
    )
    return logbook.with_targeting(spec)


def _area(spec: LogbookSpec) -> "Area | None":
    if spec.area is None:
        return None
    from data_schemas.area import read_area

    return read_area(spec.area, spec)


def _joined(spec: LogbookSpec, area: "Area | None", demands: Demands) -> Rows:
    """Every row, with all the columns that a condition or a formula may name."""
    rows = read_rows(spec.logbook_files, demands)
    rows = with_register(rows, spec)
    records, flags = without_placeholders(rows.records, spec.rulebook)
    rows = with_grids(replace(rows, records=records, flags=(*rows.flags, *flags)), spec)
    rows = with_area(rows, area, spec) if area else rows
    return replace(rows, flags=(*rows.flags, *declared_checks(rows, spec)))


def _row_steps(rows: Rows, spec: LogbookSpec) -> tuple[Step, ...]:
    """What became of the rows that are no record of their own."""
    fate = REJECTED if spec.rulebook["catch-without-haul"].severity == "error" else ORPHANED
    orphans = [Step(fate, len(flag.values), catch) for flag, catch in rows.orphans]
    return (*[Step(MERGED, rows.merged, 0.0)] * bool(rows.merged), *orphans)


def _with_withheld(sample: Sample) -> tuple[Sample, list[Message]]:
    """The account of shared cells counts the catch that their members left out."""
    records = sample.records
    if WITHHELD not in records or records[WITHHELD].dtype.kind not in "iuf":
        return sample, []
    whole = records["catch"] / (1 - records[WITHHELD].fillna(0).clip(0, 0.99))
    members = records.get("member", pd.Series("the fleet", records.index))
    shares = 1 - records["catch"].groupby(members).sum() / whole.groupby(members).sum()
    named = listing(f"{member} {share:.0%}" for member, share in shares[shares > _MUCH_WITHHELD].items())
    finding = f"Much of the catch is in cells that were withheld: {named}. The index shows only the busier grounds."
    warnings = [warning("catch-withheld", finding, effect=shares.max())] if named else []
    step = Step("Withheld before the cells were shared", 0, float((whole - records["catch"]).sum()))
    return replace(sample, steps=(*sample.steps, *[step] * (step.catch > 0))), warnings


def _record_warnings(records: pd.DataFrame, flags: Sequence[Flag], spec: LogbookSpec) -> Iterator[Message]:
    for flag in flags:
        rule = spec.rulebook[flag.code]
        if not len(flag.values) or rule.severity == "off":
            continue
        if flag.code == "duplicate-across-files" and (share := len(flag.values) / max(len(records), 1)) >= _NOTABLE:
            is_left_out = rule.severity == "error"
            fate = "They are counted once, but a corrected one counts twice" if is_left_out else "They count twice"
            finding = f"{len(flag.values):,} records ({share:.0%}) repeat those of another file. {fate}."
            yield warning(flag.code, finding, "If one file has the whole series, use it alone.")
        elif flag.code == "unit-change":
            odd = records.loc[flag.values.index].filter(["member", "year"]).astype("str").fillna("")
            finding = (
                f"The {flag.column} seems to be in another unit in "
                f"{listing(dict.fromkeys(map(' '.join, odd.to_numpy())))}: "
                f"typical values there differ over {rule.limit:g}-fold. The index is wrong if so."
            )
            advice = Advice("Check the unit, and declare it with ", {f"{flag.column}_unit": ...}, ".")
            yield warning(flag.code, finding, advice, effect=_MIXED_UNITS_EFFECT)
        elif flag.code == "catch-zero-counted" and rule.severity == "warning":
            share = records.index.isin(flag.values.index).mean()
            finding = (
                f"In {share:.0%} of the records the catch is zero, though another column shows that there was some. "
                "It was probably not reported in this unit there."
            )
            if share >= _NOTABLE:
                yield warning(flag.code, finding, "Use that column, or leave those records out.", effect=share)


def _notes(rows: Rows) -> Iterator[Message]:
    if "source" in rows.records and np.any(rows.records["source"] == "simulated"):
        yield SIMULATED
    if "effort" not in rows.headers:
        yield note("no-effort", "The logbook has no effort column, so each record counts as one unit of effort.")
