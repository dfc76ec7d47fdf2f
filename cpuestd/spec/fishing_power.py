"""Standardization by relative fishing power. The defaults are those of Huang et al. (2019)."""

from typing import Literal

from pydantic import Field

from cpuestd.spec.index import IndexSpec


class RfpSpec(IndexSpec):
    method: Literal["rfp", "rfp-network"] = "rfp"
    cell: float = Field(default=0.5, ge=0.001, le=360)
    min_comparisons: int = Field(default=20, ge=1)
    period: int = Field(default=4, ge=1)
    standard_vessel: str | None = None
    average: Literal["ratio", "mean"] = "ratio"
    study: bool | None = None
    """Whether the study's tables are written and reported. By default they are, for up to a million records."""
