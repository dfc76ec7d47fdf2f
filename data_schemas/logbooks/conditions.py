"""Conditions of the form COLUMN OP VALUE. They are parsed, never evaluated."""

import operator
import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches

import pandas as pd

from data_schemas.errors import Ambiguous, SpecError, listing, suggestion
from data_schemas.messages import HEADER, Advice, Message, warning
from data_schemas.parsing.dates import parse_dates
from data_schemas.parsing.headers import header_named, kind_of
from data_schemas.parsing.values import parse_numbers

ON_VESSELS = "on vessels"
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
    if headers.get(name) in records:
        return headers[name]
    alike = [column for column in records if kind_of(column) == name]
    if column := header_named(name, records.columns) or (alike[0] if len(alike) == 1 and name == "sst" else None):
        return column
    remedy = suggestion(name, (column for column in records if column not in ("file", "row")))
    if name in ("vessel", "date", "month", "day", "lat", "lon", "member", "area"):
        remedy = Advice("Say which column holds it with ", {f"columns.{name}": HEADER}, ". ", remedy)
    raise SpecError(f"{place} names '{name}', which is not a column of the logbook.", remedy)


def named_in(condition: str) -> str:
    return _parsed(condition)[0]


def _parsed(condition: str) -> tuple[str, str, list[str]]:
    """The column's name, the operator and the values."""
    place = f'The condition "{condition}"'
    match = _CONDITION.fullmatch(condition)
    if not match or re.search(r"[<>=&|]", re.sub(r""""[^"]*"|'[^']*'""", "", match[3])):
        raise SpecError(
            f"{place} is not COLUMN OP VALUE.",
            'Write one test each, as in "depth <= 450" or "gear in A, B". OP is == != < <= > >= in or not in.',
        )
    name, op, text = match[1].strip("`"), match[2].strip(), match[3]
    words = _VALUE.findall(text.strip("()[]")) if op.endswith("in") else [text]
    return name, op, [word.strip().strip("\"'") for word in words]


def holds(condition: str, records: pd.DataFrame, headers: Mapping[str, str]) -> pd.Series:
    """Whether each record meets the condition; missing where its value is blank."""
    (name, op, words), place = _parsed(condition), f'The condition "{condition}"'
    column = records[column_named(name, records, headers, place)]
    values = _like(column, pd.Series(words, dtype="str"), place)
    if op not in _ORDERINGS:
        result = column.isin(values) == (op in ("==", "=", "in"))
    elif pd.api.types.is_string_dtype(column):
        raise SpecError(f"{place} uses < or > on {name}, which is text.", "Use ==, !=, in or not in.")
    else:
        result = _ORDERINGS[op](column, values[0])
    return result.astype("boolean").mask(column.isna())


def absent_values(condition: str, records: pd.DataFrame, headers: Mapping[str, str]) -> Iterator[Message]:
    """Warnings about text that no record has, which is usually misspelt. Those on vessels name none."""
    name, op, words = _parsed(condition)
    column = records[column_named(name, records, headers, f'The condition "{condition}"')]
    if not pd.api.types.is_string_dtype(column):
        return
    present = {value.casefold(): value for value in column.dropna().unique()}
    for word in (word for word in words if not (column == word).any()):
        if without_names(condition, headers) != condition:
            yield warning(
                "condition-unmatched", "A condition on vessels names one that is in no record.", "Check its spelling."
            )
            continue
        near = [present[each] for each in get_close_matches(word.casefold(), present, 5, 0)]
        several = f' For several values, write "{name} {"not in" if op == "!=" else "in"} {word}".' * ("," in word)
        problem = f"No record has {name} '{word}', in the condition \"{condition}\"."
        yield warning("condition-unmatched", problem, f"The nearest are: {listing(near)}.{several}")


def without_names(condition: str, headers: Mapping[str, str]) -> str:
    """A condition as an index file holds it: one on vessels would name them."""
    match = _CONDITION.fullmatch(condition)
    name = match[1].strip("`") if match else "vessel"
    return ON_VESSELS if name == headers.get("vessel") or kind_of(name) == "vessel" else condition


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
