"""The Python interface. Keyword settings have the names that they have in an analysis file."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpuestd.attribution import attribute as attribute
from cpuestd.comparison import ComparisonTables, compare_indices
from cpuestd.diagnostics.checks import diagnose as diagnose
from cpuestd.export import Export
from cpuestd.export import export_indices as _export
from cpuestd.fishing_power.standardize import RfpResult, standardize_rfp
from cpuestd.parallel import using
from cpuestd.pipeline.analysis import run_analysis
from cpuestd.pipeline.folder import publish
from cpuestd.pipeline.results import Results
from cpuestd.pipeline.steepness import steepness as steepness
from cpuestd.prepare.logbook import Logbook, prepare
from cpuestd.ratio import standardize_nominal
from cpuestd.regression.standardize import RegressionResult, standardize_regression
from cpuestd.simulation.fleet import Simulation, simulate_fleet
from cpuestd.spec.analysis import Analysis
from cpuestd.spec.export import ExportSpec
from cpuestd.spec.fishing_power import RfpSpec
from cpuestd.spec.index import NominalSpec
from cpuestd.spec.logbook import LogbookSpec
from cpuestd.spec.regression import RegressionSpec, SpatiotemporalSpec
from cpuestd.spec.simulation import SimulationSpec
from cpuestd.spec.study import StudySpec
from cpuestd.spec.survey import SweptAreaSpec
from cpuestd.standardization import Standardization
from cpuestd.study import Study, run_study
from cpuestd.survey import SurveyResult, standardize_swept_area
from data_schemas.index_file import Index, read_index

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cpuestd.pipeline.assessment import AssessmentResults

File = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class Comparison(ComparisonTables):
    def plot(self) -> "Figure":
        """The rescaled indices with their limits, and their ratios to the first."""
        from cpuestd.report.comparison import comparison_figure

        return comparison_figure(self)


def read_logbook(files: File | Sequence[File], **settings: Any) -> Logbook:
    """Read and validate a logbook. Settings include `columns`, `where`, `area` and `region`."""
    return prepare(LogbookSpec.build({"files": files, **settings}))


def nominal(logbook: Logbook, **settings: Any) -> Standardization:
    """Total catch over total effort."""
    return standardize_nominal(logbook, NominalSpec.build(settings))


def glm(logbook: Logbook, formula: str | None = None, **settings: Any) -> RegressionResult:
    """Standardize by a generalized linear model. Settings include `family`, `cv`, `step` and `select`."""
    return standardize_regression(logbook, RegressionSpec.build({"formula": formula, **settings}))


def gam(logbook: Logbook, formula: str | None = None, **settings: Any) -> RegressionResult:
    """As `glm`, but the default formula has a spatial smooth."""
    return glm(logbook, formula, **{"method": "gam", **settings})


def spatiotemporal(logbook: Logbook, formula: str | None = None, **settings: Any) -> RegressionResult:
    """As `glm`, with Gaussian random fields. Settings include `spatiotemporal`, `mesh`, `grid` and `anisotropy`."""
    return standardize_regression(logbook, SpatiotemporalSpec.build({"formula": formula, **settings}))


def swept_area(logbook: Logbook, **settings: Any) -> SurveyResult:
    """A stratified survey's biomass. Settings include `effort_km2` and `area_weights`."""
    return standardize_swept_area(logbook, SweptAreaSpec.build(settings))


def rfp(logbook: Logbook, **settings: Any) -> RfpResult:
    """Standardize by relative fishing power. Settings include `cell`, `min_comparisons` and `period`."""
    return standardize_rfp(logbook, RfpSpec.build(settings))


def compare(*indices: Standardization | Index | File) -> Comparison:
    """Compare results, indices or index files over their common years."""
    return Comparison(**vars(compare_indices([_as_index(index) for index in indices])))


def export_indices(
    *indices: Standardization | Index | File, to: str, out: File | None = None, **settings: Any
) -> Export:
    """Indices as an assessment program reads them, written into `out` if that is given."""
    spec = ExportSpec.build({"to": to, **settings})
    export = _export([_as_index(index) for index in indices], spec)
    if out is not None:
        publish(
            Path(out),
            f"export {to}",
            export.files,
            [*spec.paths, *(Path(i) for i in indices if isinstance(i, str | PathLike))],
        )
    return export


def assess(spec: File | Mapping[str, Any], *indices: Standardization | Index | File) -> "AssessmentResults":
    """Run an assessment file, or its settings. An `[[index]]` with no file is the series of that name in `indices`."""
    from assessment.scenarios import Assessment
    from cpuestd.pipeline.assessment import run_assessment

    assessment = Assessment.build(spec) if isinstance(spec, Mapping) else Assessment.load(Path(spec))
    return run_assessment(assessment, [_as_index(index) for index in indices])


def run(analysis: File, *, out: File | None = None, report: bool = True) -> Results:
    """Run an analysis file, and write its results into `out` if that is given."""
    results = run_analysis(Analysis.load(Path(analysis)))
    if out is not None:
        publish(Path(out), "run", results.files(report=report), results.analysis.paths)
    return results


def simulate(**settings: Any) -> Simulation:
    """A simulated saury fleet with its true index. Settings include `seed`, `years` and `vessels`."""
    return simulate_fleet(SimulationSpec.build(settings))


def simulation_study(**settings: Any) -> Study:
    """Bias, RMSE and coverage of methods over simulated fleets."""
    return run_study(StudySpec.build(settings))


def workers(count: int | None = None, *, scheduler: str | None = None) -> AbstractContextManager[None]:
    """In a `with` block, run replicates in `count` processes, or on the Dask scheduler at an address."""
    return using(count, scheduler)


def _as_index(source: Standardization | Index | File) -> Index:
    if isinstance(source, Standardization):
        return source.index
    return source if isinstance(source, Index) else read_index(source)
