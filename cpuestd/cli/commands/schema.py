from pathlib import Path

import typer

from cpuestd.cli.options import Out


def command(out: Out = Path("schemas")) -> None:
    """Write the file formats as JSON Schema, and a blank logbook workbook."""
    from cpuestd.pipeline.folder import publish
    from cpuestd.spec.analysis import Analysis
    from data_schemas.files.output import json_bytes
    from data_schemas.published import DIALECT, published_files

    files = published_files() | {"analysis.schema.json": json_bytes(DIALECT | Analysis.model_json_schema())}
    publish(out, "schema", files)
    typer.echo(f"Wrote {', '.join(files)} into {out}.")
