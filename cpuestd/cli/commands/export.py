from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cpuestd.cli.options import RESULTS, Out, given, usage


def command(
    indices: Annotated[list[Path], Argument(metavar="INDEX.csv...", help="Index files, with one series or many.")],
    to: Annotated[str, Option(metavar="ss3|asap|jabba|spict", help="The assessment program.")],
    into: Annotated[
        Path | None, Option(metavar="FILE", help="ss3, asap: put the series into a copy of this data file.")
    ] = None,
    fleet: Annotated[
        list[str] | None, Option(metavar="NAME|N", help="ss3, asap: each series' fleet, in their order.")
    ] = None,
    replace: Annotated[
        list[str] | None, Option(metavar="NAME|N", help="asap: the index that each series replaces.")
    ] = None,
    catch: Annotated[Path | None, Option(metavar="FILE", help="jabba, spict: yearly catches to write too.")] = None,
    years: Annotated[str | None, Option(metavar="FIRST-LAST", help="The model's years.")] = None,
    month: Annotated[
        float | None, Option(metavar="M", help="When a yearly index holds.  [default: 7, mid-year]")
    ] = None,
    first_quarter: Annotated[
        str | None, Option(metavar="YYYYQN", help="ss3: the model counts quarters as years, starting with this one.")
    ] = None,
    units: Annotated[str | None, Option(metavar="biomass|numbers", help="ss3, asap: what the index measures.")] = None,
    ages: Annotated[int | None, Option(metavar="N", help="asap: the model's number of ages.")] = None,
    add_cv: Annotated[float | None, Option(metavar="CV", help="Add process variance with this CV.")] = None,
    mean_cv: Annotated[float | None, Option(metavar="CV", help="Rescale each series' CVs to this mean.")] = None,
    min_cv: Annotated[float | None, Option(metavar="CV", help="Raise smaller CVs to this.")] = None,
    out: Out = RESULTS,
) -> None:
    """Write indices for Stock Synthesis, ASAP, JABBA or SPiCT."""
    settings = given(**locals())
    for name in ("indices", "out"):
        del settings[name]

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
