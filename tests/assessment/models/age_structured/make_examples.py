"""Writes two examples' simulated tables: python -m tests.assessment.models.age_structured.make_examples"""

from pathlib import Path

import numpy as np
import pandas as pd

from tests.assessment.models.age_structured.operating_model import History, Life, by_age

EXAMPLES = Path(__file__).resolve().parents[4] / "assessment/examples"


def saury_weight(age):
    """In tonnes: Table 1 of NPFC-2020-SSC PS06-WP09, whose growth is in mm and days, and its weight in g and cm."""
    return 0.0022e-6 * (305.8 * np.exp(-np.exp(-0.01196 * (365 * age - 112.1))) / 10) ** 3.2315


def saury(rng):
    years, ages = np.arange(2007, 2019), np.arange(2)
    life = Life(np.array([1.6, 1.5]), np.array([0.6, 1]) * saury_weight(ages + 1), 6e10, 0.3, 1, plus_group=False)
    fleets = {
        "Japan": (0.1, 0.2, 0.1),
        "Chinese Taipei": (0.2, 0.08, 0.16),
        "Russia": (0.08, 0.07, 0.02),
        "Korea": (0.15, 0.02, 0.02),
    }
    selectivity = {name: np.array([young, 1]) for name, (young, _, _) in fleets.items()}
    f = {
        name: np.outer(np.linspace(*ends, 12) * rng.lognormal(0, 0.15, 12), selectivity[name])
        for name, (_, *ends) in fleets.items()
    }
    deviations = rng.normal(0, 0.3, 12)
    truth = History(life, sum(f.values()), deviations - deviations.mean())
    caught = {name: each * truth.present() for name, each in f.items()}
    weight = saury_weight(ages + 0.5)
    cpue = {name: truth.present() @ (selectivity[name] * weight) / 4e5 for name in fleets}
    survey = 0.8 * truth.present(0.5) @ weight
    samples = {
        name: by_age(years, ages, rng.multinomial(200, each / each.sum(axis=1, keepdims=True)))
        for name, each in caught.items()
    }
    catch = {name: each @ weight * rng.lognormal(0, 0.05, 12) for name, each in caught.items()}
    return {
        "catch.csv": _yearly(years, catch).round(),
        "catch_at_age.csv": pd.concat(samples, names=["fleet"]),
        "indices.csv": _yearly(years, cpue | {"Survey": survey}) * rng.lognormal(0, 0.15, (12, 5)),
        "truth.csv": _yearly(years, {"SSB": truth.ssb, "recruitment": truth.numbers[:, 0]}),
    }


def tuna(rng):
    years, ages = np.arange(1950, 2008), np.arange(8)
    weight = {time: 2.459e-8 * (167.47 * -np.expm1(-0.39 * (ages + time + 0.3))) ** 2.9667 for time in (0, 0.5)}
    at_age = {
        "maturity": [0, 0, 0, 0.5, 1, 1, 1, 1],
        "longline": [0, 0.02, 0.3, 0.9, 1, 1, 0.9, 0.8],
        "purse seine": [0.4, 1, 0.5, 0.7, 0.7, 0.7, 0.7, 0.7],
        "coastal": [0.2, 0.8, 1, 0.6, 0.4, 0.3, 0.3, 0.3],
    }
    life = Life(np.array([0.8] + [0.6] * 7), at_age["maturity"] * weight[0], 1.4e8, 0.8)
    ends = {
        "longline": ([1951, 1968, 1993], [0, 0.04, 0.15]),
        "purse seine": ([1980, 2004], [0, 0.2]),
        "coastal": ([1950, 2004], [0.002, 0.1]),
    }
    f = {name: np.outer(np.interp(years, *ends[name]) * rng.lognormal(0, 0.12, 58), at_age[name]) for name in ends}
    truth = History(life, sum(f.values()))
    cpue = _yearly(years, dict.fromkeys("ABCDE", truth.present(0.5) @ at_age["longline"] / 1e7))
    cpue *= rng.lognormal(0, [0.12, 0.15, 0.2, 0.2, 0.2], (58, 5)) * np.exp(
        np.outer(years - 1980, [0, 0, 0, -0.03, 0.035])
    )
    cpue.loc[:1979, "B":] = np.nan
    return {
        "at_age.csv": pd.DataFrame(at_age).rename_axis("age"),
        "catch.csv": _yearly(years, {name: (each * truth.present()) @ weight[0.5] for name, each in f.items()}).round(),
        "cpue.csv": cpue.loc[1960:],
        "truth.csv": _yearly(years, {"SSB": truth.ssb}),
    }


def _yearly(years, columns):
    return pd.DataFrame(columns, pd.Index(years, name="year"))


if __name__ == "__main__":
    for folder, simulate in {"saury-catch-at-age": saury, "tuna-aspm": tuna}.items():
        for name, table in simulate(np.random.default_rng(1)).items():
            table.to_csv(EXAMPLES / folder / name, float_format="%.6g", lineterminator="\n")
