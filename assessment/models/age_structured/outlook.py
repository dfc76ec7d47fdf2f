"""The years after the last: each draw of the stock under given catches, at the last year's biology and selectivity."""

from collections.abc import Mapping
from dataclasses import dataclass

import casadi as ca
import numpy as np
import pandas as pd

from assessment.models.age_structured.derivatives import Buffered
from assessment.models.age_structured.dynamics import BevertonHolt, Biology, Expression, ageing
from assessment.models.age_structured.stock import Rules, Stock


@dataclass(frozen=True)
class RecruitmentNoise:
    """First-order autoregressive deviations of log recruitment; `sd` is that of each year's new part."""

    sd: float = 0.0
    autocorrelation: float = 0.0


def final_stock(stock: Stock) -> dict[str, Expression]:
    """What a projection takes from the stock's history, as columns."""
    return {
        "survivors": stock.survivors,
        "parents": stock.ssb[-1],
        "luck": ca.exp(stock.deviations[-1]),
        "gauges": ca.vertcat(ca.MX(0, 1), *(gauge.weights for gauge in stock.gauges)),
    }


def final_parameters(stock: Stock) -> dict[str, Expression]:
    """What it takes straight from the parameters."""
    return {
        "curve": ca.vertcat(stock.curve.alpha, stock.curve.beta),
        "landed": ca.vec(stock.gear.landed),
        "killed": ca.vec(stock.gear.killed),
    }


@dataclass(frozen=True, eq=False)
class Outlook:
    """States are the values of `final_stock` and `final_parameters`, with a column for each draw."""

    biology: Biology
    rules: Rules
    noise: RecruitmentNoise
    fleet_weight: np.ndarray
    directed: np.ndarray
    effort: np.ndarray
    """Each fleet's multiplier in the last year."""
    shares: np.ndarray
    """Each fleet's share of the last catch."""
    index_times: Mapping[str, float | None]
    estimate: Mapping[str, np.ndarray]
    draws: Mapping[str, np.ndarray]

    @property
    def curve(self) -> BevertonHolt:
        return BevertonHolt(*self.estimate["curve"].ravel())

    def project(self, catch: pd.Series, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        """SSB, F, apical F and the catch taken: a row for each draw."""
        count = self.draws["parents"].shape[1]
        shocks = rng.normal(0, self.noise.sd if count > 1 else 0, (len(catch), count))
        years = self._run(self.draws, np.outer(self.shares, catch), shocks)
        return {
            name: pd.DataFrame(np.vstack([year[name] for year in years]).T, columns=catch.index)
            for name in ("SSB", "F", "apical_F", "catch")
        }

    def indices(self, years: np.ndarray, catch: np.ndarray) -> pd.DataFrame:
        """`series, year, predicted` at the estimate, under `catch` (fleets by years) and expected recruitment."""
        run = self._run(self.estimate, catch, np.zeros((len(years), 1)))
        predicted = pd.DataFrame(np.hstack([year["indices"] for year in run]), list(self.index_times), years)
        return predicted.rename_axis(index="series", columns="year").stack().rename("predicted").reset_index()

    def _run(
        self, start: Mapping[str, np.ndarray], catch: np.ndarray, shocks: np.ndarray
    ) -> list[dict[str, np.ndarray]]:
        count, function = shocks.shape[1], self._year()
        step, state, years = Buffered(function.map(count)), dict(start), []
        for asked, shock in zip(catch.T, shocks, strict=True):
            state["luck"] = state["luck"] ** self.noise.autocorrelation * np.exp(shock)
            state["asked"] = np.tile(asked[:, None], count)
            outputs = step(*(state[name].ravel("F") for name in function.name_in()))
            year = {name: flat.reshape(count, -1).T for name, flat in zip(function.name_out(), outputs, strict=True)}
            state |= {"survivors": year["following"], "parents": year["SSB"]}
            years.append(year)
        return years

    def _year(self) -> ca.Function:
        biology, (ages, fleets) = self.biology, self.fleet_weight.shape
        given = {name: ca.SX.sym(name, len(values)) for name, values in self.estimate.items()}
        given["asked"] = ca.SX.sym("asked", fleets)
        landed, killed = (ca.reshape(given[name], ages, fleets) for name in ("landed", "killed"))
        recruits = BevertonHolt(*ca.vertsplit(given["curve"])).recruits(given["parents"] + 1e-100)
        numbers = ca.vertcat(recruits * given["luck"], given["survivors"][1:])
        fishing = self.rules.fishing(ca.DM(biology.natural_mortality[:, -1]), killed, landed * self.fleet_weight)
        effort = fishing.effort_for(given["asked"], numbers)
        gauges = ca.reshape(given["gauges"], ages, len(self.index_times))
        seen = (fishing.present(effort, time) * numbers for time in self.index_times.values())
        directed = self.rules.fishing(0, landed, landed).f_at_age(effort * (self.directed * 1.0))
        outputs = {
            "following": ageing(ages, biology.plus_group) @ (numbers * fishing.survival(effort)),
            "SSB": ca.dot(numbers * fishing.survival(effort, biology.spawning_time), ca.DM(biology.fecundity[:, -1])),
            "F": self.rules.mean_f.of(fishing.f_at_age(effort), numbers, biology.weight[:, -1]),
            "apical_F": ca.mmax(directed),
            "catch": ca.dot(effort, fishing.available(effort, numbers)),
            "indices": ca.vertcat(ca.SX(0, 1), *(ca.dot(gauges[:, place], each) for place, each in enumerate(seen))),
        }
        return ca.Function(
            "year", [*given.values()], [*map(ca.densify, outputs.values())], [*given], [*outputs], {"cse": True}
        )
