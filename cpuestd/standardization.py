"""What every standardizer returns, and the step from yearly catch rates to an Index."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.sample import Sample
from cpuestd.spec.index import IndexSpec
from cpuestd.version import VERSION
from data_schemas.errors import ModelError, counted, listing
from data_schemas.index_file import COLUMNS, Index

THIN_RECORDS = 10
"""A year with fewer records than this is flagged as thin."""
_LARGEST_SE_LOG = 5.0
_NOTABLE_LOSS = 0.1


@dataclass(frozen=True, eq=False)
class Uncertainty:
    covariance: np.ndarray
    """Of log CPUE, a row for each row of the index."""
    method: str
    """How it was calculated, in a sentence or two."""
    df: float | np.ndarray = np.inf
    """Degrees of freedom of the Student's t that sets the limits."""


@dataclass(frozen=True, eq=False)
class Standardization:
    index: Index
    sample: Sample
    """The records behind the index."""

    @property
    def account(self) -> pd.DataFrame:
        return self.sample.account

    @property
    def overview(self) -> pd.DataFrame:
        """The index in one row."""
        table, settings = self.index.table, self.index.provenance["specification"]["index"]
        row = {
            "series": self.index.series,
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

    def _repr_html_(self) -> str:
        return self.index._repr_html_()


def centred(covariance: np.ndarray) -> np.ndarray:
    """The covariance of values less their mean."""
    result = covariance - covariance.mean(axis=0) - covariance.mean(axis=1)[:, None] + covariance.mean()
    np.fill_diagonal(result, result.diagonal().clip(0))
    return result


def without_empty_years(sample: Sample) -> Sample:
    """A year that caught nothing has no log index, so it is set aside."""
    records = sample.records
    if not (records["catch"] > 0).any():
        raise ModelError("No record that the method can use has any catch.", "Check the catch column.")
    return sample.without(records.groupby("year")["catch"].transform("max") == 0, "In a year with no catch")


def make_index(
    logbook: Logbook,
    spec: IndexSpec,
    sample: Sample,
    cpue: np.ndarray,
    uncertainty: Uncertainty,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Index:
    """`cpue` has a value for each year of `sample`, in order."""
    table = _yearly_totals(sample.records)
    covariance = centred(uncertainty.covariance)
    se_log = np.sqrt(covariance.diagonal())
    hopeless = ~(np.isfinite(cpue) & (cpue > 0) & (se_log < _LARGEST_SE_LOG))
    if hopeless.any():
        raise ModelError(
            f"The records say next to nothing about {listing(table['year'][hopeless])}.",
            "Use a simpler model, or leave out the thinnest years with --where.",
        )
    index = cpue / cpue.mean()
    margin = np.exp(stdtrit(uncertainty.df, 0.975) * se_log)
    table = table.assign(
        series=spec.name,
        index=index,
        se_log=se_log,
        cv=np.sqrt(np.expm1(se_log**2)),
        lower=index / margin,
        upper=index * margin,
        cpue=cpue,
    )
    provenance = {
        "version": VERSION,
        "specification": {
            "logbook": _without_folders(logbook),
            "columns": dict(logbook.headers),
            "index": spec.model_dump(mode="json"),
        },
        "inputs": [asdict(source) for source in logbook.sources],
        "area": asdict(logbook.area.source) if logbook.area else None,
    }
    return Index(
        table[COLUMNS],
        covariance,
        uncertainty.method,
        (*logbook.notes, *notes),
        (*_year_warnings(logbook, table), *_loss_warnings(logbook, sample), *warnings),
        provenance,
    )


def _without_folders(logbook: Logbook) -> object:
    """The logbook's specification with bare file names: index files travel, and hashes identify inputs."""
    names = {str(path): path.name for path in logbook.spec.paths}

    def shorten(value: object) -> object:
        if isinstance(value, dict):
            return {key: shorten(item) for key, item in value.items()}
        if isinstance(value, list):
            return [shorten(item) for item in value]
        return names.get(value, value) if isinstance(value, str) else value

    return shorten(logbook.spec.model_dump(mode="json"))


def _yearly_totals(records: pd.DataFrame) -> pd.DataFrame:
    years = records.groupby("year")
    table = pd.DataFrame(
        {
            "nominal": years["catch"].sum() / years["effort"].sum(),
            "records": years.size(),
            "vessels": years["vessel"].nunique() if "vessel" in records else None,
        }
    )
    return table.reset_index().astype({"year": "int64", "vessels": "Int64"})


def _year_warnings(logbook: Logbook, table: pd.DataFrame) -> Iterator[str]:
    catch = logbook.records.groupby("year")["catch"].sum().drop(table["year"].unique())
    if (catch == 0).any():
        yield f"No index for {listing(catch.index[catch == 0])}: every catch is zero."
    if (catch > 0).any():
        yield f"No index for {listing(catch.index[catch > 0])}: the method can use no record with a catch."
    thin = table[table["records"] < THIN_RECORDS]
    if len(thin):
        years = (f"{row.year} ({counted(row.records, 'record')})" for row in thin.itertuples())
        yield (
            f"Thin years: {listing(years)}. They shift the mean that scales the index and widen every year's "
            f'CV. To leave them out: --where "year not in {listing(thin["year"].unique(), 200)}".'
        )
    if len(table) == 1:
        yield "There is one year only, so the index is 1 and its CV is 0 by definition."


def _loss_warnings(logbook: Logbook, sample: Sample) -> Iterator[str]:
    lost = 1 - len(sample.records) / len(logbook.records)
    if lost > _NOTABLE_LOSS:
        steps = sample.steps[len(logbook.sample.steps) :]
        reasons = "; ".join(f"{step.name}: {step.removed:,}" for step in steps)
        yield f"The index leaves out {lost:.0%} of the accepted records. {reasons}."
