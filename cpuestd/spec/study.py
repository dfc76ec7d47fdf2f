"""A simulation study: methods, run on many simulated fleets."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from cpuestd.spec.fishing_power import RfpSpec
from cpuestd.spec.index import NominalSpec
from cpuestd.spec.methods import method_spec
from cpuestd.spec.regression import AutoSpec, RegressionSpec, SpatiotemporalSpec
from cpuestd.spec.simulation import FleetSize, Scenario
from data_schemas.errors import SpecError, suggestion
from data_schemas.specification import one_or_many

StudiedSpec = NominalSpec | AutoSpec | SpatiotemporalSpec | RegressionSpec | RfpSpec

_GLM = "year + month + vessel + poly(sst, 2)"
NAMED_METHODS: dict[str, dict[str, str]] = {
    "nominal": {"method": "nominal"},
    "auto": {"method": "auto"},
    "glm": {"method": "glm", "formula": _GLM},
    "delta": {"method": "glm", "formula": _GLM, "family": "delta-gamma"},
    "gam": {"method": "gam", "formula": "year + month + vessel + s(sst) + s(lon, lat)"},
    "spline-surface": {
        "method": "gam",
        "formula": "year + month + re(vessel) + poly(sst, 2) + te(lon, lat) + te(lon, lat, by=year)",
    },
    "spatiotemporal": {"method": "spatiotemporal", "formula": _GLM},
    "rfp": {"method": "rfp"},
    "rfp-network": {"method": "rfp-network"},
}


class StudySpec(FleetSize):
    replicates: int = Field(default=100, ge=2)
    """The number of simulated fleets in each scenario."""
    scenarios: Annotated[tuple[Scenario, ...], one_or_many(str)] = Field(default=("baseline",), min_length=1)
    """The kinds of fleet."""
    methods: tuple[StudiedSpec, ...] = Field(
        default=("nominal", "glm", "rfp", "rfp-network"),
        min_length=1,
        validate_default=True,
    )
    """The methods. Each is a name such as glm or rfp, or the settings of an index."""

    @field_validator("methods", mode="before")
    @classmethod
    def _specified(cls, methods: Any) -> Any:
        return [_method(method) for method in (methods if isinstance(methods, list | tuple) else [methods])]

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        for names in (self.scenarios, [method.name for method in self.methods]):
            if twice := [name for name in names if names.count(name) > 1]:
                raise SpecError(f"'{twice[0]}' is in the study twice.", "Give each once, or give it a series name.")
        return self


def _method(method: Any) -> Any:
    if isinstance(method, str):
        if method not in NAMED_METHODS:
            raise SpecError(f"'{method}' is not a method of the study.", suggestion(method, NAMED_METHODS))
        return method_spec({"series": method, **NAMED_METHODS[method]})
    return method_spec({"method": "glm", **method}) if isinstance(method, Mapping) else method
