"""What a reader wants first: the main index in three sentences, and what needs attention."""

from collections.abc import Iterable, Sequence

import numpy as np

from cpuestd.evaluation.comparison import ComparisonTables
from cpuestd.index.standardization import Standardization
from data_schemas.errors import counted, listing
from data_schemas.messages import Message

_GRAVE = 0.2
"""An effect on the log index. It is twice the standard error of a well-sampled year."""


def main_result(results: Sequence[Standardization]) -> Standardization:
    """The first that is not nominal, if there is one."""
    return min(results, key=lambda result: result.overview["method"].item() == "nominal")


def answer_sentences(results: Sequence[Standardization], comparison: ComparisonTables | None) -> list[str]:
    main = main_result(results)
    if len(main.index.table) == 1:
        return [_level(main)]
    return [_level(main), _precision(main), _against_others(main, comparison)]


def trust(result: Standardization, warnings: Sequence[Message]) -> str:
    """Whether an index can be trusted, from its own warnings."""
    if len(result.index.table) == 1:
        return "Add other years' records to make an index."
    if not warnings:
        if result.overview["method"].item() in ("glm", "gam", "spatiotemporal"):
            return f"The checks found no reason to doubt the {result.name} index."
        return f"The {result.name} index has no warning, but its method has fewer checks than a regression has."
    count = counted(len(warnings), "warning")
    if warnings[0].effect >= _GRAVE:
        return f"Do not rely on the {result.name} index yet: it has {count}, and may be wrong by 20% or more."
    return f"Use the {result.name} index with care: it has {count}."


def _level(result: Standardization) -> str:
    table = result.index.table
    first, last = table["year"].min(), table["year"].max()
    if (count := table["series"].nunique()) > 1:
        return f"The {result.name} index has {count} series, within {first} to {last}."
    if first == last:
        return f"The {result.name} index has only the year {last}, so it shows no change."
    now = table[table["year"] == last]
    span = f" (95% limits: {now['lower'].item():.2f} to {now['upper'].item():.2f})" if len(now) == 1 else ""
    return (
        f"In {last} the {result.name} index was {now['index'].mean():.2f} times its mean for {first} to {last}{span}, "
        f"and its trend over those years was {_trend(table['year'], table['index']):+z.1%} a year."
    )


def _precision(result: Standardization) -> str:
    overview = result.overview.iloc[0]
    return (
        f"Its median CV is {overview['median_cv']:.2g}, and it uses {overview['records']:,} records with "
        f"{np.floor(1000 * overview['catch_share'] + 1e-6) / 1000:.1%} of the catch that was read."
    )


def _against_others(result: Standardization, comparison: ComparisonTables | None) -> str:
    table = result.index.table
    pairs = comparison.agreement if comparison else None
    if pairs is not None and len(own := pairs[(pairs["series"] == result.name) | (pairs["reference"] == result.name)]):
        others = own["series"].where(own["series"] != result.name, own["reference"])
        years, gap = own["disagreeing_years"].str.split().str.len(), own["trend_difference"].abs().max()
        apart = [f"{name} in {counted(count, 'year')}" for name, count in zip(others, years, strict=True) if count > 0]
        verdict = f"it disagrees with {listing(apart)}" if len(apart) else "no year disagrees beyond the CVs"
        return f"Its trend differs from the others ({listing(others)}) by up to {gap:.1%} a year, and {verdict}."
    nominal = table["nominal"] / table.groupby("series")["nominal"].transform("mean")
    shift = (table["index"] / table.groupby("series")["index"].transform("mean") / nominal[nominal > 0] - 1).abs().max()
    if result.overview["method"].item() == "nominal":
        return "It is not standardized, so changes in the fleet, the season and the grounds are still in it."
    return f"It differs from the nominal CPUE by up to {shift:.0%}."


def _trend(years: Iterable[int], index: Iterable[float]) -> float:
    """The least-squares slope of the log index, as a yearly change."""
    return float(np.expm1(np.polyfit(np.fromiter(years, float), np.log(np.fromiter(index, float)), 1)[0]))
