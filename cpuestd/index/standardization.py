"""What every standardizer returns, and the step from yearly catch rates to an Index."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cpuestd.index.provenance import provenance_of
from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.sample import Sample
from cpuestd.spec.index import IndexSpec
from data_schemas.errors import ModelError, counted, listing
from data_schemas.index_file import COLUMNS, SEASONS, Index
from data_schemas.messages import Advice, Message, as_messages, note, notes_among, ranked, warning, warnings_among
from data_schemas.seasons import YEAR_STARTS, describe_years, start_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

THIN_RECORDS = 10
_THIN_SHARE = 0.05
"""A year is flagged as thin if it has fewer records than THIN_RECORDS, or than this share of the median year's."""
_LARGEST_SE_LOG = 5.0
_ROUNDING = 1e-6
_NOTABLE_LOSS = 0.1


@dataclass(frozen=True, eq=False)
class Uncertainty:
    covariance: np.ndarray
    """Of log CPUE, a row for each row of the index."""
    method: str
    """How it was calculated, in a sentence or two."""
    df: float | np.ndarray = np.inf
    """Degrees of freedom of the Student's t that sets the limits."""
    model: "Uncertainty | None" = None
    """What independent records would give, if this is something else."""


@dataclass(frozen=True, eq=False)
class IndexRows:
    """The rows of an index, in order."""

    keys: pd.DataFrame
    """The year, and any season or sub-area."""
    series: pd.Series
    of_record: np.ndarray
    """Each record's row, or -1."""

    @classmethod
    def yearly(cls, records: pd.DataFrame, name: str) -> "IndexRows":
        codes, years = pd.factorize(records["year"], sort=True)
        return cls(pd.DataFrame({"year": years}), pd.Series([name] * len(years)), codes)

    @property
    def table(self) -> pd.DataFrame:
        times = self.keys[[name for name in ("year", *SEASONS) if name in self.keys]].astype("int64")
        return pd.concat([self.series.rename("series"), times], axis=1)

    @property
    def averaging(self) -> np.ndarray:
        """The matrix that gives each row its series' mean."""
        codes = pd.factorize(self.series)[0]
        return (codes == codes[:, None]) / np.bincount(codes)[codes]

    def scaled(self, values: np.ndarray) -> np.ndarray:
        return values / (self.averaging @ values)

    def centred(self, covariance: np.ndarray) -> np.ndarray:
        """The covariance of values less their series' mean."""
        centring = np.eye(len(covariance)) - self.averaging
        result = centring @ covariance @ centring.T
        np.fill_diagonal(result, result.diagonal().clip(0))
        return result


@dataclass(frozen=True, eq=False)
class Standardization:
    """An abundance index, with the records behind it."""

    index: Index
    """Its table and covariance. `index.write(path)` saves it."""
    sample: Sample
    """The records behind the index."""
    private_notes: tuple[str, ...] = field(default=(), kw_only=True)
    """Messages that may name vessels, and so stay out of the index's files."""

    @property
    def name(self) -> str:
        """The index's name; a sub-area or period adds its own to make a series' name."""
        settings = self.index.provenance["specification"]["index"]
        return settings["series"] or settings["method"]

    @property
    def messages(self) -> list[Message]:
        """The warnings, the gravest first, and then the notes. Each has a `code`, `level`, `text` and `remedy`."""
        return ranked([*self.index.messages, *as_messages(self.private_notes, "note")])

    def with_messages(self, messages: Iterable[Message]) -> Self:
        told = [*self.index.messages, *messages]
        return replace(self, index=replace(self.index, notes=notes_among(told), warnings=warnings_among(told)))

    @property
    def account(self) -> pd.DataFrame:
        """The records and the share of catch that each step removed."""
        return self.sample.account

    @property
    def overview(self) -> pd.DataFrame:
        """The index in one row."""
        table, settings = self.index.table, self.index.provenance["specification"]["index"]
        row = {
            "series": self.name,
            "method": settings["method"],
            "years": f"{table['year'].min()}-{table['year'].max()}",
            "records": len(self.sample.records),
            "catch_share": self.account["catch_share_left"].iloc[-1],
            "median_cv": table["cv"].median(),
            "cv": settings["cv"],
        }
        return pd.DataFrame([row])

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that are written beside the index, by file name."""
        return {"account.csv": self.account}

    def plot(self) -> "Figure":
        """The index with its 95% limits. A single series has the nominal CPUE beside it."""
        from cpuestd.report.figures.index import any_index_figure

        return any_index_figure(self.index)

    def __reduce__(self) -> tuple[Any, ...]:
        """A formula's terms are closures, which only cloudpickle can write."""
        import cloudpickle

        return _unpickled, (type(self), cloudpickle.dumps(vars(self)))

    def _repr_html_(self) -> str:
        return self.index._repr_html_()


def _unpickled(kind: type[Standardization], state: bytes) -> Standardization:
    result = object.__new__(kind)
    vars(result).update(pickle.loads(state))
    return result


def centred(covariance: np.ndarray) -> np.ndarray:
    """The covariance of values less their mean."""
    result = covariance - covariance.mean(axis=0) - covariance.mean(axis=1)[:, None] + covariance.mean()
    np.fill_diagonal(result, result.diagonal().clip(0))
    return result


def satterthwaite(
    variance: np.ndarray, df: np.ndarray | float, components: Sequence[tuple[np.ndarray, np.ndarray | float]]
) -> np.ndarray:
    """The degrees of freedom of `variance`. Some components of it have their own; the rest of it has `df`."""
    shares = [(own / variance.clip(1e-300), np.maximum(own_df, 1)) for own, own_df in components]
    rest = (1 - sum((share for share, _ in shares), 0 * variance)).clip(0)
    return 1 / (rest**2 / df + sum(share**2 / own_df for share, own_df in shares)).clip(1e-300)


def without_empty_years(sample: Sample) -> Sample:
    """A year that caught nothing has no log index, so it is set aside."""
    records = sample.records
    if not (records["catch"] > 0).any():
        raise ModelError("No record that the method can use has any catch.", "Check the catch column.")
    years = records["year"].to_numpy("int64")
    return sample.without((np.bincount(years, records["catch"]) == 0)[years], "In a year with no catch")


def make_index(
    logbook: Logbook,
    spec: IndexSpec,
    sample: Sample,
    cpue: np.ndarray,
    uncertainty: Uncertainty,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
    rows: IndexRows | None = None,
) -> Index:
    """`cpue` has a value for each of `rows`; by default, for each year of `sample` in order."""
    rows = rows or IndexRows.yearly(sample.records, spec.name)
    table = rows.table.join(_totals(sample.records, rows.of_record))
    covariance = rows.centred(uncertainty.covariance)
    se_log = np.sqrt(covariance.diagonal())
    hopeless = ~(np.isfinite(cpue) & (cpue > 0) & (se_log < _LARGEST_SE_LOG))
    if hopeless.any():
        years = table["year"][hopeless].unique()
        raise ModelError(
            f"The records say next to nothing about {listing(years)}.",
            Advice("Use a simpler model, or leave out the thinnest years, as in ", _without(years), "."),
        )
    index = rows.scaled(cpue)
    margin = np.exp(stdtrit(uncertainty.df, 0.975) * se_log)
    table = table.assign(
        index=index,
        se_log=se_log,
        cv=np.sqrt(np.expm1(se_log**2)),
        lower=index / margin,
        upper=index * margin,
        cpue=cpue,
    )
    provenance = provenance_of(logbook, spec)
    if uncertainty.model:
        provenance["model_se_log"] = np.sqrt(rows.centred(uncertainty.model.covariance).diagonal()).tolist()
    table = table[[*COLUMNS, *(season for season in SEASONS if season in table)]]
    if (start := start_of(sample.records)) > 1:
        table, notes = table.assign(**{YEAR_STARTS: start}), (note("fishing-years", describe_years(start)), *notes)
    messages = [*as_messages([*logbook.notes, *notes], "note"), *as_messages([*logbook.warnings, *warnings], "warning")]
    messages += [*_year_warnings(logbook, table), *_loss_warnings(logbook, sample)]
    return Index(table, covariance, uncertainty.method, notes_among(messages), warnings_among(messages), provenance)


def _without(years: Iterable[int]) -> dict[str, list[str]]:
    return {"where": [f"year not in {listing(years, 200)}"]}


def _totals(records: pd.DataFrame, row: np.ndarray) -> pd.DataFrame:
    catch, effort, count = (np.bincount(row + 1, x)[1:] for x in (records["catch"], records["effort"], None))
    vessels = None
    if "vessel" in records:
        codes, names = pd.factorize(records["vessel"])
        seen = np.zeros((len(count) + 1, len(names) + 1), bool)
        seen[row, codes] = True
        vessels = seen[:-1, :-1].sum(axis=1)
    return pd.DataFrame({"nominal": catch / effort, "records": count, "vessels": vessels}).astype({"vessels": "Int64"})


def _year_warnings(logbook: Logbook, table: pd.DataFrame) -> Iterator[Message]:
    others = logbook.records[["year", "catch"]].iloc[: 0 if table["records"].sum() == len(logbook.records) else None]
    catch = others.groupby("year")["catch"].sum().drop(table["year"].unique(), errors="ignore")
    if (catch == 0).any():
        yield warning("missing-years", f"No index for {listing(catch.index[catch == 0])}: every catch is zero.")
    if (catch > 0).any():
        years = listing(catch.index[catch > 0])
        yield warning("missing-years", f"No index for {years}: the method can use no record with a catch.")
    yearly = table.groupby("year", as_index=False)["records"].sum()
    thin = yearly[yearly["records"] < max(THIN_RECORDS, _THIN_SHARE * yearly["records"].median())]
    if len(table) > len(yearly) and (count := (table["records"] < THIN_RECORDS).sum()):
        finding = f"Fewer than {THIN_RECORDS} records lie behind {count:,} of the {len(table):,} values of the index."
        yield warning("thin-values", finding)
    if len(thin):
        named = listing(f"{row.year} ({counted(row.records, 'record')})" for row in thin.itertuples())
        finding = f"Thin years: {named}. They shift the mean that scales the index and widen every year's CV."
        yield warning("thin-years", finding, "To leave them out: ", _without(thin["year"].unique()), ".")
    if not table["series"].duplicated(keep=False).all():
        finding = "There is one year only in a series, so the index is 1 and its CV is 0 by definition."
        yield warning("one-year", finding, effect=1)
    if (exact := (table["se_log"] < _ROUNDING) & table["series"].duplicated(keep=False)).any():
        years = listing(table["year"][exact].unique())
        finding = f"The CV is 0 in {years}, because the fit leaves no scatter to measure."
        advice = "Check that the catches are observed and not calculated, or use a simpler model."
        yield warning("no-scatter", finding, advice, effect=0.5)


def _loss_warnings(logbook: Logbook, sample: Sample) -> Iterator[Message]:
    lost = 1 - len(sample.records) / len(logbook.records)
    if lost > _NOTABLE_LOSS:
        steps = sample.shown_steps[len(logbook.sample.shown_steps) :]
        reasons = "; ".join(f"{step.name}: {step.removed:,}" for step in steps)
        finding = f"The index leaves out {lost:.0%} of the accepted records. {reasons}."
        yield warning("records-left-out", finding, effect=lost / 2)
