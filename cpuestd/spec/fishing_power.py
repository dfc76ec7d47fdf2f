"""Standardization by relative fishing power. The defaults are those of Huang et al. (2019)."""

from typing import Annotated, Literal

from pydantic import Field

from cpuestd.spec.index import IndexSpec
from data_schemas.specification import Flag


class RfpSpec(IndexSpec):
    method: Literal["rfp", "rfp-network"] = "rfp"
    cell: Annotated[float, Flag("DEGREES")] = Field(default=0.5, ge=0.001, le=360)
    """The size in degrees of the cell in which vessels are compared on one day."""
    min_comparisons: int = Field(default=20, ge=1)
    """The fewest comparisons that a pair of vessels needs."""
    period: Annotated[int, Flag("YEARS")] = Field(default=4, ge=1)
    """The number of years for which a vessel's power is constant."""
    standard_vessel: str | None = None
    """The vessel whose power is 1. By default, the one with the most comparisons."""
    average: Literal["ratio", "mean"] = "ratio"
    """A year's CPUE is a ratio of totals, or the mean of the records' CPUE / GPF."""
    study: bool | None = None
    """Whether the study's tables are written and reported. By default they are, for up to a million records."""
