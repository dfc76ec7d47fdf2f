import numpy as np
import pandas as pd
import pytest

from assessment.models.aspm.problem import AspmProblem
from assessment.models.aspm.spec import AspmSpec
from tests.assessment.models.age_structured.operating_model import estimates, series, written


def fit_of(settings):
    return AspmProblem.read(AspmSpec.build({"model": "aspm", "draws": 20} | settings), {}).fit()


def test_haddons_trawl_fishery(shared):
    folder = shared / "data/assessment/aspm_trawl"
    fish, ages = folder / "fish.csv", folder / "props.csv"
    fit = fit_of(
        {
            "fishing": "pulse",
            "steepness": 0.75,
            "biology": {
                "ages": [0, 20],
                "natural_mortality": 0.225,
                "maturity": {"file": ages, "column": "maa"},
                "weight": {"file": ages, "column": "waa", "scale": 0.001},
            },
            "fleet": [{"name": "trawl", "catch": {"file": fish}, "selectivity": {"file": ages, "column": "sela"}}],
            "index": [{"name": "cpue", "file": fish}],
        }
    )
    published, ours = pd.read_csv(folder / "published_trajectory.csv"), estimates(fit)
    assert fit.converged
    assert np.log(ours["R0"]) == pytest.approx(13.69138, abs=1e-4)
    assert fit.details["objective"] == pytest.approx(-7.582633, abs=1e-5)
    assert fit.indices["se_log"].to_numpy() == pytest.approx(0.189471, abs=1e-4)
    assert series(fit, "SSB") == pytest.approx(published["SpawnB"][:-1], rel=1e-4)
    assert fit.indices["predicted"].to_numpy() == pytest.approx(published["PredCE"][1:], abs=1e-4)
    assert fit.tables["fleet_catch.csv"]["multiplier"].to_numpy() == pytest.approx(published["FullH"][1:], abs=6e-4)
    next_year = fit.outlook._run(fit.outlook.estimate, np.zeros((1, 1)), np.zeros((1, 1)))[0]
    assert next_year["SSB"].item() == pytest.approx(published["SpawnB"].iloc[-1], rel=1e-4)
    assert ours["MSY"] / ours["SSB0"] == pytest.approx(343.814 / 3738.229, rel=1e-3)
    assert 1 - np.exp(-ours["Fmsy"]) == pytest.approx(0.265, abs=0.0025)
    assert ours["SPRcrash"] == pytest.approx(0.25 / 3)


GEARS = {
    "longline": (["LL", "LF"], [0, 0.02, 0.3, 0.9, 1, 1, 0.9, 0.8]),
    "free school": (["FS"], [0.02, 0.15, 0.3, 0.9, 1, 1, 1, 1]),
    "log school": (["LS"], [0.4, 1, 0.3, 0.2, 0.2, 0.2, 0.2, 0.2]),
    "gillnet and handline": (["GI", "HD"], [0.02, 0.4, 1, 1, 0.8, 0.6, 0.5, 0.5]),
    "surface": (["BB", "TR", "OT"], [0.6, 1, 0.2, 0.05, 0, 0, 0, 0]),
}


@pytest.mark.parametrize("recruitment", [None, {"variance": 0.2}])
def test_indian_ocean_yellowfin(shared, recruitment):
    """Nishida's M, maturity and steepness. The growth rate and the selectivities are assumed; no fit is published."""
    folder = shared / "data/assessment/iotc_yellowfin"
    catch = pd.read_csv(folder / "catch_t_by_fleet_annual.csv", index_col="year")
    quarters = pd.read_csv(folder / "joint_longline_cpue_quarterly.csv")
    cpue = quarters.groupby("year")["index"].mean()
    growth = {"curve": "von-bertalanffy", "asymptote": 167.47, "rate": 0.39, "t0": -0.3, "a": 2.459e-8, "b": 2.9667}
    fit = fit_of(
        {
            "steepness": 0.8,
            "recruitment": recruitment,
            "biology": {
                "ages": [0, 7],
                "natural_mortality": [0.8] + [0.6] * 7,
                "maturity": [0, 0, 0, 0.5, 1, 1, 1, 1],
                "growth": growth,
            },
            "fleet": [
                {
                    "name": name,
                    "catch": written(catch.index, catch.filter(regex="|".join(codes)).sum(axis=1)),
                    "selectivity": at_age,
                }
                for name, (codes, at_age) in GEARS.items()
            ],
            "index": [
                {"name": "longline", "fleet": "longline", "units": "numbers", "cv": 0.2, **written(cpue.index, cpue)}
            ],
        }
    )
    assert fit.converged
    assert fit.details["unmet_catch"] == 0
    assert fit.catch.to_numpy() == pytest.approx(catch.sum(axis=1))
    assert 2e5 < estimates(fit)["MSY"] < 6e5  # the paper's screening bounds
