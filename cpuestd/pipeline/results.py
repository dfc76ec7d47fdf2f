"""The results of an analysis, and their files."""

from collections.abc import Mapping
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
from cpuestd.pipeline.folder import PAPER, REPORT, as_files, messages_file
from cpuestd.pipeline.logbook import logbook_files, shareable, targeting_files
from cpuestd.pipeline.messages import merged, refusal_message
from cpuestd.pipeline.model_file import model_file
from cpuestd.prepare.logbook import Logbook
from cpuestd.report.sections.answer import main_result, trust
from cpuestd.spec.analysis import Analysis, folder_name
from data_schemas.errors import ModelError, SpecError
from data_schemas.messages import Message, as_messages, ranked, warnings_among

if TYPE_CHECKING:
    from cpuestd.evaluation.diagnostics.checks import Diagnostics
    from cpuestd.export import Export
    from cpuestd.pipeline.assessment import AssessmentResults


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
        files = logbook_files(self.logbook) | messages_file(
            self.messages(checked=report), public=self.logbook.spec.public
        )
        for place, result in enumerate(self.standardizations):
            files |= _within(folder_name(result.name), self.index_files(place, report=report))
        if self.comparison:
            files |= as_files(self.comparison.tables())
        if self.attribution:
            files |= shareable(self.logbook, self.attribution.tables())
        for name, export in self.exports.items():
            files |= _within(f"export/{name}", export.files)
        if self.assessment:
            files |= _within("assessment", self.assessment.files(report=False))
        if self.shows_sensitivity(report=report):
            files |= self.sensitivity_files()
        if self.analysis.paper or self.analysis.paper_style:
            files |= self.paper()
        return files | (self.report() if report else {})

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
        result, public = self.standardizations[place], self.logbook.spec.public
        tables = result.tables()
        if diagnostics := self._diagnostics_of(result, report):
            tables |= diagnostics.tables()
        messages = self._messages_of(result, report)
        files = result.with_messages(x for x in messages if not x.private).index.files() | shareable(
            self.logbook, tables
        )
        files |= messages_file(messages, public=public)
        if isinstance(result, RecommendedResult):
            files |= model_file(result) | ({} if self.logbook.targeting else targeting_files(result.logbook))
        if "mesh.csv" in files:
            from cpuestd.export.geopackage import geopackage_bytes

            files["surface.gpkg"] = geopackage_bytes(tables["surface.csv"], "surface")
        return files

    def _diagnostics_of(self, result: Standardization, report: bool) -> "Diagnostics | None":
        is_wanted = isinstance(result, RegressionResult) and (report or result.model.model_spec.spec.diagnostics)
        return self.diagnostics.get(result.name) if is_wanted else None

    def _messages_of(self, result: Standardization, checked: bool) -> list[Message]:
        diagnostics = self._diagnostics_of(result, checked)
        return [*result.messages, *(diagnostics.messages if diagnostics else ())]

    def messages(self, *, checked: bool = True) -> list[Message]:
        """Every warning and note, once, the gravest first. With `checked`, also those that the diagnostics find."""
        messages = self._index_messages(checked)
        of_indices = {message for result in self.standardizations for message in result.messages}
        for name, export in self.exports.items():
            told = [*as_messages(export.warnings, "warning"), *as_messages(export.notes, "note")]
            messages += [message.about(f"Export to {name}") for message in told if message not in of_indices]
        warnings = as_messages(self.assessment.warnings if self.assessment else (), "warning")
        own = (message for message in warnings if not any(each.text in message for each in of_indices))
        return ranked([*messages, *(message.about("Assessment") for message in own)])

    @property
    def _for_comparison(self) -> set[str]:
        """The indices beside a recommended one, unless they are exported or assessed."""
        if not self.standardizations or not isinstance(main := main_result(self.standardizations), RecommendedResult):
            return set()
        return {result.name for result in self.standardizations} - {main.name, *self.analysis.series_in_use}

    @property
    def _shown_diagnostics(self) -> dict[str, "Diagnostics"]:
        """An index that is only for comparison has its diagnostics as tables alone."""
        return {name: each for name, each in self.diagnostics.items() if name not in self._for_comparison}

    def _index_messages(self, checked: bool) -> list[Message]:
        by_index = {result.name: self._messages_of(result, checked) for result in self.standardizations}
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
        return [message for message in warnings_among(self.messages(checked=checked)) if not message.private]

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

    def report(self) -> dict[str, bytes]:
        from cpuestd.report.analysis import analysis_sections, answer_section
        from cpuestd.report.document import render
        from cpuestd.report.sections.logbook import logbook_section

        found = (self.standardizations, self.comparison, self.attribution, self._shown_diagnostics, self.sensitivity)
        sections, banners, status = analysis_sections(self.targeted, *found, self.attention()), self.banners, []
        if self.assessment:
            sections += self.assessment.sections()
            banners, status = banners + self.assessment.banners, self.assessment.answer
        folded = [
            replace(each, folded=bool(self.standardizations)) for each in (*sections, logbook_section(self.logbook))
        ]
        answer = answer_section(self.standardizations, self.comparison, status, self.attention(), self.verdict())
        return {REPORT: render(self.analysis.title, [answer, *folded], banners, public=self.logbook.spec.public)}

    def paper(self) -> dict[str, bytes]:
        from cpuestd.report.figures import pictures_as_png
        from cpuestd.report.paper.word import word_bytes
        from cpuestd.report.working_paper import Findings, paper_pieces

        if not self.standardizations:
            raise SpecError("The analysis has no index to write a paper about.", "Add an [[index]].")
        attention = [message for message in warnings_among(self._index_messages(checked=True)) if not message.private]
        found = Findings(
            self.targeted, self.standardizations, self.comparison, self._shown_diagnostics, self.sensitivity, attention
        )
        with pictures_as_png():
            pieces = paper_pieces(found)
        return {PAPER: word_bytes(self.analysis.title, self.banners, pieces, self.analysis.paper_style)}

    def _repr_html_(self) -> str:
        overviews = [result.overview for result in self.standardizations]
        return (pd.concat(overviews) if overviews else self.logbook.account).to_html(index=False)


def _within(folder: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"{folder}/{name}": data for name, data in files.items()}
