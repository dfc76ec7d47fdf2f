"""How a recommended index came from the nominal CPUE, step by step."""

from collections.abc import Iterator
from functools import partial

from cpuestd.methods.recommended import RecommendedResult
from cpuestd.report.document import Piece, picture, table_view
from cpuestd.report.figures.influence import step_figure

_CHANGES = {"trend_change": "trend_share", "largest_change": "largest_share"}
_HEADERS = {"trend_share": "Change in the trend", "largest_share": "Largest change in a year"}


def choice_pieces(result: RecommendedResult) -> Iterator[Piece]:
    steps = result.steps
    if len(result.index.table) > 1:
        yield picture(
            partial(step_figure, steps),
            f"Steps from the nominal CPUE to {result.name}. The step before is dashed.",
            public=True,
        )
    table = steps.drop_duplicates("term").rename(columns=_CHANGES)
    yield table_view(table, "The reason for each step", {"term": "Step", "reason": "Reason"} | _HEADERS, public=True)
    others = result.choices[result.choices["decision"] != "used"].rename(columns=_CHANGES)
    if len(others):
        alike = others.groupby(["decision", "reason", *_HEADERS], sort=False, dropna=False)["column"].agg(", ".join)
        headers = {"column": "Columns", "decision": "Decision", "reason": "Reason"} | _HEADERS
        caption = "Columns that are not in the model, and what they would change"
        yield table_view(alike.reset_index().dropna(axis=1, how="all"), caption, headers, public=True)
