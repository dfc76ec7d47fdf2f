"""The one table of how each method is shown, in the report and in the paper."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from cpuestd.index.standardization import Standardization
from cpuestd.methods.recommended import RecommendedResult
from cpuestd.report.document import Piece, Text
from cpuestd.report.paper import methods
from cpuestd.report.paper.pieces import PaperPiece
from cpuestd.report.sections.fishing_power import fishing_power_pieces, power_factor_pieces
from cpuestd.report.sections.recommended import choice_pieces
from cpuestd.report.sections.regression import model_pieces, regression_pieces, survey_pieces
from cpuestd.spec.methods import method_named


def _nothing(result: Standardization) -> Iterator[Piece]:
    return iter(())


@dataclass(frozen=True)
class Presenter:
    paper_method: Callable[[Any], Iterable[PaperPiece]]
    paper_results: Callable[[Any], Iterable[Piece]] = _nothing
    report: Callable[[Any], Iterable[Piece]] = _nothing
    reasons: Callable[[Any], Iterable[Piece]] = _nothing
    """Why the model is what it is. It comes before the rest."""


_REGRESSION = Presenter(methods.regression, model_pieces, regression_pieces)
_RFP = Presenter(methods.fishing_power, power_factor_pieces, fishing_power_pieces)
_PRESENTERS = {
    "auto": Presenter(methods.recommended, model_pieces, regression_pieces, choice_pieces),
    **dict.fromkeys(["glm", "gam", "spatiotemporal"], _REGRESSION),
    **dict.fromkeys(["rfp", "rfp-network"], _RFP),
    "nominal": Presenter(methods.nominal),
    "swept-area": Presenter(methods.swept_area, survey_pieces, survey_pieces),
}


def presenter_of(result: Standardization) -> Presenter:
    """A method with no presenter is described as the table of methods describes it."""
    name = "auto" if isinstance(result, RecommendedResult) else result.overview["method"].item()
    return _PRESENTERS.get(name) or Presenter(lambda _: [Text(method_named(name).meaning)])
