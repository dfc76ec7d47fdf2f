"""This year's index over last year's, and the records that changed."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from cpuestd.prepare.changes import KINDS
from cpuestd.report.document import Piece, Text, picture, table_view
from cpuestd.report.figures import COLOURS, GREY, styled
from cpuestd.report.figures.index import draw_line, draw_series, finish_index_axes
from data_schemas.index_file import Index


def update_pieces(changes: pd.DataFrame | None, pairs: Sequence[tuple[Index, Index]]) -> Iterator[Piece]:
    """`pairs` has each series as it was and as it is."""
    yield Text("What changed since the earlier run", "heading")
    if changes is not None:
        yield Text("Records: " + ", ".join(f"{changes[kind].sum():,} {kind}" for kind in KINDS) + ".")
        if len(changes):
            yield table_view(changes, "Records by year", {name: name.capitalize() for name in changes})
    for old, new in pairs:
        both = old.table.merge(new.table[[*new.time_columns, "index"]], on=new.time_columns, suffixes=("", "_new"))
        if len(both):
            earlier = both["index"] * both["index_new"].mean() / both["index"].mean()
            moved = (both["index_new"] / earlier - 1).abs()
            caption = (
                f"{new.series}, over the earlier index scaled to it. Past years moved by at most {moved.max():.1%}"
            )
            yield picture(partial(_figure, both, earlier, new), f"{caption}, in {both['year'][moved.idxmax()]}.")


@styled
def _figure(old: pd.DataFrame, earlier: pd.Series, new: Index) -> Figure:
    figure = Figure()
    axes = figure.subplots()
    draw_line(axes, old, earlier, color=GREY, linestyle="--", markerfacecolor="white", label="The earlier run")
    draw_series(axes, new.table, COLOURS[0])
    finish_index_axes(axes, new.table)
    return figure
