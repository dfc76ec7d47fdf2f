"""The whole job on a simulated logbook, whose true index is known."""

import tempfile
from dataclasses import replace
from importlib.resources import files as package_files
from pathlib import Path

from cpuestd.evaluation.comparison import compare_indices
from cpuestd.evaluation.simulation.example import outline_files, with_faults
from cpuestd.evaluation.simulation.fleet import simulate_fleet
from cpuestd.pipeline.analysis import run_analysis
from cpuestd.pipeline.assessment_demo import demo_assessment
from cpuestd.pipeline.folder import as_files
from cpuestd.pipeline.results import Results
from cpuestd.spec.analysis import Analysis
from cpuestd.spec.simulation import SimulationSpec
from data_schemas.files.output import write_files
from data_schemas.index_file import read_index


def run_demo(spec: SimulationSpec, *, paper: bool = False) -> tuple[Results, dict[str, bytes]]:
    """The results, compared with the truth, and the input files from which a user can repeat them."""
    simulation = simulate_fleet(spec)
    assessment, catch = demo_assessment(simulation.true_index)
    inputs = {
        **catch,
        **as_files(simulation.tables() | {"logbook.csv": with_faults(simulation.logbook, spec.seed)}),
        **outline_files("sketched_area"),
        "analysis.toml": (package_files("cpuestd.pipeline") / "templates" / "demo.toml").read_bytes() + assessment,
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_files(folder, inputs)
        results = run_analysis(Analysis.load(folder / "analysis.toml").with_paper(paper))
        truth = read_index(folder / "true_index.csv")
    comparison = compare_indices([truth, *(result.index for result in results.standardizations)])
    return replace(results, comparison=comparison), {f"inputs/{name}": data for name, data in inputs.items()}
