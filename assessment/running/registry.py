"""The models by name. Each is imported only when it is asked for."""

from importlib import import_module
from pathlib import Path
from typing import Any

from assessment.interface.model import Problem
from data_schemas.errors import SpecError, suggestion
from data_schemas.specification import read_toml

PACKAGES = {"production": "production", "aspm": "aspm", "catch-at-age": "catch_at_age"}
"""`assessment.models.PACKAGE.problem` has the `PROBLEM`, and `cpuestd.report.assessment.PACKAGE` its `pieces`."""


def problem_type(model: object) -> type[Problem]:
    if not isinstance(model, str) or model not in PACKAGES:
        problem = "The assessment names no model." if model is None else f"'{model}' is not a model."
        raise SpecError(problem, f'Write model = "NAME". {suggestion(str(model), PACKAGES)}')
    return import_module(f"assessment.models.{PACKAGES[model]}.problem").PROBLEM


def read_settings(file: Path) -> dict[str, Any]:
    """The settings of a TOML file, or those that run an ASAP3 input as it stands."""
    if file.suffix.lower() == ".dat":
        return {"model": "catch-at-age", "asap": file.name}
    return read_toml(file)
