"""Numbers as people read them, for pages and terminals. Files keep full precision."""

import math

import pandas as pd

_PLAIN_INTEGERS = ("year", "row")


def format_cells(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text. Columns with `share` in their name become percentages."""
    return pd.DataFrame({name: _format_column(str(name), column) for name, column in table.items()})


def format_p_value(chance: float) -> str:
    return "" if pd.isna(chance) else "<0.001" if chance < 0.001 else f"{chance:.3f}"


def _format_column(name: str, column: pd.Series) -> list[str]:
    kind = column.dtype.kind
    if kind == "b":
        return ["" if pd.isna(value) else "yes" if value else "no" for value in column]
    if kind == "f" and "share" in name:
        return ["" if pd.isna(value) else _percent(value) for value in column]
    pattern = "{}"
    if kind in "iu" and name not in _PLAIN_INTEGERS:
        pattern = "{:,}"
    elif kind == "f":
        sizes = column.abs()
        sizes = sizes[(sizes > 1e-12) & (sizes < math.inf)]
        magnitude = math.floor(math.log10(sizes.median())) if len(sizes) else 0
        decimals = max(3 - magnitude, 0) if magnitude >= -1 else 2 - magnitude
        pattern = f"{{:z,.{3 if magnitude == -1 else decimals}f}}" if magnitude > -6 else "{:.2e}"
    return ["" if pd.isna(value) else pattern.format(value) for value in column]


def _percent(share: float) -> str:
    """Never rounded to all or nothing when it is neither."""
    if 1e-12 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-12 else f"{share:z.1%}"
