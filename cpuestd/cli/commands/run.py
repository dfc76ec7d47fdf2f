from pathlib import Path
from typing import Annotated

import typer

from cpuestd.cli.options import NoReport, usage
from cpuestd.cli.parallel_options import in_parallel


@in_parallel
def command(
    file: Annotated[Path, typer.Argument(metavar="ANALYSIS.toml", help="Start one with cpuestd init.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results.  [default: results, beside the file]"),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Replaces every seed in the file.")] = None,
    no_report: NoReport = False,
    no_sensitivity: Annotated[bool, typer.Option("--no-sensitivity", help="Fit no alternatives.")] = False,
) -> None:
    """Run a whole analysis from its TOML file."""
    from cpuestd.cli.assessment_display import show_assessment
    from cpuestd.cli.display import show_results, show_written
    from cpuestd.pipeline.analysis import run_analysis
    from cpuestd.pipeline.folder import publish
    from cpuestd.spec.analysis import Analysis

    analysis = Analysis.load(file)
    if seed is not None:
        with usage():
            analysis = analysis.with_seed(seed)
    if no_sensitivity:
        analysis = analysis.model_copy(update={"sensitivity": False})
    results = run_analysis(analysis)
    files = results.files(report=not no_report)
    out = out or file.parent / "results"
    publish(out, "run", files, analysis.paths)
    show_results(results, report=not no_report)
    if results.assessment:
        show_assessment(results.assessment)
    show_written(out, files)
