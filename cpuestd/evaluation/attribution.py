"""Why a regression index and an RFP index of one logbook differ.

The RFP index is turned into the regression's in steps, and each step's change in the log index is one part.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.methods.fishing_power.standardize import RfpResult
from cpuestd.methods.regression.standardize import RegressionResult
from cpuestd.spec.signatures import require
from data_schemas.errors import ModelError

PARTS = ("vessels", "season_and_area", "records_left_out", "averaging")


@dataclass(frozen=True, eq=False)
class Attribution:
    series: tuple[str, str]
    """The regression's, and RFP's."""
    parts: pd.DataFrame
    """By year: the log of the regression index over the RFP index, less its mean, and parts that add up to it."""
    vessels: pd.DataFrame
    """Each GPF, beside the vessel's effect on the same scale. Empty if the model does not tell vessels apart."""

    @property
    def summary(self) -> pd.DataFrame:
        """Each part's size, and its covariance with the difference as a share of that one's variance."""
        parts, difference = self.parts[list(PARTS)], self.parts["difference"]
        table = {"rms": np.sqrt((parts**2).mean()), "share": difference @ parts / max(difference @ difference, 1e-24)}
        return pd.DataFrame(table).rename_axis("part").reset_index()

    @property
    def correlation(self) -> float:
        """Of the logs of GPFs and vessel effects."""
        return float(np.log(self.vessels[["gpf", "effect"]]).corr().iloc[0, 1])

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"attribution.csv": self.parts, "gpf_and_effects.csv": self.vessels}
        return {name: table for name, table in tables.items() if len(table)}

    def _repr_html_(self) -> str:
        return self.parts.to_html(index=False)


def attribute(glm: RegressionResult, rfp: RfpResult) -> Attribution:
    """Why a regression index and an RFP index of one logbook differ, step by step."""
    require(glm, RegressionResult, "A fit from glm or gam", "Give it first, as in attribute(glm, rfp).")
    require(rfp, RfpResult, "A result of rfp", "Give it second, as in attribute(glm, rfp).")
    _check(glm, rfp)
    ours, theirs, effects = glm.sample.records, rfp.sample.records, glm.vessel_effects
    by_vessel = pd.Series(dtype="float64") if effects is None else effects.set_index("vessel")["effect"]
    effect = ours["vessel"].map(by_vessel).astype("float64").fillna(1.0)
    gpf = pd.Series(rfp.fit.gpf[rfp.fit.rates.node], theirs.index)
    both = theirs[theirs.index.isin(ours.index)]
    steps = {
        "rfp": _cpue(rfp),
        "shared_records": _average(both, gpf, rfp.spec.average),
        "effects": _average(both, effect, rfp.spec.average),
        "model_records": _average(ours, effect, rfp.spec.average),
        "model_average": _average(ours, effect, _average_of(glm.family)),
        "model": _cpue(glm),
    }
    logs = np.log(pd.DataFrame(steps).where(lambda cpue: cpue > 0).dropna())
    if len(logs) < 2:
        raise ModelError("The two indices share records in fewer than two years.", "Compare indices that overlap.")
    change = (logs - logs.mean()).diff(axis=1)
    parts = {
        "difference": change.sum(axis=1),
        "vessels": change["effects"],
        "season_and_area": change["model"],
        "records_left_out": change["shared_records"] + change["model_records"],
        "averaging": change["model_average"],
    }
    table = pd.DataFrame(parts).rename_axis("year").reset_index().astype({"year": "int64"})
    return Attribution((glm.index.series, rfp.index.series), table, _side_by_side(rfp, by_vessel))


def _check(glm: RegressionResult, rfp: RfpResult) -> None:
    if not isinstance(glm, RegressionResult) or not isinstance(rfp, RfpResult):
        raise ModelError("The results are not a regression's and RFP's, in that order.", "Give one of each.")
    if glm.index.table["year"].duplicated().any():
        raise ModelError(f"{glm.index.series} is finer than yearly, and RFP is yearly.", "Give a yearly index.")
    ours, theirs = (result.index.provenance for result in (glm, rfp))
    same_files = all(source in ours["inputs"] for source in theirs["inputs"])
    if not same_files or ours["specification"]["logbook"] != theirs["specification"]["logbook"]:
        raise ModelError("The two indices come from different logbooks.", "Make both from one logbook.")


def _cpue(result: RegressionResult | RfpResult) -> pd.Series:
    return result.index.table.set_index("year")["cpue"]


def _average_of(family: str) -> str:
    """The kind of yearly average that a family's year effects follow."""
    return "geometric" if "lognormal" in family else "ratio" if family == "poisson" else "mean"


def _average(records: pd.DataFrame, power: pd.Series, kind: str) -> pd.Series:
    year, catch = records["year"].astype("int64"), records["catch"]
    effort = records["effort"] * power[records.index]
    if kind == "ratio":
        return catch.groupby(year).sum() / effort.groupby(year).sum()
    if kind == "mean":
        return (catch / effort).groupby(year).mean()
    return (catch > 0).groupby(year).mean() * np.exp(np.log((catch / effort).where(catch > 0)).groupby(year).mean())


def _side_by_side(rfp: RfpResult, by_vessel: pd.Series) -> pd.DataFrame:
    """Effects are scaled to the GPFs' geometric mean."""
    table = rfp.gpf[["period", "vessel", "gpf", "cv"]]
    table = table.assign(effect=table["vessel"].map(by_vessel).astype("float64")).query("effect > 1e-6")
    scale = np.exp(np.log(table["gpf"] / table["effect"]).mean())
    return table.assign(effect=table["effect"] * scale).reset_index(drop=True)
