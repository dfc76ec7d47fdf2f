"""Running an analysis: validate, standardize by each method, compare, export, assess."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from cpuestd.comparison import ComparisonTables, compare_indices
from cpuestd.fishing_power.standardize import standardize_rfp
from cpuestd.pipeline.results import Results
from cpuestd.prepare.logbook import Logbook, prepare
from cpuestd.ratio import standardize_nominal
from cpuestd.regression.standardize import standardize_regression
from cpuestd.spec.analysis import Analysis, ExportStep, MethodSpec
from cpuestd.spec.fishing_power import RfpSpec
from cpuestd.spec.regression import RegressionSpec
from cpuestd.spec.survey import SweptAreaSpec
from cpuestd.standardization import Standardization
from cpuestd.survey import standardize_swept_area
from data_schemas.errors import Refusal
from data_schemas.index_file import Index

if TYPE_CHECKING:
    from cpuestd.export import Export


def standardize(logbook: Logbook, spec: MethodSpec) -> Standardization:
    if isinstance(spec, RegressionSpec):
        return standardize_regression(logbook, spec)
    if isinstance(spec, RfpSpec):
        return standardize_rfp(logbook, spec)
    if isinstance(spec, SweptAreaSpec):
        return standardize_swept_area(logbook, spec)
    return standardize_nominal(logbook, spec)


def run_analysis(analysis: Analysis) -> Results:
    logbook = prepare(analysis.logbook, (name for spec in analysis.index for name in _named_columns(spec)))
    results = []
    for spec in analysis.index:
        with _named(f"Index '{spec.name}': " if len(analysis.index) > 1 else ""):
            results.append(standardize(logbook, spec))
    indices = [result.index for result in results]
    exports = dict(_exports(analysis.export, results))
    assessment = None
    if analysis.assessment:
        from cpuestd.pipeline.assessment import run_assessment

        with _named("Assessment: "):
            assessment = run_assessment(analysis.assessment, indices)
    return Results(analysis, logbook, tuple(results), _comparison(indices), exports, assessment)


def _named_columns(spec: MethodSpec) -> list[str]:
    """Every word of a method's settings that could be a header."""
    settings = spec.model_dump(
        include={"formula", "presence_formula", "select", "prior_weights", "by", "density", "cluster"}
    )
    words = re.findall(r"`([^`]+)`|([^\W\d][\w.]*)", str(list(settings.values())))
    return [
        *(quoted or bare for quoted, bare in words),
        *(value for value in settings.values() if isinstance(value, str)),
    ]


@contextmanager
def _named(step: str) -> Iterator[None]:
    """A refusal says which step made it."""
    try:
        yield
    except Refusal as refusal:
        refusal.problem = step + refusal.problem
        raise


def _comparison(indices: list[Index]) -> ComparisonTables | None:
    """Of the indices that are one series with the time step of the first such, if they overlap."""
    single = [index for index in indices if len(index.split()) == 1 and len(index.table) > 1]
    alike = [index for index in single if index.time_columns == single[0].time_columns]
    years = [set(index.table["year"]) for index in alike]
    return compare_indices(alike) if len(alike) > 1 and len(set.intersection(*years)) > 1 else None


def _exports(steps: Sequence[ExportStep], results: Sequence[Standardization]) -> Iterator[tuple[str, "Export"]]:
    indices = {result.name: result.index for result in results}
    for place, step in enumerate(steps):
        from cpuestd.export import export_indices

        earlier = sum(other.to == step.to for other in steps[:place])
        with _named(f"Export to {step.to}: "):
            export = export_indices([indices[name] for name in step.series or indices], step)
        yield f"{step.to}-{earlier + 1}" if earlier else step.to, export
