"""A regression model of catch rates."""

from typing import Literal

from cpuestd.spec.index import IndexSpec

FamilyName = Literal["auto", "lognormal", "gamma", "delta-lognormal", "delta-gamma"]


class RegressionSpec(IndexSpec):
    method: Literal["glm"] = "glm"
    cv: Literal["model"] = "model"
    family: FamilyName = "auto"
    formula: str | None = None
