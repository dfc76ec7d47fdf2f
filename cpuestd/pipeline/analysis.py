"""Running an analysis: validate, standardize by each method, compare, export, assess."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from cpuestd.evaluation.comparison import ComparisonTables, compare_indices
from cpuestd.evaluation.sensitivity import Sensitivity
from cpuestd.index.standardization import Standardization
from cpuestd.methods.dispatch import standardize
from cpuestd.methods.regression.standardize import RegressionResult
from cpuestd.pipeline.results import Results
from cpuestd.prepare.logbook import Logbook, prepare
from cpuestd.spec.analysis import Analysis, ExportStep
from cpuestd.spec.methods import MethodSpec
from cpuestd.spec.sensitivity import SensitivitySpec
from data_schemas.errors import ModelError, Refusal, SpecError, suggestion
from data_schemas.index_file import Index

if TYPE_CHECKING:
    from cpuestd.export import Export


def run_analysis(analysis: Analysis) -> Results:
    if analysis.paper_style:
        from cpuestd.report.paper.template import blank_document

        blank_document(analysis.paper_style)  # a wrong file is refused before the fits, not after them
    logbook = prepare(analysis.logbook, (name for spec in analysis.index for name in _named_columns(spec)))
    results, refusals = _each_index(analysis, logbook)
    sensitivity = _sensitivity(analysis, logbook, results)
    named = {name: result.index for name, result in results.items()}
    named |= _alternatives(analysis, sensitivity, named) if sensitivity else {}
    steps = [step for step in analysis.export if not _needs_any(step.series, refusals)]
    exports = dict(_exports(steps, named, list(results)))
    assessment = None
    if analysis.assessment and not _needs_any(analysis.assessed_series, refusals):
        from cpuestd.pipeline.assessment import run_assessment

        with _named("Assessment: "):
            assessment = run_assessment(analysis.assessment, named.values())
    comparison = _comparison([result.index for result in results.values()])
    return Results(analysis, logbook, tuple(results.values()), comparison, exports, assessment, sensitivity, refusals)


def _each_index(analysis: Analysis, logbook: Logbook) -> tuple[dict[str, Standardization], dict[str, ModelError]]:
    """An index that the records cannot give does not stop the others. A wrong setting stops everything."""
    results: dict[str, Standardization] = {}
    refusals: dict[str, ModelError] = {}
    for spec in analysis.index:
        try:
            with _named(f"Index '{spec.name}': " if len(analysis.index) > 1 else ""):
                results[spec.name] = standardize(logbook, spec)
        except ModelError as refusal:
            refusals[spec.name] = refusal
    if refusals and not results:
        raise next(iter(refusals.values()))
    return results, refusals


def _needs_any(series: Iterable[str], refused: Collection[str]) -> bool:
    """A sub-area's series and an alternative begin with the name of their index."""
    return any(re.match(rf"{re.escape(name)}($|:? )", each) for each in series for name in refused)


def _sensitivity(analysis: Analysis, logbook: Logbook, results: Mapping[str, Standardization]) -> Sensitivity | None:
    if (spec := analysis.varied) is None or spec.name not in results:
        return None
    how = analysis.sensitivity if isinstance(analysis.sensitivity, SensitivitySpec) else SensitivitySpec()
    result = results[spec.name]
    return Sensitivity(
        result.logbook if isinstance(result, RegressionResult) else logbook, spec, result, how, standardize
    )


def _alternatives(analysis: Analysis, sensitivity: Sensitivity, known: Collection[str]) -> dict[str, Index]:
    """Those that an export or the assessment names. The series of a sub-area has that after its name."""
    wanted = analysis.series_in_use
    names = set()
    for name in (name for name in wanted if name not in known and name.startswith(f"{sensitivity.spec.name}: ")):
        if not (found := [each for each in sensitivity.variants if f"{name} ".startswith(f"{each} ")]):
            raise SpecError(f"There is no alternative '{name}'.", suggestion(name, sensitivity.variants))
        names.add(max(found, key=len))
    fitted = sensitivity.fitted(sorted(names))
    for name, index in fitted.items():
        if isinstance(index, str):
            raise ModelError(f"Alternative '{name}': {index}", "Export or assess another.")
    return {name: index for name, index in fitted.items() if isinstance(index, Index)}


def _named_columns(spec: MethodSpec) -> list[str]:
    """Every word of a method's settings that could be a header."""
    settings = spec.model_dump(
        include={
            "formula",
            "presence_formula",
            "select",
            "prior_weights",
            "by",
            "density",
            "cluster",
            "ignore",
            "catchability",
        }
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


def _exports(
    steps: Sequence[ExportStep], named: Mapping[str, Index], by_default: Sequence[str]
) -> Iterator[tuple[str, "Export"]]:
    indices = {single.series: single for index in named.values() for single in index.split()} | dict(named)
    for place, step in enumerate(steps):
        from cpuestd.export import export_indices

        earlier = sum(other.to == step.to for other in steps[:place])
        with _named(f"Export to {step.to}: "):
            export = export_indices([indices[name] for name in step.series or by_default], step)
        yield f"{step.to}-{earlier + 1}" if earlier else step.to, export
