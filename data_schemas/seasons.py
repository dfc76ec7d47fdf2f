"""Fishing years. Each is named by the calendar year in which it starts, and its quarters count from its first month.

Months keep their calendar numbers. Records, cells and indices whose year does not start in January say so in a column.
"""

import calendar
from typing import TypeVar

import numpy as np
import pandas as pd

YEAR_STARTS = "year_starts"
Values = TypeVar("Values", np.ndarray, pd.Series)


def start_of(table: pd.DataFrame) -> int:
    """The first month of a table's years."""
    return int(table[YEAR_STARTS].iloc[0]) if YEAR_STARTS in table and len(table) else 1


def months_elapsed(month: Values, start: int) -> Values:
    """0 in the fishing year's first month, and 11 in its last."""
    return (month - start) % 12


def fishing_quarter(month: Values, start: int) -> Values:
    return months_elapsed(month, start) // 3 + 1


def fishing_year(year: Values, month: Values, start: int) -> Values:
    return year if start == 1 else year + (month - start) // 12


def calendar_year(year: Values, month: Values, start: int) -> Values:
    return year if start == 1 else year - (month - start) // 12


def year_label(start: int) -> str:
    """For an axis."""
    return f"Fishing year, from {calendar.month_name[start]}"


def describe_years(start: int) -> str:
    return (
        f"Years are fishing years that start in {calendar.month_name[start]}. Each is named by the calendar year in "
        "which it starts, and its quarters count from that month."
    )


def decimal_years(table: pd.DataFrame) -> np.ndarray:
    """The start of each row's year or season."""
    months = months_elapsed(table["month"], start_of(table)) if "month" in table else 0
    return (table["year"] + (table.get("quarter", 1) - 1) / 4 + months / 12).to_numpy(float)
