"""The reasonable alternatives to an index: those of each kind that apply to its records and its model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cpuestd.index.standardization import Standardization
from cpuestd.index.withholding import thinly_reduced
from cpuestd.methods.recommended import RecommendedResult
from cpuestd.methods.regression.index.places import REGIONS
from cpuestd.methods.regression.standardize import RegressionResult
from cpuestd.prepare.audience import Audience
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.methods import MethodSpec, for_method, method_spec
from cpuestd.spec.sensitivity import Alternative, Kind, SensitivitySpec
from cpuestd.spec.targeting import Method, TargetingSpec
from data_schemas.logbooks.conditions import holds

_OTHER_FAMILY = {
    "gamma": "lognormal",
    "delta-gamma": "delta-lognormal",
    "poisson": "negbin",
    "negbin": "tweedie",
    "delta-negbin": "negbin",
}
"""For any other it is the gamma, or the delta-gamma."""
_PEELS, _FEWEST_YEARS = 5, 3
_CREEP = (1, 2)
"""Percent a year: two assumptions, since no logbook can show it."""
_MOST_MEMBERS = 15
_PLACE = frozenset(("lat", "lon", *REGIONS))


@dataclass(frozen=True, eq=False)
class Variant:
    kind: str
    name: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    unwanted: Callable[[pd.DataFrame], pd.Series] | None = None
    targeting: TargetingSpec | None = None
    tactic_terms: bool = False
    """Whether the terms of the new targeting are added to the formula."""
    creep: float = 0.0

    def applied(self, logbook: Logbook, base: MethodSpec) -> tuple[Logbook, MethodSpec]:
        logbook = logbook.with_targeting(self.targeting) if self.targeting else logbook
        if self.unwanted:
            sample = logbook.sample.without(
                self.unwanted(logbook.records), f"Left out for the alternative '{self.name}'"
            )
            logbook = replace(logbook, sample=sample)
        given = {name: value for name, value in base if value is not None}
        settings = for_method(self.settings.get("method", base.method), given)
        settings |= {"series": f"{base.name}: {self.name}", **self.settings}
        if self.tactic_terms and logbook.targeting and settings.get("formula"):
            for name in {"formula", "presence_formula"} & {name for name, value in settings.items() if value}:
                settings[name] = " + ".join([settings[name], *logbook.targeting.terms])
        return logbook, method_spec(settings)


def plain_spec(spec: MethodSpec, result: Standardization) -> MethodSpec:
    """The model that was chosen, with nothing that an alternative need not repeat."""
    changes: dict[str, Any] = {"cv": "cluster"} if spec.cv == "bootstrap" else {}
    if isinstance(result, RegressionResult):
        spec = method_spec(result.settings) if isinstance(result, RecommendedResult) else spec
        changes |= {"formula": result.formula, "family": result.family, "select": None, "cross_check": False}
        changes["presence_formula"] = result.model.model_spec.spec.presence_formula
    return spec.model_copy(update=changes | ({"study": False} if "study" in type(spec).model_fields else {}))


def variants(logbook: Logbook, result: Standardization, spec: SensitivitySpec) -> list[Variant]:
    records = result.sample.records
    built_in: dict[Kind, Iterator[Variant]] = {
        "family": _family(result),
        "space": _space(result),
        "vessels": _core_vessels(records),
        "members": _members(records),
        "targeting": _targeting(logbook, result),
        "retrospective": _retrospective(records),
        "creep": (Variant("creep", f"effort creep {rate}%", creep=rate / 100) for rate in _CREEP),
    }
    chosen = [each for kind, own in built_in.items() if spec.only is None or kind in spec.only for each in own]
    chosen += (_own(alternative, logbook, result) for alternative in spec.alternative)
    return [each for each in chosen if _may_be_shown(each, records, logbook.audience)]


def _may_be_shown(variant: Variant, records: pd.DataFrame, audience: Audience) -> bool:
    """Not if its difference from the index is the records of too few vessels, in any year."""
    if not audience.is_public or variant.unwanted is None:
        return True
    kept = records[~variant.unwanted(records).fillna(False).to_numpy(bool)]
    return not (thinly_reduced(records, kept, audience.fewest) or audience.naming(variant.name, distinct=True))


def _own(alternative: Alternative, logbook: Logbook, result: Standardization) -> Variant:
    def unwanted(records: pd.DataFrame) -> pd.Series:
        met = [holds(condition, records, logbook.headers).fillna(False) for condition in alternative.where]
        return ~pd.concat(met, axis=1).all(axis=1)

    variant = Variant("own", alternative.name, alternative.index, unwanted if alternative.where else None)
    if alternative.targeting:
        other = _with_targeting(None if alternative.targeting == "off" else alternative.targeting, logbook, result)
        adds = other.tactic_terms and "formula" not in alternative.index
        return replace(
            variant, settings={**other.settings, **variant.settings}, targeting=other.targeting, tactic_terms=adds
        )
    return variant


def _formulas_without(result: RegressionResult, columns: frozenset[str]) -> dict[str, Any]:
    """The settings of the model without the terms of these columns."""
    model_spec = result.model.model_spec
    reduced = model_spec.only([term for term in model_spec.all_terms if not term.columns & columns])
    presence = " + ".join(term.label for term in reduced.presence.terms[1:])
    marked = [term.label for term in reduced.all_terms if term.catchability]
    return {
        "formula": reduced.formula,
        "presence_formula": model_spec.spec.presence_formula and presence,
        "catchability": marked,
    }


def _family(result: Standardization) -> Iterator[Variant]:
    if isinstance(result, RegressionResult) and result.family != "binomial":
        model, response = result.model, result.model.model_spec.main.response
        other = _OTHER_FAMILY.get(result.family, model.gamma_family)
        terms = [term.label for term in model.model_spec.main.terms[1:] if not term.field]
        formula = (
            replace(response, text="catch" * response.of_catch).formula(terms) if response.family else result.formula
        )
        presence = model.model_spec.spec.presence_formula if other.startswith("delta") else None
        settings = {"formula": formula, "presence_formula": presence, "tweedie_power": None, "student_df": None}
        yield Variant("family", other, settings | {"family": other})


def _space(result: Standardization) -> Iterator[Variant]:
    if not isinstance(result, RegressionResult):
        return
    model, records, spec = result.model, result.sample.records, result.model.model_spec.spec
    plain = _formulas_without(result, _PLACE)
    if spec.by is None and any(term.columns & _PLACE for term in model.model_spec.all_terms):
        yield Variant(
            "space", "without space", plain | {"method": "glm", "grid": None, "area_weights": None, "density": ()}
        )
    if model.mesh is None and {"lat", "lon"} <= set(records) and records["lat"].notna().mean() > 0.5:
        weights = None if spec.by is None else spec.area_weights
        yield Variant("space", "spatio-temporal", plain | {"method": "spatiotemporal", "area_weights": weights})


def _core_vessels(records: pd.DataFrame) -> Iterator[Variant]:
    """Those that fished in at least half of the years."""
    if "vessel" in records:
        years = records.groupby("vessel", observed=True)["year"].nunique()
        core = years.index[2 * years >= records["year"].nunique()]
        if 0 < len(core) < len(years):
            yield Variant("vessels", "core vessels", unwanted=lambda own: ~own["vessel"].isin(core))


def _members(records: pd.DataFrame) -> Iterator[Variant]:
    sizes = records["member"].value_counts() if "member" in records else pd.Series()
    for member in sorted(sizes.index[:_MOST_MEMBERS]) if len(sizes) > 1 else ():
        yield Variant("members", f"without {member}", unwanted=partial(_is_member, member))


def _is_member(member: str, records: pd.DataFrame) -> pd.Series:
    return records["member"] == member


def _targeting(logbook: Logbook, result: Standardization) -> Iterator[Variant]:
    is_regression = isinstance(result, RegressionResult)
    if logbook.targeting and (is_regression or not logbook.targeting.terms):
        yield _with_targeting(None, logbook, result)
    elif is_regression and logbook.species_catches and len(logbook.species_catches.species.words) > 2:
        yield _with_targeting("cluster", logbook, result)


def _with_targeting(method: Method | None, logbook: Logbook, result: Standardization) -> Variant:
    settings, old = {}, logbook.spec
    if logbook.targeting and isinstance(result, RegressionResult):
        settings = _formulas_without(result, frozenset(logbook.targeting.columns))
    kept = {"targeting_by": old.targeting_by, "targeting_species": old.targeting_species} if method else {}
    spec = TargetingSpec.build({"targeting": method, **kept})
    return Variant("targeting", f"with{'' if method else 'out'} targeting", settings, None, spec, bool(method))


def _retrospective(records: pd.DataFrame) -> Iterator[Variant]:
    for last in np.sort(records["year"].unique())[_FEWEST_YEARS - 1 : -1][::-1][:_PEELS]:
        yield Variant("retrospective", f"to {last}", unwanted=partial(_is_after, last))


def _is_after(year: int, records: pd.DataFrame) -> pd.Series:
    return records["year"] > year
