"""Text to numbers and dates. What cannot be read becomes missing, for the caller to report."""

import pandas as pd

_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?"
_ISO_DATE = r"^([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?:[T ].*)?$"
_MISSING = ["", "NA", "N/A", "NaN", "nan", "NULL", "null", "#N/A"]


def is_blank(text: pd.Series) -> pd.Series:
    """Empty, or a word for a missing number or date. Not for identifiers, where NA is a name."""
    return text.isin(_MISSING)


def parse_numbers(text: pd.Series) -> pd.Series:
    return text.where(text.str.fullmatch(_NUMBER)).astype("float64[pyarrow]").astype("float64")


def parse_dates(text: pd.Series) -> pd.Series:
    """The calendar day as written; a time or time zone after it is dropped."""
    codes, distinct = pd.factorize(text)
    parts = pd.Series(distinct).str.extract(_ISO_DATE).astype("float64")
    return pd.Series(compose_dates(parts[0], parts[1], parts[2]).to_numpy()[codes], index=text.index)


def compose_dates(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    """Dates from their parts; missing where a part is, or where there is no such day."""
    known = year.between(1, 9999) & month.between(1, 12) & day.between(1, 31)
    months = ((year - 1970) * 12 + month - 1).where(known, 0).to_numpy("int64").astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).where(known, 0).to_numpy("int64")
    dates = pd.Series(days.astype("datetime64[s]"), index=year.index)
    return dates.where(known & (days.astype("datetime64[M]") == months))
