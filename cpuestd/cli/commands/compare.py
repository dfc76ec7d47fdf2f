from pathlib import Path
from typing import Annotated

import typer

from cpuestd.cli.options import RESULTS, NoReport, Out


def command(
    indices: Annotated[list[Path], typer.Argument(metavar="INDEX.csv...", help="The first is the reference.")],
    out: Out = RESULTS,
    no_report: NoReport = False,
) -> None:
    """Compare index files over their common years."""
    from cpuestd.cli.display import show_comparison, show_written
    from cpuestd.evaluation.comparison import compare_indices
    from cpuestd.pipeline.comparison import comparison_files
    from cpuestd.pipeline.folder import publish
    from data_schemas.index_file import read_index

    comparison = compare_indices([read_index(path) for path in indices])
    files = comparison_files(comparison, report=not no_report)
    publish(out, "compare", files, indices)
    show_comparison(comparison)
    show_written(out, files)
