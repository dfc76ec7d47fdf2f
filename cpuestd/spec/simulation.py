"""A simulated fleet, whose default size follows the fishery of Huang et al. (2019)."""

from typing import Annotated

from pydantic import AfterValidator, Field

from data_schemas.errors import SpecError, suggestion
from data_schemas.specification import Spec

SCENARIOS = {
    "baseline": "Vessels share weather and schools, and each has good and bad years. Newer vessels are larger.",
    "independent": "No weather, schools or vessel-year effects: records are independent.",
    "lasting": "Weather and schools last three times as long, and a vessel's effect carries over from year to year.",
    "zeros": "About three records in ten catch nothing, more when catch rates are low.",
    "creep": "Every vessel's power grows by 2% a year, and nothing in the logbook shows it.",
    "turnover": "No vessel stays for more than half of the years, and each is more powerful than those before.",
    "moving": "The stock's centre moves from year to year, and the fleet follows it only in part.",
    "contraction": "The stock falls, its range shrinks, and the fleet gathers on the best grounds.",
    "mixed": "Four days in ten are aimed at other species. The logbook has a row for each species.",
    "switching": "As mixed, but the share of those days grows from one in ten to eight.",
}


def _known(scenario: str) -> str:
    parts = [part.strip() for part in scenario.split("+")]
    for part in parts:
        if part not in SCENARIOS:
            raise SpecError(f"'{part}' is not a scenario.", suggestion(part, SCENARIOS))
    if {"independent", "lasting"} <= set(parts):
        raise SpecError("Records cannot be both independent and share lasting shocks.", "Leave out one of the two.")
    return "+".join(dict.fromkeys(parts))


Scenario = Annotated[str, AfterValidator(_known)]
"""A name from SCENARIOS, or several joined by +."""


class FleetSize(Spec):
    seed: int = Field(default=1, ge=0)
    """The seed of the random numbers."""
    years: int = Field(default=16, ge=2, le=100)
    """The number of years."""
    vessels: int = Field(default=110, ge=4, le=10_000)
    """The number of vessels."""


class SimulationSpec(FleetSize):
    scenario: Scenario = "baseline"
    """The kind of fleet, such as baseline, zeros, creep or moving. Several can be joined by +."""

    @property
    def has_species(self) -> bool:
        return self.has("mixed") or self.has("switching")

    def has(self, scenario: str) -> bool:
        return scenario in self.scenario.split("+")
