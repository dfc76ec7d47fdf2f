"""The size of a simulated fleet. The defaults follow the fishery of Huang et al. (2019)."""

from pydantic import Field

from data_schemas.specification import Spec


class SimulationSpec(Spec):
    seed: int = Field(default=1, ge=0)
    years: int = Field(default=16, ge=2, le=100)
    vessels: int = Field(default=110, ge=4, le=10_000)
