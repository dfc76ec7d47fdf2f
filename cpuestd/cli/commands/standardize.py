from typing import TYPE_CHECKING, Annotated

from typer import Option

from cpuestd.cli.logbook_options import takes_logbook
from cpuestd.cli.options import RESULTS, NoReport, Out, Seed, given, usage
from cpuestd.cli.parallel_options import in_parallel

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec


@in_parallel
@takes_logbook
def command(
    logbook: "LogbookSpec",
    method: Annotated[str, Option(metavar="nominal|glm|rfp", help="How to standardize.")] = "glm",
    series: Annotated[str | None, Option(metavar="NAME", help="The index's name.  [default: the method]")] = None,
    family: Annotated[
        str | None, Option(metavar="F", help="glm: auto, lognormal, gamma, delta-lognormal or delta-gamma.")
    ] = None,
    formula: Annotated[
        str | None, Option(metavar="F", help='glm: the terms, as in "year*area + vessel + poly(sst, 2)".')
    ] = None,
    cv: Annotated[str | None, Option(metavar="cluster|model|bootstrap", help="How the CV is calculated.")] = None,
    cluster: Annotated[str | None, Option(metavar="COLUMN", help="Cluster the CV by this column alone.")] = None,
    cell: Annotated[float | None, Option(metavar="DEGREES", help="rfp: cell size.  [default: 0.5]")] = None,
    min_comparisons: Annotated[
        int | None, Option(metavar="N", help="rfp: fewest comparisons for a pair.  [default: 20]")
    ] = None,
    period: Annotated[int | None, Option(metavar="YEARS", help="rfp: length of a period.  [default: 4]")] = None,
    standard_vessel: Annotated[str | None, Option(metavar="ID", help="rfp: the vessel whose power is 1.")] = None,
    average: Annotated[
        str | None, Option(metavar="ratio|mean", help="rfp: a ratio of totals, or the mean of CPUE / GPF.")
    ] = None,
    replicates: Annotated[int | None, Option(metavar="N", help="Bootstrap replicates.  [default: 200]")] = None,
    seed: Seed = None,
    out: Out = RESULTS,
    no_report: NoReport = False,
) -> None:
    """Make an abundance index from a logbook."""
    settings = given(**locals())
    for name in ("logbook", "out", "no_report"):
        del settings[name]

    from cpuestd.cli.display import show_results, show_written
    from cpuestd.pipeline.analysis import index_files, run_analysis
    from cpuestd.pipeline.folder import as_files, publish
    from cpuestd.spec.analysis import Analysis, method_spec

    with usage():
        analysis = Analysis(logbook=logbook, index=(method_spec(settings),))
    results = run_analysis(analysis)
    files = index_files(results.standardizations[0]) | as_files({"findings.csv": results.logbook.findings})
    files |= {} if no_report else results.report()
    publish(out, "standardize", files, logbook.paths)
    show_results(results)
    show_written(out, files)
