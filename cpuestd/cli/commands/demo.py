from pathlib import Path

from cpuestd.cli.options import NoReport, Out, Paper, Seed, Verbose, given, usage
from cpuestd.cli.parallel_options import in_parallel


@in_parallel
def command(
    out: Out = Path("cpuestd-demo"),
    seed: Seed = None,
    paper: Paper = None,
    verbose: Verbose = False,
    no_report: NoReport = False,
) -> None:
    """Run the whole job on a simulated logbook."""
    from cpuestd.cli.display import show_answer, show_written
    from cpuestd.parallel import warm_up
    from cpuestd.pipeline.demo import run_demo
    from cpuestd.pipeline.folder import publish
    from cpuestd.spec.simulation import SimulationSpec

    with usage():
        spec = SimulationSpec.build(given(seed=seed))
    if not no_report:
        warm_up("cpuestd.report.analysis")
    results, inputs = run_demo(spec, paper=bool(paper))
    files = inputs | results.files(report=not no_report)
    publish(out, "demo", files)
    show_answer(results, report=not no_report, verbose=verbose)
    show_written(out, files)
