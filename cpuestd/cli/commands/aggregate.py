from typing import TYPE_CHECKING, Any

import typer

from cpuestd.cli.logbook_options import takes_logbook
from cpuestd.cli.options import RESULTS, Out, takes, usage
from cpuestd.spec.flags import AGGREGATE

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec


@takes_logbook
@takes("settings", AGGREGATE)
def command(
    logbook: "LogbookSpec",
    settings: dict[str, Any],
    out: Out = RESULTS,
) -> None:
    """Sum catch and effort by cell and month, for sharing.

    A cell with fewer than --min-vessels is left out, and withheld.csv gives their share of each year.
    The file cells.csv reads back as a logbook.
    """
    from cpuestd.cli.display import show_logbook
    from cpuestd.cli.terminal import show_table, show_warnings
    from cpuestd.pipeline.folder import publish
    from cpuestd.pipeline.logbook import cells_files
    from cpuestd.prepare.aggregate import aggregate
    from cpuestd.prepare.logbook import prepare
    from cpuestd.spec.logbook import AggregateSpec
    from data_schemas.messages import warnings_among

    with usage():
        spec = AggregateSpec.build(settings)
    prepared = prepare(logbook)
    cells = aggregate(prepared, spec)
    publish(out, "aggregate", cells_files(cells), logbook.paths)
    show_logbook(prepared)
    show_warnings(warnings_among(cells.messages))
    show_table(cells.account)
    typer.echo(f"Wrote {out / 'cells.csv'}, with {len(cells.table):,} cells.")
