"""How an index's CV was calculated, beside what independent records would give, and what neither can see."""

from cpuestd.index.uncertainty.side_by_side import side_by_side
from cpuestd.report.document import Piece, Text, table_view
from data_schemas.index_file import Index

_HEADERS = {
    "year": "Year",
    "quarter": "Quarter",
    "month": "Month",
    "model_cv": "Model CV",
    "cv": "Clustered CV",
    "ratio": "Ratio",
}
_BLIND_SPOT = (
    "{} a change in catchability that lasts a whole year or longer, such as new gear or a year when the fish are "
    "hard to find: it looks like a change in abundance. Allow for it in the assessment, for example by "
    "adding to the CV when you export the index."
)


def cv_pieces(index: Index) -> list[Piece]:
    pieces: list[Piece] = [Text("How the CV was calculated", "heading"), Text(index.cv_method)]
    table = side_by_side(index)
    if table is None:
        return [*pieces, Text(_BLIND_SPOT.format("No CV from the logbook sees"))]
    series = {"series": "Series"} if table["series"].nunique() > 1 else {}
    return [
        *pieces,
        table_view(table, "Model and clustered CVs", series | _HEADERS, folded=True, public=True),
        Text(_BLIND_SPOT.format("Neither CV sees")),
    ]
