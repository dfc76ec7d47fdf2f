"""A stock's released indices, as one figure and as one table."""

import threading
from collections.abc import Sequence

import pandas as pd

from cpuestd.service.releases import Release, label
from data_schemas.files.output import csv_bytes

_DRAWING = threading.Lock()
"""matplotlib's style is global."""


def stacked(indices: Sequence[Release]) -> pd.DataFrame:
    tables = [
        pd.DataFrame(one.details.rows).assign(series=label(one), member=one.member, fleet=one.fleet) for one in indices
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["series", "year", "index"])


def table(indices: Sequence[Release]) -> bytes:
    return csv_bytes(stacked(indices))


def chart(indices: Sequence[Release], *, narrow: bool) -> bytes:
    from cpuestd.report.figures import as_svg
    from cpuestd.report.figures.index import series_figure

    with _DRAWING:
        return as_svg(series_figure(stacked(indices), narrow=narrow))
