"""The terms that a column could give a model, and what each would do to it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.methods.checks.columns import FEW_VALUES, Columns, says
from cpuestd.methods.regression.added_term import AddedTerm, TermTester
from cpuestd.methods.regression.index.places import ALL_SIZES, natural_size
from cpuestd.methods.regression.matrices.blocks import Block
from cpuestd.prepare.grid import cell_of
from data_schemas.parsing.syntax import quoted

FIXED_SD, _RANDOM_SD = 3.0, 0.4
"""Of the prior on a tried coefficient. The first only keeps it finite; the second is usual among vessels."""
_MOST_FIXED_LEVELS = 30
_MOST_TRIED_LEVELS = 150
"""The rarer levels are tried as one."""
_BINS, _MOST_KNOTS, _RECORDS_A_KNOT = 64, 7, 40
_FEW_BLANKS = 0.02
"""The share of the records that a term may cost. With more, the blanks become a level of their own."""
_CONFOUNDED_SE = 0.15
"""A term that adds this to the error of the log index costs more than a bias of 10% would."""
_FEWEST_FOR_A_SMOOTH = 200


@dataclass(frozen=True, eq=False)
class Trial:
    """A term that was tried on a model."""

    column: str
    term: str
    """As a formula writes it."""
    added: AddedTerm
    is_factor: bool

    @property
    def is_confounded(self) -> bool:
        """With the year. A term whose effect stands far out from its error is not."""
        return self.added.added_se > max(_CONFOUNDED_SE, self.added.change.size / 5)

    @property
    def matters(self) -> bool:
        return self.added.predicts_better and self.added.change.matters and not self.is_confounded


def try_column(tester: TermTester, columns: Columns, name: str) -> Trial:
    """Whole numbers may be codes or amounts, so they are tried as both."""
    values = tester.model.sample.records[name]
    trials = [
        Trial(name, term, tester.added(block, sd), sparse.issparse(block.basis))
        for term, block, sd in _forms(columns, name, values)
    ]
    return max(trials, key=lambda trial: trial.added.gains.sum())


def try_factor(tester: TermTester, name: str, term: str, values: pd.Series) -> Trial:
    block = _levels(values)
    sd = _RANDOM_SD if block.width > _MOST_FIXED_LEVELS else FIXED_SD
    return Trial(name, term, tester.added(block, sd), is_factor=True)


def try_position(tester: TermTester) -> Trial | None:
    records = tester.model.sample.records
    if "lat" not in records or len(placed := records[["lat", "lon"]].iloc[tester.rows].dropna()) < len(tester.rows) / 2:
        return None
    size = natural_size(placed, int(np.clip(len(placed) // _RECORDS_A_KNOT, 4, 60)), ALL_SIZES)
    term = "s(lon, lat)" if len(placed.drop_duplicates()) > 60 else f"re(cell({size:g}))"
    return try_factor(tester, "position", term, pd.Series(cell_of(records["lat"], records["lon"], size)))


def has_many_blanks(records: pd.DataFrame, name: str) -> bool:
    """Overall, or in any one year."""
    is_blank = records[name].isna()
    return bool(is_blank.mean() > _FEW_BLANKS or is_blank.groupby(records["year"]).mean().max() > 10 * _FEW_BLANKS)


def _forms(columns: Columns, name: str, values: pd.Series) -> Iterator[tuple[str, Block, float]]:
    sampled = columns.records[name].dropna()
    levels, has_blanks = sampled.nunique(), has_many_blanks(columns.records, name)
    is_number = columns.is_numeric(name) and name not in ("month", "quarter")
    may_be_code = not is_number or levels <= FEW_VALUES
    if not may_be_code and not (sampled % 1 > 0).any() and not says(name, "covariate", "effort"):
        may_be_code = levels < len(sampled) / 5
    if may_be_code:
        term = f"addNA({quoted(name)})" if has_blanks else f"factor({quoted(name)})" if is_number else quoted(name)
        is_random = levels > _MOST_FIXED_LEVELS
        yield f"re({term})" if is_random else term, _levels(values), _RANDOM_SD if is_random else FIXED_SD
    is_code = may_be_code and says(name, "code", "vessel", "place") and not says(name, "covariate", "effort")
    is_ordered = levels > FEW_VALUES or (levels > 2 and len(sampled) < 10 * levels)
    if is_number and is_ordered and not is_code:
        yield _curve_term(quoted(name), sampled.astype(float), has_blanks), _curve(values, sampled), FIXED_SD


def _levels(values: pd.Series) -> Block:
    codes, levels = pd.factorize(values, use_na_sentinel=False)
    if len(levels) > _MOST_TRIED_LEVELS:
        ranks = np.argsort(np.argsort(-np.bincount(codes), kind="stable"))
        codes = ranks.clip(max=_MOST_TRIED_LEVELS - 1)[codes]
    return Block.indicators(codes, min(len(levels), _MOST_TRIED_LEVELS))


def _curve(values: pd.Series, sampled: pd.Series) -> Block:
    """A broken line in the rank of the values, with a level for the blanks."""
    edges = np.unique(sampled.astype(float).quantile(np.arange(1, _BINS) / _BINS))
    numbers = values.to_numpy(float, na_value=np.nan)
    codes = np.where(np.isnan(numbers), len(edges) + 1, np.searchsorted(edges, numbers))
    knots = np.linspace(0, len(edges), int(np.clip(len(sampled) // _RECORDS_A_KNOT, 2, _MOST_KNOTS)))
    basis = np.zeros((len(edges) + 2, len(knots) + 1))
    basis[:-1, :-1] = np.column_stack([np.interp(np.arange(len(edges) + 1), knots, hat) for hat in np.eye(len(knots))])
    basis[-1, -1] = 1
    return Block(codes, basis)


def _curve_term(name: str, values: pd.Series, has_blanks: bool) -> str:
    """A smooth, on the log scale if the values are skewed. Stray values are held to the range of the others."""
    if has_blanks:
        breaks = ", ".join(dict.fromkeys(f"{value:.4g}" for value in values.quantile(np.arange(1, 8) / 8)))
        return f"addNA(cut({name}, c(-Inf, {breaks}, Inf)))"
    is_skewed = values.min() > 0 and values.quantile(0.95) > 4 * values.quantile(0.05)
    scaled = np.log(values) if is_skewed else values
    if np.ptp(scaled) > 2 * np.ptp(scaled.quantile([0.005, 0.995])) > 0:
        low, high = values.quantile([0.005, 0.995])
        name = f"pmin(pmax({name}, {low:.4g}), {high:.4g})"
    name = f"log({name})" if is_skewed else name
    return f"s({name})" if len(values) >= _FEWEST_FOR_A_SMOOTH else name
