from pathlib import Path
from typing import Annotated

import typer

from cpuestd.cli.options import RESULTS, Changes, NoReport, Out, Seed, changes_of, given


def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="[LIFE.toml]", help="Life history. The defaults are Pacific saury's.")
    ] = None,
    change: Changes = None,
    draws: Annotated[int | None, typer.Option(metavar="N", min=100, help="Draws.  [default: 400000]")] = None,
    out: Out = RESULTS,
    seed: Seed = None,
    no_report: NoReport = False,
) -> None:
    """Draw a prior for steepness from life history."""
    from cpuestd.cli.display import show_written
    from cpuestd.cli.terminal import show_notes, show_table
    from cpuestd.pipeline.folder import publish
    from cpuestd.pipeline.steepness import steepness_of
    from cpuestd.report.assessment.steepness import USE, summary_table, verdict

    settings = given(draws=draws, seed=seed)
    for changed in changes_of(change):
        settings |= changed
    prior = steepness_of(file, settings)
    files = prior.files(report=not no_report)
    publish(out, "steepness", files, [file] if file else [])
    show_table(summary_table(prior))
    show_notes([verdict(prior), USE])
    show_written(out, files)
