from typing import TYPE_CHECKING, Annotated

from typer import Option

from cpuestd.cli.logbook_options import takes_logbook
from cpuestd.cli.options import RESULTS, NoReport, Out, Paper, PaperStyle, Seed, given, usage
from cpuestd.cli.parallel_options import in_parallel

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec

_SELECTION = {"candidate": "formulas", "candidate_family": "families"} | {
    name: name for name in ("stepwise", "criterion", "folds", "block")
}


@in_parallel
@takes_logbook
def command(
    logbook: "LogbookSpec",
    method: Annotated[
        str,
        Option(
            metavar="M",
            help="auto (recommended), nominal, glm, gam, spatiotemporal, rfp, rfp-network or swept-area.",
        ),
    ] = "glm",
    series: Annotated[str | None, Option(metavar="NAME", help="The index's name.  [default: the method]")] = None,
    family: Annotated[
        str | None,
        Option(
            metavar="F",
            help="auto, tweedie, poisson, binomial; or lognormal, gamma, weibull, student-t or negbin, each with or "
            "without delta- before it; or poisson-link-gamma or poisson-link-lognormal.",
        ),
    ] = None,
    tweedie_power: Annotated[float | None, Option(metavar="P", help="Fix it.  [default: estimated]")] = None,
    student_df: Annotated[
        float | None, Option(metavar="DF", help="student-t: degrees of freedom.  [default: 4]")
    ] = None,
    formula: Annotated[
        str | None, Option(metavar="F", help='glm, gam: the terms, as in "year*area + vessel + s(sst)".')
    ] = None,
    presence_formula: Annotated[
        str | None, Option(metavar="F", help="A delta model's presence part, if it differs.")
    ] = None,
    prior_weights: Annotated[str | None, Option(metavar="COLUMN", help="Weights of aggregated records.")] = None,
    step: Annotated[str | None, Option(metavar="year|quarter|month", help="glm, gam: the index's time step.")] = None,
    by: Annotated[str | None, Option(metavar="COLUMN", help="glm, gam: a series for each level, such as area.")] = None,
    split: Annotated[list[int] | None, Option(metavar="YEAR", help="glm, gam: a new series starts here.")] = None,
    area_weights: Annotated[
        str | None, Option(metavar="FILE|km2", help="A table of weights, or km2 for true areas.")
    ] = None,
    grid: Annotated[str | None, Option(metavar="DEGREES|FILE", help="The grid that a surface is summed over.")] = None,
    density: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="A covariate of density, not catchability.")
    ] = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="A column that stays out of the model, with no warning.")
    ] = None,
    regional_scaling: Annotated[
        bool | None, Option("--regional-scaling", help="With --by: scale each series to its share of the biomass.")
    ] = None,
    scaling_years: Annotated[
        tuple[int, int] | None, Option(metavar="FIRST LAST", help="The years of those shares.  [default: all]")
    ] = None,
    catchability: Annotated[
        list[str] | None,
        Option(
            metavar="TERM",
            help="A term to leave out of the index, as in re(gear:year). auto: a column. swept-area: a share.",
        ),
    ] = None,
    cross_check: Annotated[
        bool | None, Option("--cross-check", help="glm: refit in statsmodels, and compare the two indices.")
    ] = None,
    spatiotemporal: Annotated[
        str | None, Option(metavar="iid|ar1|rw|off", help="spatiotemporal: how its field changes.  [default: iid]")
    ] = None,
    spatial: Annotated[
        bool | None, Option("--spatial/--no-spatial", help="spatiotemporal: a field that all times share.")
    ] = None,
    field_step: Annotated[
        str | None, Option(metavar="year|quarter|month", help="spatiotemporal: its time step.  [default: --step]")
    ] = None,
    seasonal: Annotated[
        str | None, Option(metavar="quarter|month", help="spatiotemporal: a field for each, which all years share.")
    ] = None,
    anisotropy: Annotated[
        bool | None, Option("--anisotropy", help="spatiotemporal: let the range depend on the direction.")
    ] = None,
    share_range: Annotated[
        bool | None, Option("--share-range/--no-share-range", help="spatiotemporal: one range for all fields.")
    ] = None,
    bias_correction: Annotated[
        bool | None, Option("--bias-correction/--no-bias-correction", help="spatiotemporal: on by default.")
    ] = None,
    mesh: Annotated[
        str | None, Option(metavar="KM|FILE", help="spatiotemporal: the mesh's spacing, or its triangles.")
    ] = None,
    mesh_crs: Annotated[str | None, Option(metavar="EPSG:N", help="spatiotemporal: the mesh's projection.")] = None,
    candidate: Annotated[
        list[str] | None, Option(metavar="F", help="Another formula to choose from; repeatable.")
    ] = None,
    candidate_family: Annotated[list[str] | None, Option(metavar="F", help="Another family to choose from.")] = None,
    stepwise: Annotated[
        float | None, Option(metavar="SHARE", help="Add terms while each explains this much deviance.")
    ] = None,
    criterion: Annotated[str | None, Option(metavar="aic|bic|mse|spearman", help="How candidates are ranked.")] = None,
    folds: Annotated[int | None, Option(metavar="K", help="Cross-validate the candidates.")] = None,
    block: Annotated[str | None, Option(metavar="random|vessel|week|space", help="What a fold keeps together.")] = None,
    effort_km2: Annotated[float | None, Option(metavar="KM2", help="swept-area: what a unit of effort sweeps.")] = None,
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
    study: Annotated[
        bool | None, Option("--study/--no-study", help="rfp: study the settings.  [default: up to a million records]")
    ] = None,
    replicates: Annotated[int | None, Option(metavar="N", help="Bootstrap replicates.  [default: 200]")] = None,
    seed: Seed = None,
    out: Out = RESULTS,
    paper: Paper = None,
    paper_style: PaperStyle = None,
    no_report: NoReport = False,
) -> None:
    """Make an abundance index from a logbook."""
    settings = given(**locals())
    for name in ("logbook", "out", "paper", "paper_style", "no_report"):
        settings.pop(name, None)
    if method == "swept-area" and catchability:
        settings["catchability"] = catchability[-1]
    if select := {key: settings.pop(flag) for flag, key in _SELECTION.items() if flag in settings}:
        settings["select"] = select

    from cpuestd.cli.display import show_results, show_written
    from cpuestd.pipeline.analysis import run_analysis
    from cpuestd.pipeline.folder import publish
    from cpuestd.pipeline.logbook import shareable, targeting_files
    from cpuestd.spec.analysis import Analysis, method_spec
    from cpuestd.spec.sensitivity import SensitivitySpec

    beside: SensitivitySpec | bool = (
        SensitivitySpec(only=("targeting",))
        if (logbook.targeting or logbook.targeting_model) and not no_report
        else False
    )
    with usage():
        analysis = Analysis(
            logbook=logbook, index=(method_spec(settings),), sensitivity=beside, paper_style=paper_style
        )
    results = run_analysis(analysis)
    files = results.index_files(0, report=not no_report) | shareable(
        results.logbook, {"findings.csv": results.logbook.findings}
    )
    files |= targeting_files(results.logbook) | ({} if no_report else results.report() | results.sensitivity_files())
    files |= results.paper() if paper or paper_style else {}
    publish(out, "standardize", files, analysis.paths)
    show_results(results, report=not no_report)
    show_written(out, files)
