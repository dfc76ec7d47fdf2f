from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from cpuestd.cli.options import RESULTS, Out, takes, usage
from cpuestd.spec.flags import EXPORT


@takes("settings", EXPORT)
def command(
    indices: Annotated[list[Path], Argument(metavar="INDEX.csv...", help="Index files, with one series or many.")],
    settings: dict[str, Any],
    out: Out = RESULTS,
) -> None:
    """Write indices for Stock Synthesis, ASAP, JABBA or SPiCT."""
    from cpuestd.cli.terminal import show_notes, show_warnings
    from cpuestd.export import export_indices
    from cpuestd.pipeline.export import export_files
    from cpuestd.pipeline.folder import publish
    from cpuestd.spec.export import ExportSpec
    from data_schemas.index_file import read_index

    with usage():
        spec = ExportSpec.build(settings)
    read = [read_index(path) for path in indices]
    export = export_indices(read, spec)
    publish(out, f"export {spec.to}", export_files(export, read), [*indices, *spec.paths])
    show_notes(export.notes)
    show_warnings(export.warnings)
    show_notes([f"Wrote {', '.join(export.files)} to {out}."])
