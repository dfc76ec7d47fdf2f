from pathlib import Path
from typing import Annotated

import typer

from cpuestd.cli.options import RESULTS, Changes, NoReport, Out, Seed, changes_of, given
from cpuestd.cli.parallel_options import in_parallel


@in_parallel
def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="ASSESSMENT.toml|ASAP3.dat", help="docs/assessment/running.md describes it."),
    ] = None,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Run a bundled example, such as saury, and copy its inputs.")
    ] = None,
    scenario: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Run only this one. Repeatable.")] = None,
    change: Changes = None,
    retrospective: Annotated[int | None, typer.Option(metavar="N", min=0, help="Peel off up to N years.")] = None,
    hindcast: Annotated[int | None, typer.Option(metavar="N", min=0, help="Predict the last N years.")] = None,
    project: Annotated[int | None, typer.Option(metavar="YEARS", min=1, help="Project constant catches.")] = None,
    out: Out = RESULTS,
    seed: Seed = None,
    no_report: NoReport = False,
) -> None:
    """Assess a stock: production model, ASPM or catch at age."""
    if (file is None) == (example is None):
        raise typer.BadParameter("Give either a file or --example. To see one: cpuestd assess --example saury")
    changes = changes_of(change)
    forced = given(seed=seed, retrospective=retrospective, hindcast=hindcast, projection=project and {"years": project})

    from assessment.examples import example_file, example_inputs
    from assessment.running.scenarios import Assessment
    from cpuestd.cli.assessment_display import show_assessment
    from cpuestd.cli.display import show_written
    from cpuestd.pipeline.assessment import run_assessment
    from cpuestd.pipeline.folder import publish

    file = file or example_file(example or "")
    assessment = Assessment.load(file, changes, forced)
    results = run_assessment(assessment.only(scenario) if scenario else assessment)
    files = results.files(report=not no_report)
    if example:
        files |= {f"inputs/{name}": data for name, data in example_inputs(example).items()}
    publish(out, "assess", files, [file, *assessment.paths])
    show_assessment(results)
    show_written(out, files)
