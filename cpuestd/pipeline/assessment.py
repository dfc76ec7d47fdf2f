"""Running an assessment, and its files."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assessment.running.results import Results, tables_of
from assessment.running.runs import Run
from assessment.running.scenarios import AVERAGE, Assessment
from cpuestd.index.provenance import without_folders
from cpuestd.parallel import parallel_map, progress
from cpuestd.pipeline.folder import REPORT, as_files, messages_file, publish
from cpuestd.report.assessment.tables import advice_ranges, advice_sentences, overview, status_sentence
from cpuestd.version import VERSION
from data_schemas.files.output import json_bytes
from data_schemas.index_file import Index

if TYPE_CHECKING:
    from cpuestd.report.document import Section

FORMAT = 1
_STACKED = (
    "summary.csv",
    "trajectory.csv",
    "kobe.csv",
    "strategy_matrix.csv",
    "mohn_rho.csv",
    "advice.csv",
    "closed_loop.csv",
)


class AssessmentResults(Results):
    def files(self, *, report: bool = True) -> dict[str, bytes]:
        """A lone run's files; or else the comparison, with a folder for each scenario and for the average."""
        if self.single:
            files = _run_files(self.runs[0])
        else:
            tables = {name: table for name in _STACKED if len(table := self.stacked(name))}
            files = as_files(tables | {"scenarios.csv": self.scenarios}) | {"fit.json": json_bytes(self._details())}
            for run in self.compared:
                folder = AVERAGE if run is self.average else f"scenarios/{run.scenario.folder}"
                files |= {f"{folder}/{name}": data for name, data in _run_files(run).items()}
        return files | messages_file(self.messages) | (self.report() if report else {})

    def sections(self, *, brief: bool = False) -> list["Section"]:
        """If `brief`, only the first scenario has a section of its own."""
        from cpuestd.report.assessment.sections import assessment_sections

        return assessment_sections(self, brief=brief)

    @property
    def banners(self) -> list[str]:
        """What no reader may miss."""
        simulated = (note for run in self.runs for note in run.fit.notes if note.code == "simulated")
        caution = self.runs[0].caution if self.single else ""
        return list(dict.fromkeys(filter(None, [caution, self.runs[0].scenario.spec.note, *simulated])))

    @property
    def answer(self) -> list[str]:
        """The stock's status and the catch limits, in sentences."""
        run = self.average or self.runs[0]
        whose = (
            "Stock status" if self.single else "Model average" if self.average else f"Scenario '{run.scenario.name}'"
        )
        return [f"{whose}: {status_sentence(run)}", *(advice_sentences(run) if self.single else advice_ranges(self))]

    def report(self) -> dict[str, bytes]:
        from cpuestd.report.document import render

        return {REPORT: render(self.runs[0].scenario.spec.title, self.sections(), self.banners)}

    def write(self, folder: str | PathLike[str], *, report: bool = True) -> None:
        publish(Path(folder), "assess", self.files(report=report), self.assessment.paths)

    def _details(self) -> dict[str, Any]:
        outcomes = dict(zip(self.scenarios["scenario"], self.scenarios["outcome"], strict=True))
        outcomes.pop(AVERAGE, None)
        return {**_stamp(), "converged": self.converged, "scenarios": outcomes, "warnings": self.warnings}

    def _repr_html_(self) -> str:
        return overview(self).to_html(index=False)


def run_assessment(assessment: Assessment, indices: Mapping[str, Index] | Iterable[Index] = ()) -> AssessmentResults:
    """An `[[index]]` without a file is taken from `indices`, by its series."""
    if not isinstance(indices, Mapping):
        indices = {series.series: series for index in indices for series in index.split()}
    sampled = any(scenario.spec.model == "production" for scenario in assessment.scenarios)
    with ExitStack() as stack:
        bars: list[Any] = []

        def show(done: int, total: int) -> None:
            bars[:] = bars or [stack.enter_context(progress("Sampling", 100))]
            bars[0](100 * done // total)

        return AssessmentResults.of(assessment, indices, partial(parallel_map, slow=sampled), show)


def _stamp() -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION}


def _run_files(run: Run) -> dict[str, bytes]:
    spec = run.scenario.spec
    details = {
        **_stamp(),
        "model": spec.model,
        "converged": bool(run.fit.converged),
        "outcome": run.outcome,
        **run.fit.details,
        "interval": spec.interval,
        "last_year": run.fit.last_year,
        "notes": run.fit.notes,
        "warnings": run.warnings,
    }
    if run.scenario.name != AVERAGE:
        details |= {
            "specification": without_folders(spec.model_dump(exclude_none=True)),
            "inputs": [asdict(source) for source in run.sources],
        }
    return as_files(tables_of(run)) | {"fit.json": json_bytes(details)} | run.fit.attachments()
