"""What only the age-structured production model reports."""

from functools import partial

from assessment.models.age_structured.result import AgeStructuredFit
from cpuestd.report.assessment.age_structured import catch_figure, objective_pieces, stock_pieces
from cpuestd.report.document import Piece, picture


def pieces(fit: AgeStructuredFit) -> list[Piece]:
    caption = "Reported catch (dots) and the catch that the model's stock supplies (line)."
    return [
        *stock_pieces(fit),
        picture(partial(catch_figure, fit.tables["fleet_catch.csv"]), caption),
        *objective_pieces(fit),
    ]
