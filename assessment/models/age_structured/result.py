"""The fit of an age-structured model, in the form that every assessment shares."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np
import pandas as pd

from assessment.interface.model import Draws, Fit
from assessment.interface.operating import Estimate
from assessment.models.age_structured.dynamics import Expression
from assessment.models.age_structured.estimation import Objective, Optimum, parameter_table
from assessment.models.age_structured.operating import AgeOperatingModel
from assessment.models.age_structured.outlook import Outlook, RecruitmentNoise, final_parameters, final_stock
from assessment.models.age_structured.quantities import TERMS, Quantities, terms_against
from assessment.models.age_structured.saury import range_warnings
from assessment.models.age_structured.search import fit_warnings, jitter_warnings
from assessment.models.age_structured.spec import AgeStructuredSpec
from assessment.models.age_structured.stock import Stock
from data_schemas.errors import ModelError, listing
from data_schemas.messages import Advice, Keys, Message, note, warning

_PROXY = Keys(reference_point="F40")
_POOR_RMSE = 2.0
_HIGH_STEEPNESS = 0.9
"""A fifth of the unfished spawners then give over nine tenths of the recruits."""


@dataclass(frozen=True, eq=False)
class Term:
    """One part of an objective."""

    component: str
    source: str
    value: Expression
    residuals: Expression | None = None
    """Standardized, where the term is normal or lognormal."""


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeStructuredFit(Fit):
    outlook: Outlook
    reference_point: str
    apical_fmsy: np.ndarray
    """For each draw; or that of its proxy."""

    def project(self, catch: pd.Series, rng: np.random.Generator) -> Draws:
        future = self.outlook.project(catch, rng)
        apical = future.pop("apical_F")
        return future | {
            self.terms.biomass_ratio: future["SSB"].div(
                self.draws[self.terms.biomass_ratio.removeprefix("SSB_")], axis=0
            ),
            self.terms.fishing_ratio: apical.div(self.apical_fmsy, axis=0),
        }

    def estimate(self, interim: Sequence[float]) -> Estimate:
        model = AgeOperatingModel(self.outlook, self.outlook.estimate, self.reference_point)
        return model.after(model.start, interim)

    def operating_model(self, rows: np.ndarray) -> AgeOperatingModel:
        draws = {name: values[:, rows] for name, values in self.outlook.draws.items()}
        return AgeOperatingModel(self.outlook, draws, self.reference_point)

    def hindcast(self, years: np.ndarray, catch: np.ndarray, observed: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """The later values among those `observed` by year, as predicted under `catch` (fleets by `years`)."""
        later = years > self.last_year
        predicted = self.outlook.indices(years[later], catch[:, later])
        seen = [
            observed[name][year - years[0]] > 0
            for name, year in zip(predicted["series"], predicted["year"], strict=True)
        ]
        return predicted[np.array(seen, bool)].reset_index(drop=True)


@dataclass(frozen=True, eq=False)
class Findings:
    """What a model adds to the shared result."""

    indices: pd.DataFrame
    noise: RecruitmentNoise
    tables: Mapping[str, pd.DataFrame]
    notes: Sequence[Message]
    warnings: Sequence[Message]


def assemble(
    stock: Stock, objective: Objective, optimum: Optimum, terms: Sequence[Term], own: Findings, spec: AgeStructuredSpec
) -> AgeStructuredFit:
    if not np.isfinite(optimum.objective):
        raise ModelError("The search ended where the model cannot be computed.", "Try other starting values.")
    quantities = Quantities(stock, objective, optimum, spec.interval, spec.reference_point)
    summary, trajectory = quantities.summary(), quantities.trajectory()
    drawn, state = (
        quantities.draws(spec.draws, spec.seed),
        quantities.values(final_stock(stock) | final_parameters(stock)),
    )
    tables = _tables(stock, quantities, terms) | {"parameters.csv": parameter_table(objective, optimum), **own.tables}
    gear, estimates = stock.gear, summary.set_index("quantity")["estimate"]
    warnings = [
        *fit_warnings(objective, optimum),
        *(jitter_warnings(tables["jitter.csv"]) if "jitter.csv" in tables else ()),
        *own.warnings,
        *_result_warnings(stock, quantities, tables["likelihood.csv"]),
        *_proxy_warnings(estimates, spec.reference_point),
        *range_warnings(stock.biology, estimates["steepness"], spec.saury),
    ]
    return AgeStructuredFit(
        terms=terms_against(spec.reference_point),
        converged=optimum.converged,
        summary=summary,
        trajectory=trajectory,
        catch=pd.Series(stock.catch, pd.Index(stock.years, name="year")),
        indices=own.indices,
        draws=pd.DataFrame(drawn["summary"].T, columns=list(summary["quantity"])),
        trajectory_draws={
            name: pd.DataFrame(drawn[name].T, columns=stock.years) for name in trajectory["quantity"].unique()
        },
        details=_details(objective, optimum, tables, quantities),
        tables=tables,
        notes=tuple(dict.fromkeys([*own.notes, *_notes(stock, quantities)])),
        warnings=tuple(dict.fromkeys(warnings)),
        has_fmsy=spec.reference_point not in quantities.at_edge,
        outlook=Outlook(
            stock.biology,
            stock.rules,
            own.noise,
            fleet_weight=gear.weight,
            directed=gear.directed,
            effort=quantities.values({"effort": gear.effort})["effort"].ravel(),
            shares=gear.catch / gear.catch.sum(),
            index_times={gauge.name: gauge.time for gauge in stock.gauges},
            estimate=state,
            draws={name: drawn[name] for name in state},
        ),
        reference_point=spec.reference_point,
        apical_fmsy=drawn["multiplier"].ravel(),
    )


def by_year_and_age(years: np.ndarray, ages: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
    """A long table from matrices of ages by years."""
    keys = {"year": np.repeat(years, len(ages)), "age": np.tile(ages, len(years))}
    return pd.DataFrame(keys | {name: matrix.T.ravel() for name, matrix in columns.items()})


def _tables(stock: Stock, quantities: Quantities, terms: Sequence[Term]) -> dict[str, pd.DataFrame]:
    at_age = quantities.values({"numbers": stock.numbers, "F": stock.f})
    yearly = {
        "parent_SSB": ca.horzcat(np.nan, stock.ssb[0, :-1]),
        "recruitment": stock.numbers[0, :],
        "expected": stock.expected_recruits,
        "deviation": stock.deviations,
    }
    recruits = {name: row.ravel() for name, row in quantities.values(yearly).items()}
    return {
        "reference_points.csv": quantities.reference_points(),
        "likelihood.csv": _likelihood(quantities, terms),
        "at_age.csv": by_year_and_age(stock.years, stock.biology.ages, **at_age),
        "stock_recruit.csv": pd.DataFrame({"year": stock.years, **recruits}),
        "yield_curve.csv": quantities.yield_curve(),
    }


def _likelihood(quantities: Quantities, terms: Sequence[Term]) -> pd.DataFrame:
    """`rmse` is that of the standardized residuals, and is near 1 where the stated CVs suit the fit."""
    residuals = [ca.DM(0, 1) if term.residuals is None else term.residuals for term in terms]
    parts = {"value": [term.value for term in terms], "squares": [ca.sumsqr(each) for each in residuals]}
    values = quantities.values({name: ca.vertcat(*part) for name, part in parts.items()})
    table = pd.DataFrame(
        {
            "component": [term.component for term in terms],
            "source": [term.source for term in terms],
            "residuals": [each.numel() for each in residuals],
            **{name: column.ravel() for name, column in values.items()},
        }
    )
    table = table.groupby(["component", "source"], sort=False, as_index=False).sum()
    table["rmse"] = np.sqrt(table.pop("squares") / table["residuals"].where(table["residuals"] > 0))
    return table[["component", "source", "value", "residuals", "rmse"]]


def _details(
    objective: Objective, optimum: Optimum, tables: Mapping[str, pd.DataFrame], quantities: Quantities
) -> dict[str, object]:
    parameters = tables["parameters.csv"]
    return {
        "objective": optimum.objective,
        "components": tables["likelihood.csv"].groupby("component", sort=False)["value"].sum().to_dict(),
        "parameters": len(objective.parameters),
        "max_gradient": float(np.nan_to_num(np.abs(optimum.gradient / objective.slopes(np.zeros(1)))).max()),
        "hessian_positive_definite": optimum.positive_definite,
        "on_bound": parameters["parameter"][parameters["on_bound"]].tolist(),
        "at_search_edge": quantities.at_edge,
    }


def _result_warnings(stock: Stock, quantities: Quantities, terms: pd.DataFrame) -> Iterator[Message]:
    summary = quantities.summary().set_index("quantity")
    if "Fmsy" in quantities.at_edge:
        highest = min(stock.rules.maximum_fmsy, stock.rules.highest_f)
        yield warning(
            "no-fmsy",
            f"Fmsy is at the edge of its search (an apical F from 0 to {highest:.3g}), so it is no estimate, "
            "and neither are MSY, SSBmsy and the ratios to them.",
            Advice("Use a lower steepness, or a proxy: ", _PROXY, "."),
        )
    if summary.loc["SSB_last", "cv"] > 1:
        yield warning(
            "size-uncertain",
            "The last SSB has a CV above 1: the data hardly settle the stock's size, and its limits are rough.",
        )
    if terms.loc[terms["component"] == "Fmult.Max.penalty", "value"].sum() > 0:
        yield warning("f-at-maximum", f"F is held back by its maximum of {stock.rules.maximum_f:g} in some years.")
    if summary.loc["SSBmsy", "estimate"] <= 0:
        yield warning(
            "no-msy", "The stock cannot replace itself under the fleets that are not directed, so there is no MSY."
        )
    poor = terms[terms["component"].str.startswith("index") & (terms["rmse"] > _POOR_RMSE) & (terms["residuals"] > 4)]
    if len(poor):
        names = listing(f"{row.source} ({row.rmse:.1f})" for row in poor.itertuples())
        yield warning(
            "cvs-too-small",
            f"Residuals are over twice as large as the CVs allow (RMSE) for {names}, so the limits are too narrow.",
            "Widen those CVs.",
        )


def _proxy_warnings(estimates: pd.Series, reference_point: str) -> Iterator[Message]:
    if (
        reference_point == "Fmsy"
        and estimates["steepness"] > _HIGH_STEEPNESS
        and estimates["F_Fmsy"] <= 1 < estimates["F_F40"]
    ):
        yield warning(
            "proxy-disagrees",
            f"F / Fmsy is {estimates['F_Fmsy']:.2f}, but F / F40% is {estimates['F_F40']:.2f}. With a "
            f"steepness of {estimates['steepness']:.2f}, Fmsy assumes that recruitment hardly depends on "
            "spawners.",
            Advice("To judge status by the proxy, set ", _PROXY, "."),
        )


def _notes(stock: Stock, quantities: Quantities) -> Iterator[Message]:
    mean_f, ages = stock.rules.mean_f, stock.biology.ages
    if mean_f.weighting == "apical":
        yield note("f-definition", "F is that of the most heavily fished age.")
    else:
        weighted = "" if mean_f.weighting == "none" else f", weighted by {mean_f.weighting}"
        span = f"{ages[mean_f.rows[0]]} to {ages[mean_f.rows[1] - 1]}"
        yield note(
            "f-definition",
            f"F and the F reference points are means over ages {span}{weighted}; F / Fmsy compares apical values.",
        )
    if stock.rules.asap_conventions:
        yield note(
            "asap-errors",
            "As in ASAP, the errors of the MSY quantities and their ratios take the F multiplier as known, "
            "which understates that of Fmsy. reference_points.csv has the whole errors too.",
        )
    if others := [TERMS.label(name) for name in quantities.at_edge if name != "Fmsy"]:
        yield note("not-estimates", f"At the edge of the search, and so not estimates: {listing(others)}.")
