"""The one table of how each kind of result is shown, in the report and in the paper."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from cpuestd.index.standardization import Standardization
from cpuestd.methods.fishing_power.standardize import RfpResult
from cpuestd.methods.recommended import RecommendedResult
from cpuestd.methods.regression.standardize import RegressionResult
from cpuestd.methods.survey import SurveyResult
from cpuestd.report.document import Piece
from cpuestd.report.paper import methods
from cpuestd.report.paper.pieces import PaperPiece
from cpuestd.report.sections.fishing_power import fishing_power_pieces, power_factor_pieces
from cpuestd.report.sections.recommended import choice_pieces
from cpuestd.report.sections.regression import model_pieces, regression_pieces, survey_pieces


def _nothing(result: Standardization) -> Iterator[Piece]:
    return iter(())


@dataclass(frozen=True)
class Presenter:
    paper_method: Callable[[Any], Iterable[PaperPiece]]
    paper_results: Callable[[Any], Iterable[Piece]] = _nothing
    report: Callable[[Any], Iterable[Piece]] = _nothing
    reasons: Callable[[Any], Iterable[Piece]] = _nothing
    """Why the model is what it is. It comes before the rest."""


_PRESENTERS: dict[type[Standardization], Presenter] = {
    Standardization: Presenter(methods.nominal),
    RegressionResult: Presenter(methods.regression, model_pieces, regression_pieces),
    RecommendedResult: Presenter(methods.recommended, model_pieces, regression_pieces, choice_pieces),
    RfpResult: Presenter(methods.fishing_power, power_factor_pieces, fishing_power_pieces),
    SurveyResult: Presenter(methods.swept_area, survey_pieces, survey_pieces),
}


def presenter_of(result: Standardization) -> Presenter:
    """A kind of result that has none is a fault in the program, and raises KeyError."""
    return _PRESENTERS[type(result)]
