from typing import TYPE_CHECKING

import typer

from cpuestd.cli.logbook_options import takes_logbook
from cpuestd.cli.options import RESULTS, NoReport, Out

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec


@takes_logbook
def command(logbook: "LogbookSpec", out: Out = RESULTS, no_report: NoReport = False) -> None:
    """Check a logbook and account for every row.

    The exit status is 1 if any record is rejected. The results are written either way.
    """
    from cpuestd.cli.display import show_results, show_written
    from cpuestd.pipeline.analysis import run_analysis
    from cpuestd.pipeline.folder import publish
    from cpuestd.spec.analysis import Analysis

    results = run_analysis(Analysis(title="Logbook validation", logbook=logbook))
    files = results.files(report=not no_report)
    publish(out, "validate", files, logbook.paths)
    show_results(results)
    show_written(out, files)
    if rejected := results.logbook.summary["rejected"]:
        where = "A run without --public" if logbook.public else out / "findings.csv"
        typer.echo(f"Records rejected: {rejected:,}. {where} gives each row and its remedy.", err=True)
        raise typer.Exit(1)
