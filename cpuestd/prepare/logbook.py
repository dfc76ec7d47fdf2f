"""A validated logbook: accepted records, findings, and what became of every other row."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from cpuestd.prepare.conditions import holds
from cpuestd.prepare.sample import Sample
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.area import Area, read_area
from data_schemas.errors import DataError, ModelError
from data_schemas.findings import describe
from data_schemas.logbook import Rows, read_rows
from data_schemas.rules import check_records
from data_schemas.source import Source

REJECTED = "Rejected by an error"
NO_FISHING = "No fishing (zero effort, zero catch)"
SIMULATED = "The logbook is simulated. Nothing here describes a real fishery."


@dataclass(frozen=True, eq=False)
class Logbook:
    sample: Sample
    findings: pd.DataFrame
    headers: Mapping[str, str]
    """Role to the header it was read from."""
    sources: tuple[Source, ...]
    area: Area | None
    notes: tuple[str, ...]
    """What a reader of any result from this logbook must know."""
    spec: LogbookSpec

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
    area = read_area(spec.area) if spec.area else None
    rows = read_rows(spec.files, spec.columns)
    sample = Sample(_labelled(rows.records, area) if area else rows.records)
    errors = describe(rows.flags, sample.records).query("severity == 'error'").index
    for condition in spec.where:
        # A record whose value is unreadable stays, so that it is rejected in plain sight.
        faulty = pd.Series(sample.records.index.isin(errors), index=sample.records.index)
        wanted = holds(condition, sample.records, rows.headers).fillna(faulty)
        sample = sample.without(~wanted, f"Fails the condition {condition}")
    checked = sample.records
    sample = sample.without(checked.index.isin(errors), REJECTED)
    sample = sample.without(sample.records["effort"] == 0, NO_FISHING)
    findings = describe([*rows.flags, *check_records(sample.records, rows.headers)], checked)
    if spec.region != "all":
        sample = sample.without(sample.records["in_area"].isna(), "No position to place in the area")
        unwanted = sample.records["in_area"] != (spec.region == "inside")
        sample = sample.without(unwanted, f"Not {spec.region} the area")
    notes = tuple(_notes(rows))
    return Logbook(sample, findings.reset_index(drop=True), rows.headers, rows.sources, area, notes, spec)


def _labelled(records: pd.DataFrame, area: Area) -> pd.DataFrame:
    if "lat" not in records or "lon" not in records:
        raise DataError(
            f"The logbook has no positions to place in {area.source.file}.",
            "Name them with --column lat=HEADER --column lon=HEADER, or leave out --area.",
        )
    inside = area.contains(records["lon"].to_numpy(), records["lat"].to_numpy())
    unknown = records["lon"].isna() | records["lat"].isna()
    return records.assign(in_area=pd.Series(inside, index=records.index, dtype="boolean").mask(unknown))


def _notes(rows: Rows) -> Iterator[str]:
    if "source" in rows.records and rows.records["source"].isin(["simulated"]).any():
        yield SIMULATED
    if "effort" not in rows.headers:
        yield "The logbook has no effort column, so each record counts as one unit of effort."
