from contextlib import suppress
from typing import Annotated

import typer

from cpuestd.cli.service_options import DATA, Data, Database
from cpuestd.service.limits import Limits


def command(
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8000,
    data: Data = DATA,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    database: Database = None,
    workers: Annotated[int, typer.Option(metavar="N", min=1, help="Analyses at a time.")] = Limits.workers,
    upload_mb: Annotated[int, typer.Option(metavar="N", min=1, help="The largest upload.")] = Limits.upload_mb,
    queued_jobs: Annotated[
        int, typer.Option(metavar="N", min=1, help="Jobs that a member may have waiting or running.")
    ] = Limits.queued_jobs,
    job_minutes: Annotated[
        float, typer.Option(metavar="N", min=0.001, help="A job's time limit.")
    ] = Limits.job_minutes,
    job_mb: Annotated[int, typer.Option(metavar="N", min=1, help="A job's memory limit.")] = Limits.job_mb,
) -> None:
    """Start the web service, where members submit logbooks."""
    from cpuestd.service.server import serve
    from cpuestd.service.store.store import Store

    limits = Limits(upload_mb, queued_jobs, workers, job_minutes, job_mb)
    with suppress(KeyboardInterrupt):
        serve(Store(data, database, limits), host, port, typer.echo)
