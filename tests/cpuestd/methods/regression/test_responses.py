"""Left-hand sides and the families that R's glm lacks, against statsmodels; and the cross-check."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import cpuestd

TERMS = "year + month + depth"
THEIRS = "C(year) + C(month) + depth"


def yearly_means(predict, records):
    return [np.mean(predict(records.assign(year=year))) for year in np.unique(records["year"])]


@pytest.fixture
def counted(tows):
    return tows.assign(catch=np.random.default_rng(1).poisson(tows["some"] / 4)).drop(columns="some")


@pytest.mark.parametrize(
    ("left", "constant"),
    [("log(cpue + 0.5)", 0.5), ("log1p(catch / effort)", 1), ("log10(1000 * CPUE + 200)", 0.2), ("lnrate", 0.1)],
)
def test_a_constant_is_added_and_taken_off_again(counted, logbook_of, left, constant):
    fit = smf.ols(f"np.log(catch / effort + {constant}) ~ {THEIRS}", counted).fit()
    expected = yearly_means(lambda table: np.exp(fit.predict(table) + fit.scale / 2) - constant, counted)
    records = counted.assign(lnrate=np.log(counted["catch"] / counted["effort"] + 0.1))
    result = cpuestd.glm(logbook_of(records), f"{left} ~ {TERMS}")
    assert result.family == "lognormal"
    np.testing.assert_allclose(result.index.table["cpue"], expected)


def test_a_constant_from_the_mean_or_added_to_the_catch(counted, logbook_of):
    logbook, tenth = logbook_of(counted), (counted["catch"] / counted["effort"]).mean() / 10
    for pair in (
        (f"log(cpue + 0.1 * mean(cpue)) ~ {TERMS}", f"log(cpue + {tenth}) ~ {TERMS}"),
        (f"log((catch + 1) / effort) ~ {TERMS}", f"log(catch + 1) ~ {TERMS} + offset(log(effort))"),
    ):
        np.testing.assert_allclose(*(cpuestd.glm(logbook, formula).index.table["cpue"] for formula in pair))


@pytest.mark.parametrize("offset", ["log(effort)", "ln_hours"])
def test_an_offset_of_effort_is_counted_once(counted, logbook_of, offset):
    logbook = logbook_of(counted.assign(ln_hours=np.log(counted["effort"])))
    tables = (cpuestd.glm(logbook, f, family="negbin").index.table for f in (TERMS, f"{TERMS} + offset({offset})"))
    pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize(
    ("formula", "family", "message"),
    [
        ("catch ~ year", "poisson", "Add offset(log(effort))"),
        ("cpue ~ year + offset(log(effort))", "auto", "allows for effort twice"),
        ("depth ~ year", "auto", "--column catch=HEADER"),
        ("catch > 3 ~ year", "auto", "not the logbook's catch"),
        ("log(cpue) ~ year", "gamma", "Put cpue on the left"),
        ("log(cpue + 1) ~ year", "delta-lognormal", "does not suit"),
        ("cbind(catch, effort) ~ year", "binomial", "nearest equivalent"),
        ("year + (area | vessel)", "auto", "(1 | vessel) + (1 | vessel:area)"),
        ("year + lo(depth)", "auto", "nearest equivalent is s(x)"),
        ("year + s(depth, m=1)", "auto", "the same smooth without it"),
        ("year + area:offset(depth)", "auto", "Add it by itself"),
        ("year + I(area == 'wset')", "auto", "Did you mean 'west'"),
        ("cpue ~ .", "auto", "Name each term"),
    ],
)
def test_what_is_not_supported_is_explained(counted, logbook_of, formula, family, message):
    with pytest.raises(cpuestd.SpecError, match=re.escape(message)):
        cpuestd.glm(logbook_of(counted), formula, family=family)


def test_comparisons_use_calendar_months_and_either_longitude(tows, logbook_of):
    records = tows.assign(late=tows["month"] > 7, east=tows["lon"] > 182)
    logbook = logbook_of(
        records.assign(date=pd.to_datetime(tows[["year", "month"]].assign(day=1))).drop(columns="year"), year_starts=9
    )
    formulas = ["late + east", "I(month > 7) + I(lon > 182)", "cut(month, c(0, 7, 12)) + (lon > -178)"]
    expected, *others = (cpuestd.glm(logbook, f"year + {terms}").index.table for terms in formulas)
    for table in others:
        pd.testing.assert_frame_equal(table, expected)


@pytest.mark.parametrize("settings", [{"formula": TERMS, "family": "binomial"}, {"formula": f"I(catch > 0) ~ {TERMS}"}])
def test_the_binomial_index_is_the_chance_of_a_catch(counted, logbook_of, settings):
    fit = smf.logit(f"I(1.0 * (catch > 0)) ~ {THEIRS}", counted).fit(disp=0)
    result = cpuestd.glm(logbook_of(counted), **settings)
    np.testing.assert_allclose(result.index.table["cpue"], yearly_means(fit.predict, counted), rtol=1e-5)
    assert result.fit["aic"].item() == pytest.approx(fit.aic)


def test_delta_negbin_is_a_hurdle_model(counted, logbook_of):
    presence = smf.logit(f"I(1.0 * (catch > 0)) ~ {THEIRS}", counted).fit(disp=0)
    columns, caught = presence.model.exog, (counted["catch"] > 0).to_numpy()
    scaled = columns / np.abs(columns).max(axis=0)
    model = sm.TruncatedLFNegativeBinomialP(
        counted["catch"][caught], scaled[caught], offset=np.log(counted["effort"][caught])
    )
    positive = model.fit(np.r_[np.zeros(columns.shape[1]), 1], maxiter=2000, gtol=1e-7, disp=0)
    *beta, alpha = np.asarray(positive.params)

    def rate(records):
        years = np.unique(counted["year"])[1:] == records[["year"]].to_numpy()
        mean = np.exp(np.column_stack([scaled[:, 0], years, scaled[:, 6:]]) @ beta)
        return presence.predict(records) * mean / (1 - (1 + alpha * mean * records["effort"]) ** (-1 / alpha))

    result = cpuestd.glm(logbook_of(counted), TERMS, family="delta-negbin")
    np.testing.assert_allclose(result.index.table["cpue"], yearly_means(rate, counted), rtol=2e-4)
    assert result.fit["shape"][1] == pytest.approx(1 / alpha, rel=1e-3)
    assert result.fit["aic"].sum() == pytest.approx(presence.aic + positive.aic)


@pytest.mark.parametrize(
    ("family", "formula"),
    [
        *((name, "year*area + vessel + ns(depth, 3)") for name in ("delta-lognormal", "delta-gamma", "tweedie")),
        *(
            (name, TERMS)
            for name in ("delta-weibull", "delta-student-t", "delta-negbin", "negbin", "poisson", "binomial")
        ),
        ("auto", "log(cpue + 1) ~ year + area:depth"),
        ("auto", "log(cpue + 1) ~ year + (1 | vessel / month)"),
    ],
)
def test_statsmodels_agrees(counted, logbook_of, family, formula):
    result = cpuestd.glm(logbook_of(counted), formula, family=family, cross_check=True)
    np.testing.assert_allclose(
        result.cross_check["statsmodels"], result.index.table["index"], rtol=2e-3 if "|" in formula else 2e-4
    )
    assert any("statsmodels on all 2,500 records" in note for note in result.index.notes)


def test_the_cross_check_notices_a_fault(tows, logbook_of, monkeypatch):
    monkeypatch.setattr("cpuestd.methods.regression.fitting.pirls._TOLERANCE", 1e9)
    index = cpuestd.glm(logbook_of(tows), TERMS, family="gamma", cross_check=True).index
    assert any("One of the two has not converged" in warning for warning in index.warnings)


def test_the_cross_check_samples_vessels_and_refuses_smooths(tows, cli, csv_file, monkeypatch):
    monkeypatch.setattr("cpuestd.methods.regression.results.cross_check._MOST_ENTRIES", 20_000)
    flags = ["standardize", csv_file(tows), "--cross-check", "--no-report", "--formula"]
    assert re.search(r"a sample of \d vessels", " ".join(cli(*flags, "year + month + vessel").stdout.split()))
    assert pd.read_csv("results/cross_check.csv")["difference"].abs().max() < 1e-9
    assert "ns(x, 4)" in cli(*flags, "year + s(depth)").stderr
