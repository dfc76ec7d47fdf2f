"""The results of an analysis, and their files."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

import pandas as pd

from cpuestd.evaluation.attribution import Attribution, attribute
from cpuestd.evaluation.comparison import ComparisonTables, departure
from cpuestd.evaluation.sensitivity import Sensitivity
from cpuestd.index.standardization import Standardization
from cpuestd.methods.fishing_power.standardize import RfpResult
from cpuestd.methods.recommended import RecommendedResult
from cpuestd.methods.regression.standardize import RegressionResult
from cpuestd.parallel import in_background
from cpuestd.pipeline.folder import PAPER, REPORT, as_files, filtered, messages_file
from cpuestd.pipeline.logbook import logbook_files, targeting_files
from cpuestd.pipeline.messages import merged, refusal_message
from cpuestd.pipeline.model_file import model_file
from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.public import MESSAGES, MESSAGES_OF_SHARES
from cpuestd.report.sections.answer import main_result, trust
from cpuestd.spec.analysis import Analysis, folder_name
from data_schemas.errors import ModelError, SpecError
from data_schemas.messages import Message, as_messages, ranked, warnings_among

if TYPE_CHECKING:
    from cpuestd.evaluation.diagnostics.checks import Diagnostics
    from cpuestd.export import Export
    from cpuestd.pipeline.assessment import AssessmentResults
    from cpuestd.report.findings import Findings


@dataclass(frozen=True, eq=False)
class Results:
    analysis: Analysis
    logbook: Logbook
    standardizations: tuple[Standardization, ...]
    comparison: ComparisonTables | None
    exports: Mapping[str, "Export"] = field(default_factory=dict)
    """By the name of their folder."""
    assessment: "AssessmentResults | None" = None
    sensitivity: Sensitivity | None = None
    refusals: Mapping[str, ModelError] = field(default_factory=dict)
    """By the name of the index that could not be made."""

    def raise_refusal(self) -> None:
        """The first, if there is one. These results go with it, as its `results`."""
        for refusal in self.refusals.values():
            vars(refusal)["results"] = self
            raise refusal

    @property
    def targeted(self) -> Logbook:
        """The logbook, with the targeting that a recommended index inferred if it has none of its own."""
        inferred = (each.logbook for each in self.standardizations if isinstance(each, RecommendedResult))
        return self.logbook if self.logbook.targeting else next((x for x in inferred if x.targeting), self.logbook)

    @cached_property
    def diagnostics(self) -> dict[str, "Diagnostics"]:
        """By the index's name."""
        from cpuestd.evaluation.diagnostics.checks import diagnose

        return {
            result.name: diagnose(result)
            for result in self.standardizations
            if isinstance(result, RegressionResult) and result.model.model_spec.spec.diagnostics is not False
        }

    @cached_property
    def attribution(self) -> Attribution | None:
        """Why the first regression and the first RFP index differ, if they can be set side by side."""
        regressions = (result for result in self.standardizations if isinstance(result, RegressionResult))
        rfps = (result for result in self.standardizations if isinstance(result, RfpResult))
        for glm, rfp in product(regressions, rfps):
            with suppress(ModelError):
                return attribute(glm, rfp)
        return None

    @cached_property
    def departures(self) -> list[Message]:
        """A warning for each index that takes no account of where the stock is, and departs from one that does."""
        return list(self._departures.values())

    @cached_property
    def _departures(self) -> dict[str, Message]:
        spatial = [r for r in self.standardizations if isinstance(r, RegressionResult) and r.model.mesh]
        others = [r for r in self.standardizations if r not in spatial and r.overview["method"].item() != "nominal"]
        return {r.name: found for first in spatial[:1] for r in others if (found := departure(r.index, first.index))}

    def files(self, *, report: bool = True) -> dict[str, bytes]:
        """The logbook's files, the comparison, and a folder for each index, export and the assessment."""
        sensitivity: Callable[[], dict[str, bytes]] = dict
        if self.sensitivity and self.shows_sensitivity(report=report):
            sensitivity = in_background(self.sensitivity_files) if self.sensitivity.is_slow else self.sensitivity_files
        files = logbook_files(self.logbook) | messages_file(self._published_messages(report))
        for place, result in enumerate(self.standardizations):
            files |= _within(folder_name(result.name), self.index_files(place, report=report))
        for tables in filter(None, [self.comparison, self.attribution]):
            files |= as_files(tables.tables())
        for name, export in self.exports.items():
            files |= _within(f"export/{name}", export.files)
        if self.assessment:
            files |= _within("assessment", self.assessment.files(report=False))
        files |= sensitivity()
        files |= self.documents(report=report, paper=bool(self.analysis.paper or self.analysis.paper_style))
        return filtered(files, self.logbook.audience)

    def shows_sensitivity(self, *, report: bool) -> bool:
        return (
            self.sensitivity is not None
            and (report or bool(self.analysis.sensitivity))
            and bool(self.sensitivity.variants)
        )

    def sensitivity_files(self) -> dict[str, bytes]:
        return (
            _within("sensitivity", self.sensitivity.files()) if self.sensitivity and self.sensitivity.variants else {}
        )

    def index_files(self, place: int, *, report: bool) -> dict[str, bytes]:
        result, audience = self.standardizations[place], self.logbook.audience
        tables = result.tables()
        if diagnostics := self._diagnostics_of(result, report):
            tables |= diagnostics.tables()
            result = result.with_messages(audience.messages(diagnostics.messages))
        files = result.index.files() | as_files(tables)
        files |= messages_file(result.index.messages if audience.is_public else result.messages)
        if isinstance(result, RecommendedResult):
            files |= model_file(result) | ({} if self.logbook.targeting else targeting_files(result.logbook))
        if "mesh.csv" in files and not audience.is_public:
            from cpuestd.export.geopackage import geopackage_bytes

            files["surface.gpkg"] = geopackage_bytes(tables["surface.csv"], "surface")
        return filtered(files, audience, "index/")

    def _diagnostics_of(self, result: Standardization, report: bool) -> "Diagnostics | None":
        is_wanted = isinstance(result, RegressionResult) and (report or result.model.model_spec.spec.diagnostics)
        return self.diagnostics.get(result.name) if is_wanted else None

    def _messages_of(self, result: Standardization, checked: bool) -> list[Message]:
        diagnostics = self._diagnostics_of(result, checked)
        return [*result.messages, *(diagnostics.messages if diagnostics else ())]

    def messages(self, *, checked: bool = True) -> list[Message]:
        """Every warning and note, once, the gravest first. With `checked`, also those that the diagnostics find."""
        return ranked([*self._index_messages(checked), *self._later_messages()])

    def _published_messages(self, checked: bool, *, later: bool = True) -> list[Message]:
        """An index has already put aside what is private, and said so."""
        audience, of_indices = self.logbook.audience, self._index_messages(checked)
        if audience.is_public:
            of_indices = audience.messages((x for x in of_indices if not x.private), MESSAGES | MESSAGES_OF_SHARES)
        others = (each for each in self._later_messages() if later and not audience.naming(each, distinct=True))
        return ranked([*of_indices, *others])

    def _later_messages(self) -> Iterator[Message]:
        """Those of the exports and the assessment."""
        of_indices = {message for result in self.standardizations for message in result.messages}
        for name, export in self.exports.items():
            told = [*as_messages(export.warnings, "warning"), *as_messages(export.notes, "note")]
            yield from (message.about(f"Export to {name}") for message in told if message not in of_indices)
        for message in as_messages(self.assessment.warnings if self.assessment else (), "warning"):
            if not any(each.text in message for each in of_indices):
                yield message.about("Assessment")

    @property
    def _for_comparison(self) -> set[str]:
        """The indices beside a recommended one, unless they are exported or assessed."""
        if not self.standardizations or not isinstance(main := main_result(self.standardizations), RecommendedResult):
            return set()
        return {result.name for result in self.standardizations} - {main.name, *self.analysis.series_in_use}

    def _index_messages(self, checked: bool) -> list[Message]:
        of_logbook = set(self.logbook.messages)
        by_index = {
            result.name: [each for each in self._messages_of(result, checked) if each not in of_logbook]
            for result in self.standardizations
        }
        beside = self._for_comparison
        first = self.analysis.index[0].name if self.analysis.index else None
        return [
            *self.logbook.messages,
            *(refusal_message(refusal, name == first) for name, refusal in self.refusals.items()),
            *merged(by_index, beside),
            *(message.as_note() if name in beside else message for name, message in self._departures.items()),
        ]

    def attention(self, *, checked: bool = True) -> list[Message]:
        """The warnings among the `messages`. None names a vessel."""
        return [message for message in warnings_among(self._published_messages(checked)) if not message.private]

    def verdict(self, *, checked: bool = True) -> str:
        """Whether the main index can be trusted, in a sentence."""
        if not self.standardizations:
            return ""
        main = main_result(self.standardizations)
        return trust(main, warnings_among(self._messages_of(main, checked)))

    @property
    def banners(self) -> list[str]:
        """What no reader may miss."""
        return [*self.logbook.notes, *filter(None, [self.analysis.note])]

    @cached_property
    def findings(self) -> "Findings":
        from cpuestd.report.findings import Findings

        sensitivity = self.sensitivity if self.shows_sensitivity(report=True) else None
        compared, beside = (self.standardizations, self.comparison, self.attribution), self._for_comparison
        diagnostics = {name: each for name, each in self.diagnostics.items() if name not in beside}
        return Findings(self.targeted, *compared, diagnostics, sensitivity, self.attention(), self.verdict(), beside)

    def report(self) -> dict[str, bytes]:
        return self.documents(report=True, paper=False)

    def paper(self) -> dict[str, bytes]:
        return self.documents(report=False, paper=True)

    def documents(self, *, report: bool, paper: bool) -> dict[str, bytes]:
        """They are made together, so that a figure in both is drawn once."""
        if not (report or paper):
            return {}
        if paper and not self.standardizations:
            raise SpecError("The analysis has no index to write a paper about.", "Add an [[index]].")
        from cpuestd.report.analysis import report_sections
        from cpuestd.report.document import drawings, render
        from cpuestd.report.document.drawing import draw
        from cpuestd.report.working_paper import paper_bytes, paper_pieces

        title, audience, assessment, files = self.analysis.title, self.logbook.audience, self.assessment, {}
        sections = report_sections(self.findings, assessment) if report else []
        attention = [each for each in warnings_among(self._published_messages(True, later=False)) if not each.private]
        pieces = paper_pieces(replace(self.findings, attention=attention)) if paper else []
        in_report = (piece for section in sections for piece in section.pieces)
        draw([*drawings(in_report, "svg", audience), *drawings(pieces, "png", audience)])
        if report:
            files[REPORT] = render(
                title, sections, [*self.banners, *(assessment.banners if assessment else ())], audience
            )
        if paper:
            files[PAPER] = paper_bytes(title, self.banners, pieces, self.analysis.paper_style, audience)
        return files

    def _repr_html_(self) -> str:
        overviews = [result.overview for result in self.standardizations]
        return (pd.concat(overviews) if overviews else self.logbook.account).to_html(index=False)


def _within(folder: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"{folder}/{name}": data for name, data in files.items()}
