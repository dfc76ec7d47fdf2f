"""The Python interface. Keyword settings have the names that they have in an analysis file."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, Unpack

import pandas as pd

from cpuestd.evaluation.attribution import attribute as attribute
from cpuestd.evaluation.comparison import ComparisonTables, compare_indices
from cpuestd.evaluation.diagnostics.checks import Diagnostics
from cpuestd.evaluation.diagnostics.checks import diagnose as _diagnose
from cpuestd.evaluation.simulation.fleet import Simulation, simulate_fleet
from cpuestd.evaluation.study import Study, run_study
from cpuestd.export import Export
from cpuestd.export import export_indices as _export
from cpuestd.index.standardization import Standardization
from cpuestd.methods.dispatch import standardize
from cpuestd.methods.fishing_power.standardize import RfpResult
from cpuestd.methods.recommended import RecommendedResult
from cpuestd.methods.regression.standardize import RegressionResult
from cpuestd.methods.survey import SurveyResult
from cpuestd.parallel import using
from cpuestd.pipeline.analysis import run_analysis
from cpuestd.pipeline.folder import publish
from cpuestd.pipeline.results import Results
from cpuestd.pipeline.steepness import steepness as steepness
from cpuestd.prepare.logbook import Logbook, prepare
from cpuestd.spec import keywords
from cpuestd.spec.analysis import Analysis
from cpuestd.spec.export import ExportSpec
from cpuestd.spec.fishing_power import RfpSpec
from cpuestd.spec.index import IndexSpec, NominalSpec
from cpuestd.spec.logbook import LogbookSpec
from cpuestd.spec.methods import SweptAreaSpec
from cpuestd.spec.regression import AutoSpec, RegressionSpec, SpatiotemporalSpec
from cpuestd.spec.signatures import require, takes
from cpuestd.spec.simulation import SimulationSpec
from cpuestd.spec.study import StudySpec
from data_schemas.files.in_memory import as_table
from data_schemas.index_file import Index, read_index

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cpuestd.pipeline.assessment import AssessmentResults

File = str | PathLike[str]
AnyIndex: TypeAlias = Standardization | Index | File | pd.DataFrame
_Result = TypeVar("_Result", bound=Standardization)


@dataclass(frozen=True, eq=False)
class Comparison(ComparisonTables):
    """Indices side by side, over their common years."""

    def plot(self) -> "Figure":
        """The rescaled indices with their limits, and their ratios to the first."""
        from cpuestd.report.sections.comparison import comparison_figure

        return comparison_figure(self)


@takes(keywords.Logbook, LogbookSpec)
def read_logbook(
    files: File | pd.DataFrame | Sequence[File | pd.DataFrame], **settings: Unpack[keywords.Logbook]
) -> Logbook:
    """Read and validate a logbook.

    Parameters
    ----------
    files
        A file, a DataFrame, a GeoDataFrame of points, or a list of them. A DataFrame's first record is `row` 2, as
        it is under the header of a CSV file.
    """
    return prepare(LogbookSpec.build({"files": files, **settings}))


@takes(keywords.Nominal, NominalSpec)
def nominal(logbook: Logbook, **settings: Unpack[keywords.Nominal]) -> Standardization:
    """The nominal index: total catch over total effort."""
    return _result(Standardization, logbook, NominalSpec.build(settings))


@takes(keywords.Recommended, AutoSpec)
def recommend(logbook: Logbook, **settings: Unpack[keywords.Recommended]) -> RecommendedResult:
    """The recommended index. Its model is chosen from the logbook's columns, and `choices` gives the reasons."""
    return _result(RecommendedResult, logbook, AutoSpec.build(settings))


@takes(keywords.Regression, RegressionSpec)
def glm(logbook: Logbook, formula: str | None = None, **settings: Unpack[keywords.Regression]) -> RegressionResult:
    """Standardize by a generalized linear model (GLM).

    Parameters
    ----------
    logbook
        From `read_logbook`.
    formula
        The terms, as R and mgcv write them: "year + month + vessel + s(sst)". The default has the year, month, area,
        member and vessel, where they vary.
    """
    return _result(RegressionResult, logbook, RegressionSpec.build({"formula": formula, **settings}))


@takes(keywords.Regression, RegressionSpec)
def gam(logbook: Logbook, formula: str | None = None, **settings: Unpack[keywords.Regression]) -> RegressionResult:
    """Standardize by a generalized additive model (GAM). As `glm`, but the default formula has s(lon, lat) too."""
    spec = RegressionSpec.build({"method": "gam", "formula": formula, **settings})
    return _result(RegressionResult, logbook, spec)


@takes(keywords.Spatiotemporal, SpatiotemporalSpec)
def spatiotemporal(
    logbook: Logbook, formula: str | None = None, **settings: Unpack[keywords.Spatiotemporal]
) -> RegressionResult:
    """Standardize by a model with Gaussian random fields. `formula` gives the other terms, as in `glm`."""
    return _result(RegressionResult, logbook, SpatiotemporalSpec.build({"formula": formula, **settings}))


@takes(keywords.SweptArea, SweptAreaSpec)
def swept_area(logbook: Logbook, **settings: Unpack[keywords.SweptArea]) -> SurveyResult:
    """The swept-area biomass of a stratified survey."""
    return _result(SurveyResult, logbook, SweptAreaSpec.build(settings))


@takes(keywords.Rfp, RfpSpec)
def rfp(logbook: Logbook, **settings: Unpack[keywords.Rfp]) -> RfpResult:
    """Standardize by relative fishing power (Huang et al. 2019)."""
    return _result(RfpResult, logbook, RfpSpec.build(settings))


def diagnose(result: RegressionResult) -> Diagnostics:
    """The checks and diagnostic tables of a fit from `glm`, `gam` or `spatiotemporal`."""
    require(result, RegressionResult, "A fitted regression", "Give the result of glm, gam or spatiotemporal.")
    return _diagnose(result)


def compare(*indices: AnyIndex) -> Comparison:
    """Compare two or more indices over their common years. Each is a result, an index, a file or a DataFrame."""
    return Comparison(**vars(compare_indices([_as_index(index) for index in indices])))


@takes(keywords.Export, ExportSpec)
def export_indices(*indices: AnyIndex, to: str, out: File | None = None, **settings: Unpack[keywords.Export]) -> Export:
    """Write indices as an assessment program reads them.

    Parameters
    ----------
    indices
        Results, indices, index files or DataFrames.
    to
        "ss3", "asap", "jabba" or "spict".
    out
        The folder to write to. Without it, the files are only in the result's `files`.
    """
    spec = ExportSpec.build({"to": to, **settings})
    export = _export([_as_index(index) for index in indices], spec)
    if out is not None:
        read = [*spec.paths, *(Path(index) for index in indices if isinstance(index, str | PathLike))]
        publish(_path(out, "A folder"), f"export {to}", export.files, read)
    return export


def assess(spec: File | Mapping[str, Any], *indices: AnyIndex) -> "AssessmentResults":
    """Run a stock assessment.

    Parameters
    ----------
    spec
        An assessment file, or a dictionary of its settings.
    indices
        An `index` of the settings that has no file is the series of that name among these.
    """
    from assessment.running.scenarios import Assessment
    from cpuestd.pipeline.assessment import run_assessment

    assessment = (
        Assessment.build(spec) if isinstance(spec, Mapping) else Assessment.load(_path(spec, "An assessment file"))
    )
    return run_assessment(assessment, [_as_index(index) for index in indices])


def run(
    analysis: File,
    *,
    out: File | None = None,
    report: bool = True,
    paper: bool | None = None,
    paper_style: File | None = None,
) -> Results:
    """Run an analysis file.

    If an index is refused, the others are still made and written. The refusal is then raised, with the others as its
    `results`.

    Parameters
    ----------
    analysis
        The TOML file.
    out
        The folder to write to. Without it, nothing is written.
    report
        Whether to write report.html.
    paper
        Whether to write the working paper, paper.docx. By default, as the file says.
    paper_style
        A Word file whose styles, page layout, headers and footers the paper takes.
    """
    style = None if paper_style is None else _path(paper_style, "A Word file")
    results = run_analysis(Analysis.load(_path(analysis, "An analysis file")).with_paper(paper, style))
    if out is not None:
        files = results.files(report=report)
        publish(_path(out, "A folder"), "run", files, results.analysis.paths, results.logbook.audience)
    results.raise_refusal()
    return results


@takes(keywords.Simulation, SimulationSpec)
def simulate(**settings: Unpack[keywords.Simulation]) -> Simulation:
    """A simulated saury fleet, with its true index."""
    return simulate_fleet(SimulationSpec.build(settings))


@takes(keywords.Study, StudySpec)
def simulation_study(**settings: Unpack[keywords.Study]) -> Study:
    """The bias, root mean squared error and coverage of methods, over simulated fleets."""
    return run_study(StudySpec.build(settings))


def workers(count: int | None = None, *, scheduler: str | None = None) -> AbstractContextManager[None]:
    """In a `with` block, run replicates in `count` processes, or on the Dask scheduler at an address."""
    return using(count, scheduler)


def _result(kind: type[_Result], logbook: Logbook, spec: IndexSpec) -> _Result:
    require(logbook, Logbook, "A logbook", "Make one from your file or DataFrame with cpuestd.read_logbook.")
    result = standardize(logbook, spec)
    assert isinstance(result, kind)
    return result


def _path(path: Any, wanted: str) -> Path:
    require(path, str | PathLike, wanted, "Give its path.")
    return Path(path)


def _as_index(source: AnyIndex) -> Index:
    kinds = Standardization | Index | str | PathLike | pd.DataFrame
    require(source, kinds, "An index", "Give a result, an index file or a DataFrame. For a list, write *indices.")
    if isinstance(source, Standardization):
        return source.index
    if isinstance(source, pd.DataFrame):
        return read_index(as_table(source))
    return source if isinstance(source, Index) else read_index(source)
