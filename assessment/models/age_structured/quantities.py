"""The quantities that both models report, with standard errors by the delta method and draws from the Hessian."""

from collections.abc import Mapping
from dataclasses import replace

import casadi as ca
import numpy as np
import pandas as pd
from scipy.special import ndtri

from assessment.interface.model import Terms
from assessment.models.age_structured.dynamics import Expression
from assessment.models.age_structured.equilibrium import POINTS, Equilibrium, fishing_pattern
from assessment.models.age_structured.estimation import Objective, Optimum, covariance_root
from assessment.models.age_structured.outlook import final_parameters, final_stock
from assessment.models.age_structured.stock import Stock

TERMS = Terms(
    biomass="SSB",
    fishing="F",
    biomass_ratio="SSB_SSBmsy",
    fishing_ratio="F_Fmsy",
    labels={
        "SSB": "Spawning biomass",
        "F": "Fishing mortality",
        "recruitment": "Recruitment",
        "biomass": "Biomass on 1 January",
        "SSB_SSBmsy": "SSB / SSBmsy",
        "F_Fmsy": "F / Fmsy",
        "C_MSY": "Last catch / MSY",
        "SSB_SSB0": "SSB / SSB0",
        "SSB_last": "Last SSB",
        "F_last": "Last F",
        "F_apical": "Last apical F",
        "steepness": "Steepness",
        "F01": "F0.1",
        "F30": "F30%",
        "F40": "F40%",
        "F_F40": "Last F / F40%",
    },
    headline=("MSY", "C_MSY", "Fmsy", "F_Fmsy", "SSBmsy", "SSB_SSBmsy", "SSB0", "SSB_SSB0", "SSB_last"),
)
_WIDEST_LOG = 20
_ROUNDING = 1e-10
"""A smaller CV is rounding error, in a quantity that depends on no estimated parameter."""
_BY_MULTIPLIER = ["MSY", "SSBmsy", *POINTS, "SSB_SSBmsy", "F_Fmsy"]


def terms_against(point: str) -> Terms:
    """With status against a reference point. A proxy's biomass is the equilibrium SSB under it."""
    if point == "Fmsy":
        return TERMS
    label = TERMS.labels.get(point) or (point if point == "Fmax" else f"{point}%")
    ssb, ratios = f"SSB{point}", (f"SSB_SSB{point}", f"F_{point}")
    labels = {point: label, ssb: f"SSB at {label}", ratios[0]: f"SSB / SSB at {label}", ratios[1]: f"F / {label}"}
    return replace(
        TERMS,
        biomass_ratio=ratios[0],
        fishing_ratio=ratios[1],
        labels={**TERMS.labels, **labels},
        headline=(*labels, "SSB0", "SSB_SSB0", "SSB_last"),
        reference=label,
    )


class Quantities:
    def __init__(self, stock: Stock, objective: Objective, optimum: Optimum, interval: float, reference: str) -> None:
        self._stock, self._objective, self._optimum = stock, objective, optimum
        self._z = ndtri((1 + interval) / 2)
        points = tuple(dict.fromkeys([*POINTS, reference]))
        curve, pattern = final_parameters(stock)["curve"], fishing_pattern(stock.gear, stock.rules)
        self._equilibrium = equilibrium = Equilibrium(stock.biology, stock.rules, curve, pattern, points)
        at_msy = equilibrium.held[0] if stock.rules.asap_conventions else equilibrium.exact[0]
        self._multipliers = ca.vertcat(at_msy, equilibrium.exact[1:])
        self._summary, self._trajectory = _definitions(stock, equilibrium, self._multipliers, reference)
        held, exact = (
            _definitions(stock, equilibrium, each, reference)[0] for each in (equilibrium.held, equilibrium.exact)
        )
        parts = {
            "summary": [*self._summary.values()],
            "trajectory": [row.T for row in self._trajectory.values()],
            "held": [held[name] for name in _BY_MULTIPLIER],
            "exact": [exact[name] for name in _BY_MULTIPLIER],
            "multiplier": [self._multipliers[points.index(reference)]],
        }
        self._linear = self._linearize({name: ca.vertcat(*part) for name, part in parts.items()} | final_stock(stock))
        edges = self.values({"edges": equilibrium.at_edge})["edges"].ravel()
        self.at_edge = [point for point, edge in zip(points, edges, strict=True) if edge]

    def values(self, expressions: Mapping[str, Expression]) -> dict[str, np.ndarray]:
        return self._objective.function(expressions)(self._optimum.values)

    def summary(self) -> pd.DataFrame:
        """A point at the edge of its search is no estimate, and so has no error."""
        names = np.array(list(self._summary))
        estimate, se = self._errors("summary")
        if not se[names == "Fmsy"].any():  # holding the multiplier, as ASAP does, has left Fmsy no error at all
            se[names == "Fmsy"] = self._errors("exact")[1][_BY_MULTIPLIER.index("Fmsy")]
        columns = self._with_limits(estimate, np.where(np.isin(names, self.at_edge), np.nan, se))
        for end in ("lower", "upper"):
            columns[end] = np.where(names == "steepness", columns[end].clip(0.2, 1), columns[end])
        return pd.DataFrame({"quantity": names, **columns})

    def trajectory(self) -> pd.DataFrame:
        years, names = self._stock.years, list(self._trajectory)
        keys = {"year": np.tile(years, len(names)), "quantity": np.repeat(names, len(years))}
        return pd.DataFrame(keys | self._with_limits(*self._errors("trajectory")))

    def reference_points(self) -> pd.DataFrame:
        """Each with its whole standard error, and with ASAP's, which takes the F multiplier as known."""
        (estimate, whole), (_, held) = self._errors("exact"), self._errors("held")
        at_edge = np.isin(_BY_MULTIPLIER, self.at_edge)
        errors = {"se": np.where(at_edge, np.nan, whole), "se_multiplier_held": np.where(at_edge, np.nan, held)}
        return pd.DataFrame({"quantity": _BY_MULTIPLIER, "estimate": estimate, **errors, "at_edge": at_edge})

    def yield_curve(self) -> pd.DataFrame:
        """From no fishing to three times the level of MSY."""
        highest = ca.fmin(ca.fmax(3 * self._equilibrium.held[0], 0.1), self._stock.rules.highest_f)
        curve = self.values(self._equilibrium.at(highest * ca.DM(np.linspace(0, 1, 61))))
        return pd.DataFrame({name: values.ravel().clip(0) for name, values in curve.items()})

    def draws(self, count: int, seed: int) -> dict[str, np.ndarray]:
        """A column for each draw, in mirrored pairs. Without a covariance, the estimate alone.

        Stock sizes and rates are jointly lognormal, as their limits are. Running the model at drawn parameters would
        instead crash a stock that is held to its catch, in draws that the likelihood rules out.
        """
        angles, normal = self._optimum.angles, np.zeros((len(self._optimum.angles), 1))
        if self._optimum.positive_definite:
            half = np.random.default_rng(seed).standard_normal((len(angles), (count + 1) // 2))
            normal = np.hstack([half, -half])[:, :count]
        drawn = {}
        for name, (estimate, spread) in self._linear.items():
            moves = np.nan_to_num(spread) @ normal
            logs = np.clip(moves / np.where(estimate > 0, estimate, 1), -_WIDEST_LOG, _WIDEST_LOG)
            drawn[name] = np.where(estimate > 0, estimate * np.exp(logs), estimate + moves)
        values = self._objective.values(angles + (self._optimum.root() @ normal).T)
        bounded = {name: self._summary[name] for name in ("steepness", "SPRcrash")}
        drawn |= self._objective.function(final_parameters(self._stock) | bounded)(values.T)
        for name in bounded:
            drawn["summary"][list(self._summary).index(name)] = drawn[name]
        return drawn | dict(zip(self._trajectory, np.split(drawn["trajectory"], len(self._trajectory)), strict=True))

    def _linearize(self, parts: Mapping[str, Expression]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Each column's estimate, and a square root of its covariance."""
        jacobian = self._objective.jacobian(ca.vertcat(*parts.values()), self._optimum.values)
        ends = np.cumsum([part.shape[0] for part in parts.values()])
        spreads = np.split(jacobian @ covariance_root(self._objective, self._optimum), ends[:-1])
        return dict(zip(parts, zip(self.values(parts).values(), spreads, strict=True), strict=True))

    def _errors(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        estimate, spread = self._linear[part]
        se = np.linalg.norm(spread, axis=1)
        return estimate.ravel(), np.where(se < _ROUNDING * np.abs(estimate.ravel()), 0, se)

    def _with_limits(self, estimate: np.ndarray, se: np.ndarray) -> dict[str, np.ndarray]:
        """Limits are symmetric on the log scale."""
        cv = np.where(se == 0, 0, se / np.where(estimate > 0, estimate, np.nan))
        factor = np.exp(np.where(self._z * cv < 100, self._z * cv, np.nan))
        return {"estimate": estimate, "lower": estimate / factor, "upper": estimate * factor, "cv": cv, "se": se}


def _definitions(
    stock: Stock, equilibrium: Equilibrium, multipliers: Expression, reference: str
) -> tuple[dict[str, Expression], dict[str, Expression]]:
    """The summary, which starts with Table 2 of NPFC-2020-SSC PS06-WP09, and the trajectories."""
    points = equilibrium.at(multipliers)
    msy, ssb_msy = points["yield"][0], points["SSB"][0]
    trajectory = {
        "SSB": stock.ssb,
        "recruitment": stock.numbers[0, :],
        "F": stock.rules.mean_f.of(stock.f, stock.numbers, stock.biology.weight),
        "biomass": ca.sum1(stock.numbers * ca.DM(stock.biology.weight)),
        "SSB_SSBmsy": stock.ssb / ssb_msy,
        "F_Fmsy": stock.apical_f / multipliers[0],
    }
    summary = {
        "MSY": msy,
        "C_MSY": stock.catch[-1] / msy,
        "Fmsy": points["F"][0],
        "F_Fmsy": trajectory["F_Fmsy"][-1],
        "SSBmsy": ssb_msy,
        "SSB_SSBmsy": trajectory["SSB_SSBmsy"][-1],
        "SSB0": stock.ssb0,
        "SSB_SSB0": stock.ssb[-1] / stock.ssb0,
        "SSB_last": stock.ssb[-1],
        "F_last": trajectory["F"][-1],
        "F_apical": stock.apical_f[-1],
        "R0": stock.r0,
        "steepness": stock.steepness,
        "SPRcrash": (1 - stock.steepness) / (4 * stock.steepness),
        **{name: points["F"][place] for place, name in enumerate(equilibrium.points) if place},
        "F_F40": stock.apical_f[-1] / multipliers[POINTS.index("F40")],
    }
    if place := equilibrium.points.index(reference):
        terms, summary[f"SSB{reference}"] = terms_against(reference), points["SSB"][place]
        trajectory[terms.biomass_ratio] = stock.ssb / points["SSB"][place]
        trajectory[terms.fishing_ratio] = stock.apical_f / multipliers[place]
        summary |= {name: trajectory[name][-1] for name in (terms.biomass_ratio, terms.fishing_ratio)}
    return summary, trajectory
