"""Alternatives, hyperstability and regional scaling, on simulated fleets."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpuestd
from assessment.running.results import tables_of

FORMULA = "year + month + area + vessel"


@pytest.fixture(scope="module")
def fleet():
    records = cpuestd.simulate(seed=2, years=7, vessels=12, scenario="moving").logbook
    records = records.assign(member=np.where(records["vessel"] < "SIM-005", "A", "B"))
    late = (records["member"] == "A") & (records["date"] > "2005")
    return records.assign(catch=records["catch"] * np.where(late, 2, 1))


@pytest.fixture
def run(fleet, csv_file, tmp_path):
    def of(text="", index=f'method = "glm"\nformula = "{FORMULA}"', **settings):
        csv_file(fleet)
        path = csv_file(f'logbook.files = ["logbook.csv"]\n[[index]]\nseries = "G"\n{index}\n{text}', "a.toml")
        return cpuestd.run(path, out=tmp_path / "out", **{"report": False} | settings)

    return of


@pytest.mark.long
def test_each_alternative_is_the_index_that_a_user_would_make(run, fleet, logbook_of, tmp_path):
    results = run("[sensitivity]")
    years = fleet["date"].dt.year.groupby(fleet["vessel"]).transform("nunique")
    expected = {
        "gamma": cpuestd.glm(results.logbook, FORMULA, family="gamma"),
        "without-space": cpuestd.glm(results.logbook, "year + month + vessel"),
        "spatio-temporal": cpuestd.spatiotemporal(results.logbook, "year + month + vessel"),
        "core-vessels": cpuestd.glm(logbook_of(fleet[years >= 4]), FORMULA),
        "without-a": cpuestd.glm(logbook_of(fleet, where="member == B"), FORMULA),
        "to-2003": cpuestd.glm(logbook_of(fleet, where="year <= 2003"), FORMULA),
        "effort-creep-2": cpuestd.glm(logbook_of(fleet.assign(effort=1.02 ** (fleet["date"].dt.year - 2001))), FORMULA),
    }
    for folder, result in expected.items():
        ours = cpuestd.read_index(tmp_path / f"out/sensitivity/{folder}/index.csv").table
        np.testing.assert_allclose(
            *(t[["index", "se_log", "lower", "cpue"]] for t in (ours, result.index.table)), rtol=1e-5
        )
    table = pd.read_csv(tmp_path / "out/sensitivity/summary.csv").set_index("alternative")
    assert table["kind"].value_counts()["retrospective"] == 4
    assert (1 + table["trend"] - table["trend_change"]).iloc[-1] / (1 + table["trend"].iloc[-1]) == pytest.approx(1.02)
    base, other = results.standardizations[0].index.table["index"], expected["gamma"].index.table["index"]
    assert table.loc["gamma", "recent_change"] == pytest.approx(other[-3:].mean() / base[-3:].mean() - 1)
    assert "matters most is the choice of members. The alternative 'without B'" in results.sensitivity.conclusion


@pytest.mark.long
def test_it_is_in_the_report_unless_turned_off(run, tmp_path, cli):
    run(index='method = "rfp"\nmin_comparisons = 5\nstudy = false')
    assert not (tmp_path / "out/sensitivity").exists()
    assert "matters most" in cli("run", "a.toml").stdout
    assert "How far each alternative is from G" in Path("results/report.html").read_text("utf-8")
    assert set(pd.read_csv("results/sensitivity/summary.csv")["kind"]) == {
        "vessels",
        "members",
        "retrospective",
        "creep",
    }
    assert "matters most" not in cli("run", "a.toml", "--no-sensitivity").stdout
    assert not Path("results/sensitivity/summary.csv").exists()


OWN = """
[sensitivity]
only = ["creep"]
[[sensitivity.alternative]]
name = "north"
where = "lat > 44"
index = { family = "gamma" }
[[sensitivity.alternative]]
name = "nowhere"
where = "lat > 80"
"""


@pytest.mark.long
def test_the_users_own_can_be_exported_and_assessed(run, fleet, logbook_of):
    catch = ", ".join(f"{year} = 100" for year in range(2001, 2008))
    assessment = f"""
[assessment]
model = "production"
catch.values = {{ {catch} }}
index = [{{ name = "G" }}]
sampler = {{ draws = 50, warmup = 50, chains = 2 }}
scenario = [{{ name = "base" }}, {{ name = "creep", index.G.series = "G: effort creep 2%" }}]
"""
    results = run(f'{OWN}[[export]]\nto = "spict"\nseries = "G: north"\n{assessment}')
    expected = cpuestd.glm(logbook_of(fleet, where="lat > 44"), FORMULA, family="gamma").index.table["index"]
    np.testing.assert_allclose(results.exports["spict"].table["index"], expected)
    base, creep = (tables_of(run)["residuals.csv"]["observed"].to_numpy() for run in results.assessment.runs[:2])
    np.testing.assert_allclose(np.diff(np.log(base / creep)), np.log(1.02))
    assert results.sensitivity.table.set_index("alternative")["refused"]["nowhere"].startswith("No records are left")


def test_a_wrong_name_or_setting_is_refused(run):
    with pytest.raises(cpuestd.SpecError, match="no alternative 'G: core vessel'"):
        run('[[export]]\nto = "spict"\nseries = "G: core vessel"')
    with pytest.raises(cpuestd.SpecError, match=r"Alternative 'north'.*no setting 'famly'"):
        run(OWN.replace("family", "famly"))


def test_series_by_area_and_period_are_compared_with_their_own(run):
    index = 'method = "glm"\nformula = "year*member + month"\nby = "member"\nsplit = 2004'
    table = run('[sensitivity]\nonly = ["retrospective", "family"]', index).sensitivity.table
    assert table.query("alternative == 'to 2006'")["series"].nunique() == 4


@pytest.mark.parametrize(("scenario", "verdict"), [("contraction", "look"), ("baseline", "fine")])
def test_the_hyperstability_check(logbook_of, scenario, verdict):
    diagnostics = cpuestd.diagnose(cpuestd.glm(logbook_of(cpuestd.simulate(vessels=30, scenario=scenario).logbook)))
    assert diagnostics.checks.set_index("check")["verdict"]["Hyperstability"] == verdict


def test_concentration_and_implied_indices_of_known_areas(logbook_of):
    """Densities are 1, 2 and 3, but the last area doubles in 2003. In 2002 it has four times the records."""
    table = pd.DataFrame(
        [(y, a) for y in (2001, 2002, 2003) for a in (1, 2, *[3] * (4 if y == 2002 else 1))] * 20,
        columns=["year", "area"],
    )
    flat = cpuestd.diagnose(cpuestd.glm(logbook_of(table.assign(catch=table["area"])), "year + area", cv="model"))
    np.testing.assert_allclose(flat.concentration["gini"], [0, 1 / 3, 0], atol=1e-12)
    np.testing.assert_allclose(flat.concentration["gulland"].iloc[[0, 2]], 1)
    assert 1.1 < flat.concentration["gulland"][1] < 1.25
    catch = table["area"] * np.where((table["area"] == 3) & (table["year"] == 2003), 2, 1)
    implied = cpuestd.diagnose(cpuestd.glm(logbook_of(table.assign(catch=catch)), "year + area", cv="model")).implied
    ratios = implied.pivot_table("index", "level", "year")
    np.testing.assert_allclose(ratios[2003] / ratios[2001], [1, 1, 2])


@pytest.mark.parametrize("formula", ["year*area", "year*area + year:month"])
def test_regional_scaling_gives_one_catchability(logbook_of, formula):
    rng, (year, area, month, _) = np.random.default_rng(1), np.indices((5, 2, 2, 40)).reshape(4, -1)
    density = np.array([[4, 4, 3, 2, 1], [1, 1, 2, 2, 2]])
    table = {"year": 2001 + year, "area": np.array(["N", "S"])[area], "month": 1 + month}
    logbook = logbook_of(pd.DataFrame(table).assign(catch=density[area, year] * rng.lognormal(0, 0.01, len(year))))
    settings = {"by": "area", "regional_scaling": True}
    result = cpuestd.glm(logbook, formula, area_weights={"N": 100, "S": 600}, scaling_years=(2001, 2002), **settings)
    np.testing.assert_allclose(result.index.table["index"], (density * [[100], [600]]).ravel() / 1000, rtol=0.01)
    np.testing.assert_allclose(result.regional_scaling[["area", "biomass_share"]], [[100, 0.4], [600, 0.6]], rtol=0.01)
    np.testing.assert_allclose(cpuestd.export_indices(result, to="ss3").table["index"], result.index.table["index"])
    with pytest.raises(cpuestd.SpecError, match="size of each sub-area"):
        cpuestd.glm(logbook, formula, **settings)
