"""The bundled examples: each folder holds an assessment.toml and the tables that it reads."""

from pathlib import Path

from data_schemas.errors import SpecError, suggestion

_FILE = "assessment.toml"


def example_file(name: str) -> Path:
    known = {path.parent.name: path for path in sorted(Path(__file__).parent.glob(f"*/{_FILE}"))}
    if name not in known:
        raise SpecError(f"There is no example '{name}'.", suggestion(name, known))
    return known[name]


def example_inputs(name: str) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in sorted(example_file(name).parent.iterdir()) if path.is_file()}
