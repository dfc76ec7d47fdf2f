import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cpuestd
from cpuestd.methods.regression.selection.cross_validation import deal_folds
from cpuestd.spec.regression import SelectionSpec

TRUE = "year*area + vessel + month + poly(depth, 2)"


def selected(logbook, formula, **how):
    return cpuestd.glm(logbook, formula, cv="model", select=how)


def test_the_true_model_wins_on_the_same_rows_in_any_unit(tows, logbook_of):
    tows.loc[:49, "depth"] = np.nan
    how = {"formulas": ["year + vessel"], "families": ["lognormal", "gamma"]}
    tonnes, kg = (selected(logbook_of(tows.assign(catch=tows["catch"] * unit)), TRUE, **how) for unit in (1, 1000))
    table = tonnes.selection.table
    assert (tonnes.family, tonnes.formula) == ("gamma", TRUE)
    assert (table["records"] == len(tows) - 50).all()
    np.testing.assert_allclose(kg.selection.table["delta_aic"], table["delta_aic"], atol=1e-4)
    plain = cpuestd.glm(logbook_of(tows[50:]), "year + vessel", family="gamma", cv="model").index.table["index"]
    assert table["largest_shift_share"].iloc[-1] == pytest.approx((plain / tonnes.index.table["index"] - 1).abs().max())


def test_stepwise_keeps_what_matters_and_respects_margins(tows, logbook_of):
    result = selected(logbook_of(tows), f"{TRUE} + lat + lon", stepwise=0.005)
    assert set(result.formula.split(" + ")) == {"year", "area", "vessel", "month", "poly(depth, 2)", "year:area"}
    assert result.selection.table["deviance_share"].is_monotonic_increasing
    assert result.selection.table["chosen"].tolist()[-2:] == [True, False]


def test_counts_and_rates_are_compared_only_by_cross_validation(tows, logbook_of):
    logbook = logbook_of(tows.assign(catch=tows["catch"].round()))
    with pytest.raises(cpuestd.SpecError, match="cross-validation"):
        selected(logbook, "year", families=["poisson", "delta-gamma"])
    table = selected(logbook, "year", families=["poisson", "delta-gamma", "gamma"], criterion="mse")
    assert table.selection.table["family"].tolist() == ["poisson", "delta-gamma"]
    assert any("gamma, year was refused" in warning for warning in table.index.warnings)


def test_cross_validation_equals_a_direct_calculation(tows, logbook_of):
    tows["catch"] = tows["catch"].round()
    logbook = logbook_of(tows)
    row = cpuestd.glm(logbook, "year", family="poisson", select={"folds": 4}).selection.table.iloc[0]
    folds = deal_folds(logbook.records, SelectionSpec(folds=4), 1)
    predicted = pd.Series(np.nan, index=tows.index)
    for fold in range(4):
        totals = tows[folds != fold].groupby("year")[["catch", "effort"]].sum()
        predicted[folds == fold] = tows["year"].map(totals["catch"] / totals["effort"])
    rate = tows["catch"] / tows["effort"]
    assert row["mse"] == pytest.approx(((rate - predicted) ** 2).mean())
    assert row["spearman"] == pytest.approx(stats.spearmanr(rate, predicted)[0], rel=1e-5)


def test_rows_that_no_fold_can_predict_are_counted(tows, logbook_of):
    tows.loc[0, "vessel"], tows.loc[1, "year"] = "once", 2020
    logbook = logbook_of(tows, min_records={"year": 1})
    table = selected(logbook, "year + vessel", formulas=["year"], folds=5).selection.table
    assert table["unscored"].tolist() == [2, 2]
    assert table["mse"][0] < table["mse"][1]


@pytest.mark.parametrize("block", ["vessel", "week"])
def test_blocks_stay_whole_and_every_fold_has_every_year(small_fleet, logbook_of, block):
    records = logbook_of(small_fleet.logbook).records
    records = records.assign(week=(records["date"].dt.day_of_year - 1) // 7)
    records["fold"] = deal_folds(records, SelectionSpec.build({"block": block}), 1)
    assert records.groupby(["year", block])["fold"].nunique().max() == 1
    assert (records.groupby("year")["fold"].nunique() == 5).all()
