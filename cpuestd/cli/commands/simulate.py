from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from cpuestd.cli.options import NoReport, Out, given, takes, usage
from cpuestd.cli.parallel_options import in_parallel
from cpuestd.spec.flags import FLEET

_SCENARIOS = (
    "baseline, independent, lasting, zeros, creep, turnover, moving, contraction, mixed or switching; "
    "join several with +. A study takes it repeatedly.  [default: baseline]"
)
_METHODS = (
    "A method to study: auto, nominal, glm, delta, gam, spline-surface, spatiotemporal, rfp or rfp-network. Repeatable."
)


@in_parallel
@takes("size", FLEET)
def command(
    size: dict[str, Any],
    scenario: Annotated[list[str] | None, Option(metavar="NAME", help=_SCENARIOS)] = None,
    replicates: Annotated[
        int | None, Option(metavar="N", help="Study methods on this many fleets: bias, RMSE and coverage.")
    ] = None,
    method: Annotated[list[str] | None, Option(metavar="NAME", help=_METHODS)] = None,
    analysis: Annotated[Path | None, Option(metavar="FILE", help="Study the indices of this analysis file.")] = None,
    out: Out = Path("simulated"),
    no_report: NoReport = False,
) -> None:
    """Simulate a saury fleet's logbook with its true index, or test methods on many such fleets."""
    if replicates is not None or method or analysis:
        _study(size | given(replicates=replicates, scenarios=scenario), method or [], analysis, out, not no_report)
    else:
        _fleet(size | given(scenario="+".join(scenario) if scenario else None), out)


def _fleet(settings: dict[str, Any], out: Path) -> None:
    from cpuestd.evaluation.simulation.fleet import simulate_fleet
    from cpuestd.pipeline.folder import as_files, messages_file, publish
    from cpuestd.spec.simulation import SimulationSpec
    from data_schemas.messages import SIMULATED

    with usage():
        spec = SimulationSpec.build(settings)
    simulation = simulate_fleet(spec)
    publish(out, "simulate", as_files(simulation.tables()) | messages_file([SIMULATED]))
    typer.echo(
        f"Wrote {len(simulation.logbook):,} simulated records to {out / 'logbook.csv'}, and the truth beside it."
    )


def _study(settings: dict[str, Any], names: list[str], analysis: Path | None, out: Path, report: bool) -> None:
    from cpuestd.cli.display import show_written
    from cpuestd.cli.terminal import show_table, show_warnings
    from cpuestd.evaluation.study import run_study
    from cpuestd.pipeline.folder import publish
    from cpuestd.pipeline.study import study_files
    from cpuestd.spec.analysis import Analysis
    from cpuestd.spec.study import StudySpec

    methods = [*names, *(Analysis.load(analysis).index if analysis else ())]
    with usage():
        spec = StudySpec.build(settings | ({"methods": methods} if methods or analysis else {}))
    study = run_study(spec)
    files = study_files(study, report=report)
    publish(out, "study", files, [analysis] if analysis else [])
    show_table(study.summary)
    show_warnings(study.warnings)
    show_written(out, files)
