from typing import TYPE_CHECKING

import typer

from cpuestd.cli.logbook_options import SaveLayout, save_layout_of, takes_logbook
from cpuestd.cli.options import RESULTS, NoReport, Out

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec


@takes_logbook
def command(
    logbook: "LogbookSpec", out: Out = RESULTS, no_report: NoReport = False, save_layout: SaveLayout = None
) -> None:
    """Check a logbook and account for every row.

    The exit status is 1 if any record is rejected. The results are written either way.
    """
    from cpuestd.cli.display import show_logbook, show_written
    from cpuestd.cli.terminal import show_warnings
    from cpuestd.pipeline.folder import REPORT, publish
    from cpuestd.pipeline.logbook import logbook_files
    from cpuestd.prepare.logbook import prepare

    prepared = prepare(logbook)
    files = logbook_files(prepared)
    if not no_report:
        from cpuestd.report.document import render
        from cpuestd.report.sections.logbook import logbook_section
        from cpuestd.report.sections.targeting import targeting_section

        files[REPORT] = render(
            "Logbook validation",
            [logbook_section(prepared), targeting_section(prepared)],
            prepared.audience.messages([*prepared.notes, *prepared.warnings]),
            prepared.audience,
        )
    save_layout_of(logbook, save_layout)
    publish(out, "validate", files, logbook.paths, prepared.audience)
    show_logbook(prepared)
    show_warnings(prepared.warnings)
    show_written(out, files)
    for question in (each for each in prepared.questions if each.is_required):
        typer.echo(question, err=True)
    if rejected := prepared.summary["rejected"]:
        where = "A run without --public" if logbook.public else out / "findings.csv"
        typer.echo(f"Records rejected: {rejected:,}. {where} gives each row and its remedy.", err=True)
        raise typer.Exit(1)
