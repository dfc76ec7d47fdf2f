"""The production models: JABBA, which takes standard errors of logs, and SPiCT, which takes them as factors."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cpuestd.export.series import Written, by_season, months_of, name_of, number
from cpuestd.spec.export import ExportSpec
from data_schemas.errors import DataError, listing
from data_schemas.files.output import csv_bytes
from data_schemas.messages import Advice, note, warning
from data_schemas.table.yearly import read_yearly

_LATER_YEARS = 50
"""SPiCT fits index values after the last catch, and estimates the catch in between."""


def write_jabba(series: Sequence[pd.DataFrame], spec: ExportSpec, _notes: Sequence[str]) -> Written:
    """Its files have the same rows, every year in turn, and an empty cell where an index is missing."""
    written, catch = _with_catch(list(by_season(series)), spec, later_years=0)
    first, last = spec.years or written.span
    years = pd.Index(np.arange(first, last + 1) if catch is None else catch.index, name="Year")
    for file, column in (("cpue.csv", "index"), ("se.csv", "se_log")):
        columns = {name_of(table): table.set_index("year")[column] for table in written.series}
        written.files[file] = csv_bytes(pd.DataFrame(columns).reindex(years).reset_index(allow_duplicates=True))
    if catch is not None:
        written.files["catch.csv"] = csv_bytes(pd.DataFrame({"Year": years, "Catch": catch.to_numpy()}))
    elif not spec.years:
        written.messages.append(
            note(
                "model-years",
                "JABBA needs a row for every year of the catch.",
                Advice("Give ", {"catch": ...}, " or ", {"years": ...}, " to have them."),
            )
        )
    return written


def write_spict(series: Sequence[pd.DataFrame], spec: ExportSpec, notes: Sequence[str]) -> Written:
    """An R script that defines `inp`. Factors have a mean of 1, so SPiCT's sdi and its prior keep their meaning."""
    written, catch = _with_catch(series, spec, later_years=_LATER_YEARS)
    if catch is not None and (catch == 0).any():
        written.messages.append(
            warning(
                "zero-catch-dropped",
                f"SPiCT drops the zero catches of {listing(catch.index[catch == 0])}, and takes those years as "
                "unknown.",
                Advice("Start after them with ", {"years": ...}, ", or give each a small catch."),
            )
        )
    tables = written.series
    fields = {} if catch is None else {"obsC": _vector(catch), "timeC": _vector(catch.index)}
    fields |= {
        "obsI": _vectors(table["index"] for table in tables),
        "timeI": _vectors(table["year"] + (months_of(table, spec) - 1) / 12 for table in tables),
        "stdevfacI": _vectors(table["se_log"] / table["se_log"].mean() for table in tables),
    }
    lines = [
        *(f"# {each}" for each in notes),
        *(f"# Index {n}: {name_of(t)}; mean se_log {t['se_log'].mean():.4g}" for n, t in enumerate(tables, 1)),
        "inp <- list(",
        ",\n".join(f"  {name} = {value}" for name, value in fields.items()),
        ")",
    ]
    written.files["spict.R"] = "".join(f"{line}\n" for line in lines).encode()
    written.messages.append(
        note(
            "error-scale",
            "SPiCT estimates the size of each index's error; stdevfacI gives only the years' proportions.",
        )
    )
    if catch is None:
        written.messages.append(
            note(
                "catch-absent", "The script has no catches.", "Add obsC and timeC to inp, or give ", {"catch": ...}, "."
            )
        )
    return written


def _with_catch(series: Sequence[pd.DataFrame], spec: ExportSpec, later_years: int) -> tuple[Written, pd.Series | None]:
    if spec.catch is None:
        return Written.of(series, spec, None), None
    catch, columns = _read_catch(spec.catch, spec.years)
    written = Written.of(series, spec, (int(catch.index[0]), int(catch.index[-1]) + later_years))
    written.messages.append(note("catch-source", f"The catch is {' + '.join(columns)} of {spec.catch.name}."))
    return written, catch


def _read_catch(path: Path, years: tuple[int, int] | None) -> tuple[pd.Series, list[str]]:
    """The column `total` or `catch`, or else the sum of all, where a blank is a fleet that did not fish."""
    table = read_yearly(path)
    total = table.find(["total", "catch"])
    columns = [total] if total else list(table.cells)
    if not columns or table.cells.empty:
        raise DataError(f"{path} has no catches.", "Give a column of years and one of catches.")
    parts = pd.concat([table.numbers(name) for name in columns], axis=1)
    first, last = years or (parts.index[0], parts.index[-1])
    parts = parts.reindex(np.arange(first, last + 1))
    if (wrong := parts.isna().all(axis=1) | (parts < 0).any(axis=1)).any():
        raise DataError(
            f"{path} has no catch, or a negative one, for {listing(parts.index[wrong])}.",
            Advice("Give a catch for every year, or choose the years with ", {"years": ...}, "."),
        )
    return parts.sum(axis=1), columns


def _vector(values: Iterable[float]) -> str:
    return f"c({', '.join(map(number, values))})"


def _vectors(vectors: Iterable[Iterable[float]]) -> str:
    return "list(\n" + ",\n".join(f"    {_vector(values)}" for values in vectors) + "\n  )"
