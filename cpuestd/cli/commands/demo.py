from pathlib import Path

from cpuestd.cli.options import NoReport, Out, Seed, given, usage
from cpuestd.cli.parallel_options import in_parallel


@in_parallel
def command(out: Out = Path("cpuestd-demo"), seed: Seed = None, no_report: NoReport = False) -> None:
    """Run the whole job on a simulated logbook."""
    from cpuestd.cli.assessment_display import show_assessment
    from cpuestd.cli.display import show_results, show_written
    from cpuestd.pipeline.demo import run_demo
    from cpuestd.pipeline.folder import publish
    from cpuestd.spec.simulation import SimulationSpec

    with usage():
        spec = SimulationSpec.build(given(seed=seed))
    results, inputs = run_demo(spec)
    files = inputs | results.files(report=not no_report)
    publish(out, "demo", files)
    show_results(results)
    if results.assessment:
        show_assessment(results.assessment)
    show_written(out, files)
