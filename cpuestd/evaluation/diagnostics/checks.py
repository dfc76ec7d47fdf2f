"""The table of checks on a regression index, each with a verdict and a next step.

The first rows are the checks that give warnings. The others describe the fit for a reviewer, and give none. All judge
the size of a departure, since with many records every test rejects.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpuestd.evaluation.diagnostics.tables import DiagnosticTables, diagnostic_tables
from cpuestd.methods.checks.assumptions import gathering
from cpuestd.methods.checks.candidates import try_position
from cpuestd.methods.checks.unused import unused_column_messages
from cpuestd.methods.regression.added_term import LARGE_CHANGE, TermTester
from cpuestd.methods.regression.fields.mesh import Mesh
from cpuestd.methods.regression.fitting.laplace_fit import sharing_a_mode
from cpuestd.methods.regression.results.field_remarks import finer_spacing, shortest_range
from cpuestd.methods.regression.standardize import RegressionResult
from data_schemas.errors import listing
from data_schemas.messages import Advice, Message, as_keys, spelled, warning

_Check = tuple[str, bool, str, str]
"""Its name, whether it is passed, what was found, and the next step if it is not."""
_LARGE_INFLUENCE = 1.25


@dataclass(frozen=True, eq=False)
class Diagnostics(DiagnosticTables):
    checks: pd.DataFrame
    messages: tuple[Message, ...] = field(default=(), kw_only=True)
    """The warnings that only the diagnostics find."""

    def _repr_html_(self) -> str:
        return self.checks.to_html(index=False)


def diagnose(result: RegressionResult) -> Diagnostics:
    tables, tester = diagnostic_tables(result.model, result.logbook.audience), TermTester(result.model)
    found = [] if result.has_tried_columns else unused_column_messages(result.logbook, tester, result.index)
    found += _mesh_warning(tables, result)
    told = result.logbook.audience.messages([*result.messages, *found])
    hidden = {each.code for each in (*result.messages, *found) if each.level == "warning" and each not in told}
    told += [warning(code, "The finding is withheld, as it may name a vessel.") for code in hidden]
    rows = [
        (name, "fine" if passed else "look", finding, "" if passed else spelled(remedy, as_keys))
        for name, passed, finding, remedy in (
            *_warned_of(told, tables),
            *_fit(tables, tester),
            *_mean(result),
            *_fields(tables, result),
            *_design(tables, result),
        )
    ]
    rows.sort(key=lambda row: row[1] == "fine")
    checks = pd.DataFrame(rows, columns=["check", "verdict", "finding", "next_step"])
    return Diagnostics(**vars(tables), checks=checks, messages=tuple(found))


def _warned_of(messages: Sequence[Message], tables: DiagnosticTables) -> Iterator[_Check]:
    passed = {
        "unused-column": ("Unused columns", "No column that was tried would move the index much."),
        "effort-exponent": ("Effort", "No departure from proportion to effort was found that moves the index."),
        "variance-trend": ("Variance over the years", "No change in the variance was found that biases the index."),
        "no-zeros": ("Zero catches", "There is no sign that zero catches went unreported."),
    }
    if len(tables.concentration):
        change = np.expm1(gathering(tables.concentration).change)
        finding = f"The fleet's concentration on the best grounds changed by {change:+z.0%}."
        passed["contraction"] = "Hyperstability", finding
    if any(message.code == "stock-shift" for message in messages):
        passed["stock-shift"] = "Movement of the stock", ""
    for code, (name, finding) in passed.items():
        told = [message for message in messages if message.code == code]
        warned = [message for message in told if message.level == "warning"]
        text = " ".join(message.text for message in warned or told) or finding
        yield name, not warned, text, warned[0].advice if warned else ""


def _mesh_shift(tables: DiagnosticTables) -> tuple[pd.Series, str]:
    shift = np.abs(np.log(tables.mesh["other_index"] / tables.mesh["index"]))
    return shift, f"On a mesh of {tables.mesh['spacing_km'].iloc[0]:g} km the index moves by up to {shift.max():.1%}."


def _finer(mesh: Mesh) -> Advice:
    return Advice("Fit again with ", {"mesh": finer_spacing(mesh)}, ", and repeat until the index stops changing.")


def _mesh_warning(tables: DiagnosticTables, result: RegressionResult) -> Iterator[Message]:
    if (mesh := result.model.mesh) and len(tables.mesh):
        shift, finding = _mesh_shift(tables)
        if (shift > np.maximum(result.index.table["se_log"], LARGE_CHANGE)).any():
            yield warning("coarse-mesh", finding, _finer(mesh), effect=shift.max())


def _fit(tables: DiagnosticTables, tester: TermTester) -> Iterator[_Check]:
    records = len(tester.model.sample.records)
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
        finding = (
            f"Residuals of cells {near['km']:,.0f} km apart in one year have a correlation of {near['moran']:.2f}."
        )
        is_harmless = near["moran"] < 0.1 + 2 / np.sqrt(near["pairs"])
        if not is_harmless and (position := try_position(tester)) and not position.matters:
            is_harmless, finding = True, f"{finding} An effect of position would not move the index much."
        remedy = Advice("Use ", {"method": "spatiotemporal"}, "; if you do, try a finer mesh. Keep the clustered CV.")
        yield "Spatial correlation", is_harmless, finding, remedy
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
            Advice("Compare with ", {"family": result.model.gamma_family}, ", which models the mean itself.")
            if "gamma" not in result.family
            else "Look for extreme catch rates among the findings, and for levels with few records.",
        )


def _fields(tables: DiagnosticTables, result: RegressionResult) -> Iterator[_Check]:
    if (mesh := result.model.mesh) is None:
        return
    optima = [optimum for group in sharing_a_mode(result.model.parts) if (optimum := group[0].optimum)]
    unsettled = [optimum.unsettled for optimum in optima if optimum.unsettled]
    finding = f"{listing(unsettled)} did not converge." if unsettled else "Every parameter is at its optimum."
    yield "Convergence", not unsettled, finding, "Try a finer mesh, another family, or fewer fields."
    finer = _finer(mesh)
    if np.isfinite(shortest := shortest_range(result.model)):
        finding = f"The shortest range is {shortest:.3g} km, and the mesh's edges are about {mesh.spacing:.3g} km."
        yield "Range", shortest > mesh.spacing, finding, finer
    if len(tables.mesh):
        shift, finding = _mesh_shift(tables)
        yield "Mesh", (shift < np.maximum(result.index.table["se_log"] / 2, 0.02)).all(), finding, finer
    gain = tables.blocked_cv["explained_share"].iloc[-1]
    finding = f"In held-out blocks of space, the fields explain {gain:z.1%} of the deviance that the other terms leave."
    yield "Fields", gain > 0, finding, "They do not predict unfished ground. Compare with a GLM."


def _design(tables: DiagnosticTables, result: RegressionResult) -> Iterator[_Check]:
    worst = result.unfished.loc[result.unfished["unfished_share"].idxmax()]
    if worst["unfished_share"] > 0:
        finding = f"Up to {worst['unfished_share']:.0%} of the index ({worst['year']}) is from unfished cells."
        is_warned_of = any(each.code == "unfished-cells" and each.level == "warning" for each in result.messages)
        yield "Unfished cells", not is_warned_of, finding, "Compare with an index of the core grounds."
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
    if len(tables.turnover) > 1:
        least = tables.turnover.loc[tables.turnover["linked_share"].idxmin()]
        yield (
            "Vessel links",
            least["linked_share"] > 0.5,
            "Every vessel fished in two years or more."
            if least["linked_share"] == 1
            else f"In every year, at least {int(100 * least['linked_share'])}% of the records are from vessels that "
            "also fished in another year.",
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
    if len(tables.influence):
        top = tables.influence.loc[np.abs(np.log(tables.influence["influence"])).idxmax()]
        yield (
            "Influence",
            1 / _LARGE_INFLUENCE < top["influence"] < _LARGE_INFLUENCE,
            f"The largest influence in one year is that of {top['term']}: {top['influence']:.2f} in {top['year']:.0f}.",
            "See its plot below, and make sure that the change it describes is real.",
        )
