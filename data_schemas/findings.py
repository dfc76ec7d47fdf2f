"""Findings are data: a row for each fault in each record. Only an error rejects a record."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import pandas as pd

COLUMNS = ["file", "row", "column", "value", "code", "severity", "message"]


@dataclass(frozen=True)
class Rule:
    severity: Literal["error", "warning"]
    problem: str
    remedy: str

    @property
    def message(self) -> str:
        return f"{self.problem} {self.remedy}"


RULES = {
    "catch-blank": Rule("error", "The catch is blank.", "Enter it, or 0 if nothing was caught."),
    "catch-unreadable": Rule("error", "The catch is not a number.", "Write it as in 12.5."),
    "catch-negative": Rule("error", "The catch is negative.", "Correct it."),
    "effort-not-positive": Rule("error", "There is no positive effort.", "Enter the effort as a number."),
    "date-missing": Rule("error", "There is no year or date.", "Enter one."),
    "date-unreadable": Rule("error", "This is not a date.", "Write an existing day as in 2020-09-15."),
    "position-impossible": Rule(
        "error", "This is not a position.", "Give degrees: latitude -90 to 90, longitude -180 to 360."
    ),
    "position-missing": Rule("warning", "The position is blank.", "Enter it if it is known."),
    "date-incomplete": Rule("warning", "Only part of the date is given.", "Complete it if it is known."),
    "year-mismatch": Rule("warning", "The year is not the date's; the year column is used.", "Check both."),
    "identifier-blank": Rule("warning", "The name is blank.", "Enter it if it is known."),
    "covariate-unreadable": Rule(
        "warning", "Text in a column of numbers is read as blank.", "Write a number or leave it blank."
    ),
    "duplicate": Rule("warning", "The record repeats an earlier one.", "Remove it if it was sent twice."),
    "catch-rate-outlier": Rule(
        "warning", "The catch rate is far above the year's others.", "Check the catch, effort and units."
    ),
}


def flag(code: str, column: str, values: pd.Series) -> pd.DataFrame:
    """A finding for each of `values`, indexed like them by record."""
    return pd.DataFrame({"column": column, "value": values.astype("str"), "code": code})


def describe(flags: Iterable[pd.DataFrame], records: pd.DataFrame) -> pd.DataFrame:
    """The findings table for those flags that concern `records`, still indexed by record."""
    found = pd.concat(flags).sort_index(kind="stable")
    found = found[found.index.isin(records.index)]
    return found.assign(
        file=records.loc[found.index, "file"].array,
        row=records.loc[found.index, "row"].array,
        severity=found["code"].map({code: rule.severity for code, rule in RULES.items()}),
        message=found["code"].map({code: rule.message for code, rule in RULES.items()}),
    )[COLUMNS]
