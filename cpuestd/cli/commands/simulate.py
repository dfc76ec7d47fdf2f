from pathlib import Path
from typing import Annotated

import typer

from cpuestd.cli.options import Out, Seed, given, usage


def command(
    years: Annotated[int | None, typer.Option(metavar="N", help="Years of fishing.  [default: 16]")] = None,
    vessels: Annotated[int | None, typer.Option(metavar="N", help="Vessels in all.  [default: 110]")] = None,
    seed: Seed = None,
    out: Out = Path("simulated"),
) -> None:
    """Simulate a saury fleet's logbook, with its true index."""
    from cpuestd.pipeline.folder import as_files, publish
    from cpuestd.simulation.fleet import simulate_fleet
    from cpuestd.spec.simulation import SimulationSpec

    with usage():
        spec = SimulationSpec.build(given(years=years, vessels=vessels, seed=seed))
    simulation = simulate_fleet(spec)
    publish(out, "simulate", as_files(simulation.tables()))
    typer.echo(
        f"Wrote {len(simulation.logbook):,} simulated records to {out / 'logbook.csv'}, and the truth beside it."
    )
