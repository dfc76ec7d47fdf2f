"""Targeting as it is inferred unasked: clusters of species composition, by trip where the logbook allows."""

from dataclasses import dataclass

from cpuestd.diagnostics.candidates import Trial, try_factor
from cpuestd.prepare.logbook import Logbook
from cpuestd.regression.added_term import TermTester
from cpuestd.spec.targeting import TargetingSpec
from data_schemas.errors import Refusal

_DISTINCT_GAP = 0.2
"""Of the gap statistic. See docs/recommended.md."""


@dataclass(frozen=True, eq=False)
class Tactics:
    logbook: Logbook
    """With the column `tactic`."""
    settings: dict[str, str]
    gap: float

    @property
    def are_distinct(self) -> bool:
        """From chance. Where they are not, clusters only tell which hauls caught the target, and absorb its trend."""
        return self.gap > _DISTINCT_GAP

    def tried(self, tester: TermTester) -> Trial:
        return try_factor(tester, "tactic", "tactic", self.logbook.records["tactic"][tester.model.sample.records.index])


def infer_tactics(logbook: Logbook) -> Tactics | None:
    """None if the logbook has no other species, or too few records of them."""
    if logbook.species_catches is None or len(logbook.species_catches.species.words) < 2:
        return None
    for unit in ("trip", "vessel-month", "haul"):
        settings = {"targeting": "cluster", "targeting_by": unit}
        try:
            targeted = logbook.with_targeting(TargetingSpec.build(settings))
        except Refusal:
            continue
        assert targeted.targeting
        return Tactics(targeted, settings, float(targeted.targeting.choice["gap"].max()))
    return None
