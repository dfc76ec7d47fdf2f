"""Conditions of the form COLUMN OP VALUE. They are parsed, never evaluated."""

import operator
import re
from collections.abc import Mapping

import pandas as pd

from data_schemas.errors import Ambiguous, SpecError, suggestion
from data_schemas.parsing.dates import parse_dates
from data_schemas.parsing.headers import header_named, kind_of
from data_schemas.parsing.values import parse_numbers

_CONDITION = re.compile(r"\s*(`[^`]+`|[^`<>=!]+?)\s*(==|!=|<=|>=|<|>|=|\snot in\s|\sin\s)\s*([^<>=\s].*?)\s*")
_VALUE = re.compile(r""""[^"]*"|'[^']*'|[^,\s][^,]*""")
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def column_named(name: str, records: pd.DataFrame, headers: Mapping[str, str], place: str) -> str:
    """The column that a user's word refers to: a role, a covariate, or the header behind a role."""
    if name in records:
        return name
    for role, header in headers.items():
        if header == name and role in records:
            return role
    alike = [column for column in records if kind_of(column) == name]
    if column := header_named(name, records.columns) or (alike[0] if len(alike) == 1 and name == "sst" else None):
        return column
    remedy = suggestion(name, (column for column in records if column not in ("file", "row")))
    if name in ("vessel", "date", "month", "day", "lat", "lon", "member", "area"):
        remedy = f"Say which column holds it with --column {name}=HEADER. {remedy}"
    raise SpecError(f"{place} names '{name}', which is not a column of the logbook.", remedy)


def holds(condition: str, records: pd.DataFrame, headers: Mapping[str, str]) -> pd.Series:
    """Whether each record meets the condition; missing where its value is blank."""
    place = f'The condition "{condition}"'
    match = _CONDITION.fullmatch(condition)
    if not match or re.search(r"[<>=&|]", re.sub(r""""[^"]*"|'[^']*'""", "", match[3])):
        raise SpecError(
            f"{place} is not COLUMN OP VALUE.",
            'Write one test each, as in "depth <= 450" or "gear in A, B". OP is == != < <= > >= in or not in.',
        )
    name, op, text = match[1].strip("`"), match[2].strip(), match[3]
    column = records[column_named(name, records, headers, place)]
    words = _VALUE.findall(text.strip("()[]")) if op.endswith("in") else [text]
    values = _like(column, pd.Series([word.strip().strip("\"'") for word in words], dtype="str"), place)
    if op not in _ORDERINGS:
        result = column.isin(values) == (op in ("==", "=", "in"))
    elif pd.api.types.is_string_dtype(column):
        raise SpecError(f"{place} orders {name}, which is text.", "Use ==, !=, in or not in.")
    else:
        result = _ORDERINGS[op](column, values[0])
    return result.astype("boolean").mask(column.isna())


def without_names(condition: str, headers: Mapping[str, str]) -> str:
    """A condition as it may be shown in public: one on vessels would name them."""
    match = _CONDITION.fullmatch(condition)
    name = match[1].strip("`") if match else "vessel"
    return "on vessels" if name == headers.get("vessel") or kind_of(name) == "vessel" else condition


def _like(column: pd.Series, words: pd.Series, place: str) -> pd.Series:
    """The words as values of the column's kind."""
    if pd.api.types.is_bool_dtype(column):
        values, kind = words.str.casefold().map({"true": True, "false": False}), "True or False"
    elif pd.api.types.is_datetime64_any_dtype(column):
        values, kind = _dates(words), "a date such as 2020-09-15"
    elif pd.api.types.is_numeric_dtype(column):
        values, kind = parse_numbers(words), "a number"
    else:
        return words
    if values.isna().any():
        raise SpecError(f"{place} has '{words[values.isna().idxmax()]}' as its value.", f"Give {kind}.")
    return values


def _dates(words: pd.Series) -> pd.Series:
    try:
        return parse_dates(words)
    except Ambiguous:
        return pd.Series(pd.NaT, index=words.index)
