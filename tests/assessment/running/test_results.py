"""The checks, projections and scenarios that all models share, on a model whose answers are known by hand."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from assessment.interface.estimates import summary_of, trajectory_of
from assessment.interface.model import Fit, Problem, Terms, serial
from assessment.interface.spec import AssessmentSpec
from assessment.running import scenarios
from assessment.running.results import Results, tables_of
from data_schemas.errors import ModelError, SpecError

TERMS = Terms("B", "F", "B_ratio", "F_ratio", {}, ("level",))
SPREAD = np.array([0.5, 0.9, 1.1, 1.5])
OBSERVED = pd.Series([1.0, 2, 1, 2, 4, 16], range(2001, 2007))


class ToySpec(AssessmentSpec):
    level: float = 1.0
    last: int = 2006
    trouble: str = ""


def paths(biomass, fishing, years):
    table = pd.DataFrame(1.0, range(4), years)
    ratios = {"B_ratio": table.mul(biomass, axis=0), "F_ratio": table.mul(fishing, axis=0)}
    return {"B": 100 * ratios["B_ratio"], "F": ratios["F_ratio"], **ratios}


class ToyFit(Fit):
    def project(self, catch, rng):
        """The fishing ratio is the catch over 4, and no more than 5 can be caught."""
        taken = pd.DataFrame(min(catch.iloc[0], 5), range(4), catch.index)
        return paths(self.draws["level"], catch.iloc[0] / 4, catch.index) | {"catch": taken}


@dataclass(frozen=True)
class Toy(Problem):
    """Each year peeled raises biomass by a tenth of the full estimate."""

    spec_type = ToySpec
    spec: ToySpec
    peeled: int = 0

    @classmethod
    def read(cls, spec, supplied):
        return cls(spec)

    def fit(self, progress=None, map=serial):
        if self.spec.trouble == "crash" or (self.spec.trouble == "peel" and self.peeled == 2):
            raise np.linalg.LinAlgError("singular")
        if self.spec.trouble == "refuse":
            raise ModelError("No fit.", "Try again.")
        years = pd.RangeIndex(2001, self.spec.last + 1 - self.peeled)
        draws = pd.DataFrame({"level": self.spec.level * SPREAD * (1 + 0.1 * self.peeled), "start": 1.0})
        by_year = paths(draws["level"], [2, 0.5, 2, 0.5], years)
        indices = pd.DataFrame({"series": "I", "year": years, "observed": OBSERVED[years], "predicted": 2, "se_log": 1})
        return ToyFit(
            terms=replace(TERMS, labels={"start": f"Start at {self.spec.level}"}),
            converged=self.spec.trouble != "wander",
            summary=summary_of(draws, 0.95),
            trajectory=trajectory_of(by_year, 0.95),
            catch=pd.Series(years - 2000.0, years),
            indices=indices,
            draws=draws,
            trajectory_draws=by_year,
            has_fmsy=self.spec.trouble != "edge",
        )

    def peel(self, years):
        if years > 4:
            raise ModelError("Too few years.", "Add some.")
        return replace(self, peeled=years)

    def predict(self, peeled):
        """The last value seen, doubled each year."""
        ahead = np.arange(1, self.spec.last - peeled.last_year + 1)
        guess = OBSERVED[peeled.last_year] * 2.0**ahead
        return pd.DataFrame({"series": "I", "year": peeled.last_year + ahead, "predicted": guess})


@pytest.fixture
def assess(monkeypatch):
    monkeypatch.setattr("assessment.running.scenarios.problem_type", lambda model: Toy)
    monkeypatch.setattr("assessment.running.runs.problem_type", lambda model: Toy)
    return lambda **settings: Results.of(scenarios.Assessment.build({"model": "toy", **settings}), {})


def test_each_draw_falls_in_its_quadrant(assess):
    status = assess(level=1.2).runs[0].status
    assert status.to_dict() == {
        "green": 0.5,
        "yellow": 0,
        "orange": 0.25,
        "red": 0.25,
        "overfished": 0.25,
        "overfishing": 0.5,
    }


def test_mohns_rho_is_the_mean_relative_difference_at_the_tips(assess):
    rho = assess(retrospective=3, hindcast=4).stacked("mohn_rho.csv").set_index("quantity")
    assert rho.loc["B"].tolist() == pytest.approx([0.2, 3])
    assert rho.loc["F", "rho"] == 0


def test_the_hindcast_gives_mase_a_year_ahead_and_the_regression_from_the_longest_peel(assess):
    skill = assess(hindcast=3).stacked("hindcast_skill.csv").iloc[0]
    slope, intercept = np.polyfit([2, 4, 8], [2, 4, 16], 1)
    r2 = np.corrcoef([2, 4, 8], [2, 4, 16])[0, 1] ** 2
    assert skill["mase"] == pytest.approx((0 + 0 + 1) / (1 + 1 + 2))
    assert skill[["slope", "intercept", "adjusted_r2"]].tolist() == pytest.approx([slope, intercept, 2 * r2 - 1])


def test_the_strategy_matrix_is_at_multiples_of_the_recent_catch(assess):
    matrix = assess(projection={"years": 2, "multiples": [0.5, 1], "recent_years": 3, "catches": [7]})
    last = matrix.stacked("strategy_matrix.csv").query("year == 2008")
    assert last[["catch", "green", "red", "shortfall"]].to_numpy().tolist() == [
        [2.5, 0.5, 0, 0],
        [5, 0, 0.5, 0],
        [7, 0, 0.5, 1],
    ]


def test_one_failure_does_not_lose_the_rest_and_doubtful_runs_stay_out_of_the_average(assess):
    variants = [{"name": trouble, "trouble": trouble} for trouble in ("crash", "refuse", "wander")]
    variants += [{"name": name, "level": level} for name, level in (("low", 0.5), ("high", 3), ("huge", 50))]
    results = assess(scenario=variants, plausible={"level": [0, 10]})
    outcomes = ["failed", "failed", "not converged", "converged", "converged", "implausible", "converged"]
    assert results.scenarios["outcome"].tolist() == outcomes
    assert results.average.fit.details["weights"] == {"low": 0.5, "high": 0.5}
    assert not results.converged
    assert "Scenario 'refuse' failed. No fit. Try again." in results.warnings


def test_a_run_without_an_fmsy_stays_out_of_the_average_and_says_so_beside_its_status(assess):
    results = assess(scenario=[{"name": "a"}, {"name": "b"}, {"name": "edge", "trouble": "edge"}])
    assert results.average.fit.details["weights"] == {"a": 0.5, "b": 0.5}
    assert results.stacked("kobe.csv").query("scenario == 'edge'")["warning"].str.startswith("Fmsy was not").all()


def test_a_grid_axis_may_share_a_quantitys_name(assess):
    table = assess(grid={"level": {"two": {"level": 2}, "bad": {"trouble": "refuse"}}}).scenarios
    assert table["level level"].tolist() == ["two", "bad"]
    assert table["level"].tolist() == pytest.approx([1.8, np.nan], nan_ok=True)


def test_the_average_pools_draws_by_weight(assess):
    variants = [{"name": "low", "level": 0.5}, {"name": "high", "level": 3}, {"name": "other", "level": 99}]
    average = assess(scenario=variants, average={"low": 3, "high": 1}, projection={"multiples": [0.5]}).average
    assert average.fit.summary["quantity"].tolist() == ["level"]  # "start" means something else in each run
    assert average.fit.summary["mean"].item() == pytest.approx(0.75 * 0.5 + 0.25 * 3)
    assert average.status["overfished"] == 0.75
    assert average.tables["strategy_matrix.csv"]["green"].tolist() == [0.25] * 5


def test_runs_that_end_in_different_years_are_not_averaged(assess):
    results = assess(scenario=[{"name": "a"}, {"name": "b", "last": 2005}])
    assert results.average is None
    assert "differ in their last year" in results.warnings[0]


def test_every_table_of_status_carries_the_warning_of_a_run_that_has_not_converged(assess):
    tables = tables_of(assess(trouble="wander", projection={}).runs[0])
    for name in ("summary.csv", "trajectory.csv", "kobe.csv", "projection.csv", "strategy_matrix.csv"):
        assert tables[name]["warning"].str.startswith("Not converged").all()


def test_a_failed_peel_is_named_and_the_others_count(assess):
    results = assess(trouble="peel", retrospective=3)
    assert results.stacked("mohn_rho.csv")["peels"].tolist() == [2] * 4
    assert results.warnings[0].startswith("Peel 2 failed")


def test_a_lone_failure_and_too_many_peels_are_refusals(assess):
    with pytest.raises(ModelError, match="No fit"):
        assess(trouble="refuse")
    with pytest.raises(SpecError, match="5 years cannot be peeled off"):
        assess(retrospective=5)


def test_a_bound_on_no_quantity_is_not_passed_over_in_silence(assess):
    assert "Did you mean 'level'" in assess(plausible={"levl": [0, 1]}).warnings[0]


def test_a_run_that_has_not_converged_gives_no_limits_chances_or_advice(assess):
    tables = tables_of(assess(trouble="wander", projection={}, rule=[{"name": "stick"}]).runs[0])
    blank = {"summary.csv": "cv", "trajectory.csv": "lower", "projection.csv": "upper", "advice.csv": "tac"}
    for name, column in (blank | {"kobe.csv": "green", "strategy_matrix.csv": "overfished"}).items():
        assert len(tables[name]) and tables[name][column].isna().all()
    assert tables["summary.csv"]["estimate"].notna().all()


def test_a_large_retrospective_bias_stands_beside_the_status_with_adjusted_values(assess):
    assert "warning" not in assess(retrospective=2).stacked("kobe.csv")  # rho is 0.15
    results = assess(retrospective=4)
    adjusted = results.stacked("rho_adjusted.csv").set_index("quantity")["adjusted"]
    assert adjusted["B_ratio"] == pytest.approx(0.9 / 1.25)
    assert results.stacked("kobe.csv")["warning"].str.contains("B_ratio is 0.72 instead of 0.90").all()
