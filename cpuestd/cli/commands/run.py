from pathlib import Path
from typing import Annotated

import typer

from cpuestd.cli.options import Changes, NoReport, Paper, PaperStyle, Verbose, changes_of, usage
from cpuestd.cli.parallel_options import in_parallel


@in_parallel
def command(
    file: Annotated[Path, typer.Argument(metavar="ANALYSIS.toml", help="Start one with cpuestd init.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results.  [default: results, beside the file]"),
    ] = None,
    change: Changes = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Replaces every seed in the file.")] = None,
    paper: Paper = None,
    paper_style: PaperStyle = None,
    public: Annotated[bool, typer.Option("--public", help="Show nothing of single vessels or records.")] = False,
    verbose: Verbose = False,
    no_report: NoReport = False,
    no_sensitivity: Annotated[bool, typer.Option("--no-sensitivity", help="Fit no alternatives.")] = False,
) -> None:
    """Run a whole analysis from its TOML file."""
    from cpuestd.cli.display import show_answer, show_written
    from cpuestd.parallel import warm_up
    from cpuestd.pipeline.analysis import run_analysis
    from cpuestd.pipeline.folder import publish
    from cpuestd.spec.analysis import Analysis
    from cpuestd.spec.changes import changed
    from data_schemas.specification import read_toml

    settings = changed(read_toml(file), [*changes_of(change), *([{"public": True}] if public else [])])
    analysis = Analysis.build(settings, file).with_paper(paper, paper_style)
    if seed is not None:
        with usage():
            analysis = analysis.with_seed(seed)
    if no_sensitivity:
        analysis = analysis.model_copy(update={"sensitivity": False})
    if not no_report:
        warm_up("cpuestd.report.analysis")
    results = run_analysis(analysis)
    files = results.files(report=not no_report)
    out = out or file.parent / "results"
    publish(out, "run", files, analysis.paths, results.logbook.audience)
    show_answer(results, report=not no_report, verbose=verbose)
    show_written(out, files)
    if results.refusals:
        raise typer.Exit(1)
