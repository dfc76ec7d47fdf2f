"""The one table of methods. The flags, the form, the reference and the dispatch are all made from it."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from pydantic import Field

from cpuestd.spec.fishing_power import RfpSpec
from cpuestd.spec.index import IndexSpec, NominalSpec
from cpuestd.spec.regression import AreaWeights, AutoSpec, RegressionSpec, SpatiotemporalSpec
from data_schemas.errors import SpecError, suggestion


class SweptAreaSpec(IndexSpec):
    method: Literal["swept-area"] = "swept-area"
    cv: Literal["model"] = "model"
    area_weights: AreaWeights = "km2"
    """The strata's areas, in km²."""
    effort_km2: float = Field(gt=0)
    """The area swept by one unit of effort. It has no default, since the biomass is proportional to it."""
    catchability: float = Field(default=1.0, gt=0)
    """The share of the fish in the swept area that is caught."""


MethodSpec = NominalSpec | AutoSpec | RegressionSpec | SpatiotemporalSpec | RfpSpec | SweptAreaSpec


class Method(NamedTuple):
    spec: type[MethodSpec]
    function: str
    """Its path within `cpuestd.methods`. It takes a logbook and the specification, and is imported when it is used."""
    label: str
    meaning: str


_REGRESSION, _RFP = "checks.checked.standardize_checked", "fishing_power.standardize.standardize_rfp"
METHODS = {
    "auto": Method(
        AutoSpec,
        "recommended.standardize_recommended",
        "Recommended",
        "A model chosen from your columns, with each step's reason.",
    ),
    "glm": Method(RegressionSpec, _REGRESSION, "GLM", "A regression on year, season, area and vessel."),
    "gam": Method(RegressionSpec, _REGRESSION, "GAM", "A regression with smooth effects, such as of position."),
    "spatiotemporal": Method(
        SpatiotemporalSpec, _REGRESSION, "Spatio-temporal", "A regression with random fields, as in sdmTMB and VAST."
    ),
    "rfp": Method(RfpSpec, _RFP, "RFP", "Relative fishing power, from vessels that fish side by side."),
    "rfp-network": Method(RfpSpec, _RFP, "Network RFP", "All power factors fitted at once."),
    "nominal": Method(NominalSpec, "nominal.standardize_nominal", "Nominal", "Total catch over total effort."),
    "swept-area": Method(
        SweptAreaSpec, "survey.standardize_swept_area", "Swept area", "The biomass of a stratified survey."
    ),
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise SpecError(f"'{name}' is not a method.", suggestion(name, METHODS))
    return METHODS[name]


def method_spec(settings: Mapping[str, Any]) -> MethodSpec:
    """The specification of the method that `settings` names."""
    spec = method_named(method := settings["method"]).spec
    for name in settings:
        if name not in spec.model_fields:
            raise SpecError(f"Method {method} has no setting '{name}'.", suggestion(name, spec.model_fields))
    return spec.build(settings)


def for_method(method: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """An index's settings under another method, without those that it lacks."""
    known = method_named(method).spec.model_fields
    return {name: value for name, value in settings.items() if name in known} | {"method": method}
