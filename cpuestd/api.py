"""The Python interface. Keyword settings have the names that they have in an analysis file."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpuestd.comparison import ComparisonTables, compare_indices
from cpuestd.fishing_power.standardize import RfpResult, standardize_rfp
from cpuestd.pipeline.analysis import Results, run_analysis
from cpuestd.pipeline.folder import publish
from cpuestd.prepare.logbook import Logbook, prepare
from cpuestd.ratio import standardize_nominal
from cpuestd.regression.standardize import RegressionResult, standardize_regression
from cpuestd.simulation.fleet import Simulation, simulate_fleet
from cpuestd.spec.analysis import Analysis
from cpuestd.spec.fishing_power import RfpSpec
from cpuestd.spec.index import NominalSpec
from cpuestd.spec.logbook import LogbookSpec
from cpuestd.spec.regression import RegressionSpec
from cpuestd.spec.simulation import SimulationSpec
from cpuestd.standardization import Standardization
from data_schemas.index_file import Index, read_index

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    """Standardize by a generalized linear model. Settings include `family` and `cv`."""
    return standardize_regression(logbook, RegressionSpec.build({"formula": formula, **settings}))


def rfp(logbook: Logbook, **settings: Any) -> RfpResult:
    """Standardize by relative fishing power. Settings include `cell`, `min_comparisons` and `period`."""
    return standardize_rfp(logbook, RfpSpec.build(settings))


def compare(*indices: Standardization | Index | File) -> Comparison:
    """Compare results, indices or index files over their common years."""
    return Comparison(**vars(compare_indices([_as_index(index) for index in indices])))


def run(analysis: File, *, out: File | None = None, report: bool = True) -> Results:
    """Run an analysis file, and write its results into `out` if that is given."""
    results = run_analysis(Analysis.load(Path(analysis)))
    if out is not None:
        publish(Path(out), "run", results.files(report=report), results.analysis.logbook.paths)
    return results


def simulate(**settings: Any) -> Simulation:
    """A simulated saury fleet with its true index. Settings include `seed`, `years` and `vessels`."""
    return simulate_fleet(SimulationSpec.build(settings))


def _as_index(source: Standardization | Index | File) -> Index:
    if isinstance(source, Standardization):
        return source.index
    return source if isinstance(source, Index) else read_index(source)
