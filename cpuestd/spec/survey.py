"""The design-based index of a stratified survey."""

from typing import Literal

from pydantic import Field

from cpuestd.spec.index import IndexSpec
from cpuestd.spec.regression import AreaWeights


class SweptAreaSpec(IndexSpec):
    method: Literal["swept-area"] = "swept-area"
    cv: Literal["model"] = "model"
    area_weights: AreaWeights = "km2"
    """The strata's areas, in km²."""
    effort_km2: float = Field(gt=0)
    """The area swept by one unit of effort. It has no default, since the biomass is proportional to it."""
    catchability: float = Field(default=1.0, gt=0)
    """The share of the fish in the swept area that is caught."""
