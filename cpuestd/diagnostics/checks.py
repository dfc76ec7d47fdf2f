"""A short list of checks on a regression index, each with a verdict and a next step.

They judge the size of a departure, not its significance: with many records every test rejects.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpuestd.diagnostics.concentration import gathering
from cpuestd.diagnostics.tables import DiagnosticTables, diagnostic_tables
from cpuestd.regression.field_remarks import shortest_range
from cpuestd.regression.fitting.laplace_fit import sharing_a_mode
from cpuestd.regression.standardize import RegressionResult
from data_schemas.errors import listing

_Check = tuple[str, bool, str, str]
"""Its name, whether it is passed, what was found, and the next step if it is not."""


@dataclass(frozen=True, eq=False)
class Diagnostics(DiagnosticTables):
    checks: pd.DataFrame

    def _repr_html_(self) -> str:
        return self.checks.to_html(index=False)


def diagnose(result: RegressionResult) -> Diagnostics:
    logbook = result.index.provenance["specification"]["logbook"]
    tables = diagnostic_tables(result.model, logbook["min_vessels"] if logbook["public"] else 1)
    rows = [
        (name, "fine" if passed else "look", finding, "" if passed else remedy)
        for name, passed, finding, remedy in (
            *_fit(tables, len(result.sample.records)),
            *_mean(result),
            *_fields(tables, result),
            *_design(tables, result),
        )
    ]
    rows.sort(key=lambda row: row[1] == "fine")
    return Diagnostics(**vars(tables), checks=pd.DataFrame(rows, columns=["check", "verdict", "finding", "next_step"]))


def _fit(tables: DiagnosticTables, records: int) -> Iterator[_Check]:
    gap = np.abs(ndtr(tables.qq["residual"]) - ndtr(tables.qq["normal"])).max()
    yield (
        "Family",
        gap < 0.03 + 1 / np.sqrt(records),
        f"The residuals' cumulative distribution differs from the normal by at most {gap:.1%}.",
        "See the Q-Q plot, and compare families with [index.select].",
    )
    fitted = tables.residuals.query("term == 'log fitted' and records >= 100")
    if len(fitted) > 1:
        ratio = fitted["sd"].max() / max(fitted["sd"].min(), 1e-9)
        finding = f"The SD of the residuals varies {ratio:.1f}-fold with the fitted value."
        yield "Variance", ratio < 1.5, finding, "Try another family, such as tweedie, or prior weights."
    if len(tables.correlogram) and tables.correlogram["pairs"].iloc[0] >= 30:
        near = tables.correlogram.iloc[0]
        yield (
            "Spatial correlation",
            near["moran"] < 0.1 + 2 / np.sqrt(near["pairs"]),
            f"Residuals of cells {near['km']:,.0f} km apart in one year have a correlation of {near['moran']:.2f}.",
            "Use --method spatiotemporal; if you do, try a finer --mesh. Keep the clustered CV.",
        )
    smooths = tables.smooths[tables.smooths["sd"].isna()] if len(tables.smooths) else tables.smooths
    if len(smooths):
        full = smooths["term"][
            (smooths["edf"] > 0.9 * smooths["coefficients"]) & (smooths["coefficients"] > 4)
        ].unique()
        finding = f"{listing(full) or 'No smooth'} uses over 90% of its basis."
        yield "Basis size", not len(full), finding, "Double k, and see whether the index moves."


def _mean(result: RegressionResult) -> Iterator[_Check]:
    """Student's t gives medians, which are not meant to agree."""
    if "student" not in result.family:
        ratio = result.model.mean_ratio
        yield (
            "Mean",
            1 / 1.2 < ratio < 1.2,
            f"The mean fitted catch rate is {ratio:.2f} times the observed one.",
            f"Compare with --family {result.model.gamma_family}, which models the mean itself."
            if "gamma" not in result.family
            else "Look for extreme catch rates among the findings, and for levels with few records.",
        )


def _fields(tables: DiagnosticTables, result: RegressionResult) -> Iterator[_Check]:
    if (mesh := result.model.mesh) is None:
        return
    optima = [optimum for group in sharing_a_mode(result.model.parts) if (optimum := group[0].optimum)]
    unsettled = [optimum.unsettled for optimum in optima if optimum.unsettled]
    finding = f"{listing(unsettled)} did not converge." if unsettled else "Every parameter is at its optimum."
    yield "Convergence", not unsettled, finding, "Try a finer --mesh, another family, or fewer fields."
    finer = f"Fit again with --mesh {0.7 * mesh.spacing:.2g}, and repeat until the index stops changing."
    if np.isfinite(shortest := shortest_range(result.model)):
        finding = f"The shortest range is {shortest:.3g} km, and the mesh's edges are about {mesh.spacing:.3g} km."
        yield "Range", shortest > mesh.spacing, finding, finer
    if len(tables.mesh):
        shift = np.abs(np.log(tables.mesh["other_index"] / tables.mesh["index"]))
        finding = f"On a mesh of {tables.mesh['spacing_km'].iloc[0]:g} km the index moves by up to {shift.max():.1%}."
        yield "Mesh", (shift < np.maximum(result.index.table["se_log"] / 2, 0.02)).all(), finding, finer
    gain = tables.blocked_cv["explained_share"].iloc[-1]
    finding = f"In held-out blocks of space, the fields explain {gain:z.1%} of the deviance that the other terms leave."
    yield "Fields", gain > 0, finding, "They do not predict unfished ground. Compare with --method glm."


def _design(tables: DiagnosticTables, result: RegressionResult) -> Iterator[_Check]:
    worst = result.unfished.loc[result.unfished["unfished_share"].idxmax()]
    if worst["unfished_share"] > 0:
        finding = f"Up to {worst['unfished_share']:.0%} of the index ({worst['year']}) is from unfished cells."
        yield "Unfished cells", worst["unfished_share"] < 0.2, finding, "Compare with an index of the core grounds."
    for term, own in tables.coverage.groupby("term", sort=False):
        shares = own.pivot_table("share", "year", "level", fill_value=0)
        missed = (shares == 0) @ shares.mean()
        finding = f"The {term}s not fished in {missed.idxmax()} usually have {missed.max():.0%} of the records."
        yield (
            f"Coverage of {term}s",
            missed.max() < 0.25,
            finding if missed.any() else f"Every {term} is fished in every year.",
            f"Keep {term} in the model, and compare with an index of the {term}s that every year has.",
        )
    if found := gathering(tables.concentration):
        warns, stock, fleet = found
        yield (
            "Hyperstability",
            not warns,
            f"The index changes by {stock:+.0%}, and the fleet's concentration on the best grounds by {fleet:+z.0%}.",
            "That is a sign of hyperstability: the stock may have fallen further. Compare with "
            + ("a survey." if result.model.mesh else "a spatio-temporal index, and with a survey."),
        )
    if len(tables.turnover) > 1:
        least = tables.turnover.loc[tables.turnover["linked_share"].idxmin()]
        yield (
            "Vessel links",
            least["linked_share"] > 0.5,
            f"In every year, {least['linked_share']:.0%} or more of the records are from vessels that also fished "
            "in another year.",
            f"Few vessels link {least['year']:.0f} to the other years. Try re(vessel), or length or tonnage.",
        )
    pairs = tables.correlations.dropna().query("not (first in ('lat', 'lon') and second in ('lat', 'lon'))")
    if len(pairs):
        pair = pairs.loc[pairs["spearman"].abs().idxmax()]
        finding = (
            f"The most correlated covariates, {pair['first']} and {pair['second']}, have a rank correlation of "
            f"{pair['spearman']:.2f}."
        )
        yield "Covariates", abs(pair["spearman"]) < 0.8, finding, "Interpret their effects together, or drop one."
    if len(tables.overall_influence):
        top = tables.overall_influence.loc[tables.overall_influence["overall"].idxmax()]
        yield (
            "Influence",
            top["overall"] < 0.2,
            f"{top['term']} moves the index most: by {top['overall']:.0%}, trending {top['trend']:+z.1%} a year.",
            "See its plot below, and make sure that the change it describes is real.",
        )
