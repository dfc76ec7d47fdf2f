from typing import TYPE_CHECKING, Any

from cpuestd.cli.logbook_options import takes_logbook
from cpuestd.cli.options import RESULTS, NoReport, Out, Paper, PaperStyle, takes, usage
from cpuestd.cli.parallel_options import in_parallel
from cpuestd.spec.flags import INDEX

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec


@in_parallel
@takes_logbook
@takes("settings", INDEX)
def command(
    logbook: "LogbookSpec",
    settings: dict[str, Any],
    out: Out = RESULTS,
    paper: Paper = None,
    paper_style: PaperStyle = None,
    no_report: NoReport = False,
) -> None:
    """Make an abundance index from a logbook."""
    if settings.setdefault("method", "glm") == "swept-area" and "catchability" in settings:
        settings["catchability"] = settings["catchability"][-1]

    from cpuestd.cli.display import show_results, show_written
    from cpuestd.pipeline.analysis import run_analysis
    from cpuestd.pipeline.folder import as_files, publish
    from cpuestd.pipeline.logbook import targeting_files
    from cpuestd.spec.analysis import Analysis
    from cpuestd.spec.methods import method_spec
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
    report = not no_report
    files = results.index_files(0, report=report) | as_files({"findings.csv": results.logbook.findings})
    files |= targeting_files(results.logbook) | (results.sensitivity_files() if report else {})
    files |= results.documents(report=report, paper=bool(paper or paper_style))
    publish(out, "standardize", files, analysis.paths, results.logbook.audience)
    show_results(results, report=report)
    show_written(out, files)
