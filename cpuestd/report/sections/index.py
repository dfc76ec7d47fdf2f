"""What the report shows of any index: the figure, the table, and how the CV was calculated."""

from functools import partial

from cpuestd.index.standardization import Standardization
from cpuestd.report.document import Piece, picture, table_view
from cpuestd.report.figures.index import differs_from_nominal, index_figure
from cpuestd.report.sections.cvs import cv_pieces
from cpuestd.report.sections.logbook import account_view
from data_schemas.index_file import Index

_HEADERS = {
    "year": "Year",
    "quarter": "Quarter",
    "month": "Month",
    "index": "Index",
    "lower": "Lower 95%",
    "upper": "Upper 95%",
    "se_log": "se_log",
    "cv": "CV",
    "cpue": "CPUE",
    "nominal": "Nominal CPUE",
    "records": "Records",
    "vessels": "Vessels",
}


def index_pieces(result: Standardization) -> list[Piece]:
    return [*series_pieces(result.index), *cv_pieces(result.index), account_view(result.account)]


def series_pieces(index: Index) -> list[Piece]:
    pieces: list[Piece] = []
    for single in index.split():
        caption = f"{single.series}, with 95% limits."
        if differs_from_nominal(single.table):
            caption += " The nominal CPUE is scaled to the same mean."
        pieces += [
            picture(partial(index_figure, single), caption, public=True),
            table_view(single.table, single.series, _HEADERS, public=True),
        ]
    return pieces
