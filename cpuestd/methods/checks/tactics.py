"""Targeting as it is inferred unasked: clusters of species composition, by trip where the logbook allows."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from cpuestd.methods.checks.candidates import Trial, try_factor
from cpuestd.methods.checks.columns import Columns
from cpuestd.methods.regression.added_term import TermTester
from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.targeting import WEAK_GAP
from cpuestd.prepare.targeting.evidence import Evidence
from cpuestd.spec.targeting import TargetingSpec
from data_schemas.errors import Refusal


@dataclass(frozen=True, eq=False)
class Tactics:
    logbook: Logbook
    """With the column `tactic`."""
    settings: dict[str, Any]
    gap: float
    evidence: Evidence

    @property
    def are_distinct(self) -> bool:
        """From chance. Where they are not, clusters only tell which hauls caught the target, and absorb its trend."""
        return self.gap >= WEAK_GAP and self.evidence.has_rival

    def tried(self, tester: TermTester) -> Trial:
        return try_factor(tester, "tactic", "tactic", self.logbook.records["tactic"][tester.model.sample.records.index])


def infer_tactics(columns: Columns, ignored: Collection[str]) -> Tactics | None:
    """None if the logbook has no other species, or too few records of them."""
    logbook, known = columns.logbook, columns.logbook.species_catches
    named = [] if known else [name for name in columns.other_catches if name not in ignored]
    if not named and (known is None or len(known.species.words) < 2):
        return None
    for unit in ("trip", "vessel-month", "haul"):
        settings: dict[str, Any] = {"targeting": "cluster", "targeting_by": unit}
        if named:
            settings["targeting_species"] = [columns.header("catch"), *named]
        try:
            targeted = logbook.with_targeting(TargetingSpec.build(settings))
        except Refusal:
            continue
        targeting = targeted.targeting
        if not (targeting and targeting.evidence):  # the target is too rare to be one of the species
            return None
        return Tactics(targeted, settings, float(targeting.choice["gap"].max()), targeting.evidence)
    return None
