"""Swept-area biomass from a stratified random survey (Cochran 1977, chapter 5)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.index.standardization import Standardization, Uncertainty, make_index, without_empty_years
from cpuestd.index.strata import Strata, read_strata
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.methods import SweptAreaSpec
from data_schemas.errors import ModelError, listing
from data_schemas.messages import Message, note, warning

_METHOD = (
    "Design-based: the variance of each stratum's mean density is s² / n, with tows taken as random within strata. "
    "Limits use Student's t with Satterthwaite's degrees of freedom."
)


@dataclass(frozen=True, eq=False)
class SurveyResult(Standardization):
    biomass: pd.DataFrame
    """Each year's total, in the catch's unit, with its own CV."""
    strata: pd.DataFrame
    """The same for each stratum and year."""

    def tables(self) -> dict[str, pd.DataFrame]:
        return {**super().tables(), "biomass.csv": self.biomass, "strata.csv": self.strata}


def standardize_swept_area(logbook: Logbook, spec: SweptAreaSpec) -> SurveyResult:
    logbook.require("a swept-area index")
    strata, sample = read_strata(spec.area_weights, logbook), logbook.sample
    for column in strata.columns:
        sample = sample.without(sample.records[column].isna(), f"No value of {column}")
    sample = without_empty_years(sample.without(strata.weigh(sample.records) == 0, "In a stratum with no area"))
    gaps = _gaps(strata, sample.records)
    sample = sample.without(sample.records["year"].isin(gaps.index), "In a year that missed a stratum")
    if sample.records.empty:
        raise ModelError(f"No year has tows in every stratum: {listing(gaps)}.", "Merge strata, or give some no area.")
    table = _by_stratum(sample.records, strata, spec)
    years = table.assign(spread=table["variance"] ** 2 / (table["tows"] - 1).clip(1)).groupby("year")
    total = years[["tows", "area_km2", "biomass", "variance", "spread"]].sum()
    cv = np.sqrt(total["variance"]) / total["biomass"]
    df = (total["variance"] ** 2 / total["spread"]).fillna(np.inf).to_numpy()
    uncertainty = Uncertainty(np.diag(np.log1p(cv**2)), _METHOD, df)
    meaning = f"cpue is the swept-area biomass, at a catchability of {spec.catchability:g}; biomass.csv has its own CV."
    warnings = [*strata.unsampled(sample.records), *_warnings(gaps, table)]
    notes = [note("swept-area", meaning)]
    index = make_index(logbook, spec, sample, total["biomass"].to_numpy(), uncertainty, notes, warnings)
    biomass = total[["tows", "area_km2", "biomass"]].assign(cv=cv).reset_index()
    table["cv"] = np.sqrt(table.pop("variance")) / table["biomass"]
    return SurveyResult(index, sample, biomass, table)


def _gaps(strata: Strata, records: pd.DataFrame) -> pd.Series:
    """For each year that missed a stratum, its description."""
    tows = pd.crosstab(records["year"], strata.names(records))
    missed = tows[(tows == 0).any(axis=1)]
    return pd.Series({year: f"{year} (none in {listing(row.index[row == 0])})" for year, row in missed.iterrows()})


def _by_stratum(records: pd.DataFrame, strata: Strata, spec: SweptAreaSpec) -> pd.DataFrame:
    density = records["catch"] / (records["effort"] * spec.effort_km2 * spec.catchability)
    groups = density.groupby([records["year"], strata.names(records).rename("stratum")])
    table = groups.agg(tows="size", density="mean", variance="var").reset_index()
    scatter = (table["variance"] / table["density"] ** 2).dropna()
    if scatter.empty:
        raise ModelError("No stratum has two tows and a catch, so no CV can be calculated.", "Merge strata.")
    pooled = np.average(scatter, weights=table["tows"][scatter.index] - 1)
    area = table["stratum"].map(strata.weights)
    variance = table.pop("variance").fillna(pooled * table["density"] ** 2) / table["tows"] * area**2
    return table.assign(area_km2=area, biomass=table["density"] * area, variance=variance)


def _warnings(gaps: pd.Series, table: pd.DataFrame) -> Iterator[Message]:
    if len(gaps):
        advice = "Merge strata, or model the survey with year*area."
        yield warning("stratum-missed", f"A stratum has no tows in {listing(gaps)}.", advice)
    single = table[table["tows"] == 1]
    if len(single):
        names = listing(f"{row.stratum} in {row.year}" for row in single.itertuples())
        finding = f"There is one tow only in {names}. Its variance is taken from the other strata's CV."
        yield warning("single-tow", finding, effect=0)
