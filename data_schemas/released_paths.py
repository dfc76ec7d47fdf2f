"""Modules that have moved since they were released can still be imported from their old paths."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "cpuestd.comparison": "cpuestd.evaluation.comparison",
    "cpuestd.attribution": "cpuestd.evaluation.attribution",
    "cpuestd.study": "cpuestd.evaluation.study",
    "cpuestd.diagnostics": "cpuestd.evaluation.diagnostics",
    "cpuestd.sensitivity": "cpuestd.evaluation.sensitivity",
    "cpuestd.simulation": "cpuestd.evaluation.simulation",
    "cpuestd.survey": "cpuestd.methods.survey",
    "cpuestd.fishing_power": "cpuestd.methods.fishing_power",
    "cpuestd.regression": "cpuestd.methods.regression",
    "cpuestd.standardization": "cpuestd.index.standardization",
    "cpuestd.keywords": "cpuestd.spec.keywords",
    "assessment.model": "assessment.interface.model",
    "assessment.spec": "assessment.interface.spec",
    "assessment.series": "assessment.interface.series",
    "assessment.priors": "assessment.interface.priors",
    "assessment.runs": "assessment.running.runs",
    "assessment.scenarios": "assessment.running.scenarios",
    "assessment.results": "assessment.running.results",
    "assessment.average": "assessment.running.average",
    "assessment.production": "assessment.models.production",
    "assessment.aspm": "assessment.models.aspm",
    "assessment.catch_at_age": "assessment.models.catch_at_age",
    "assessment.age_structured": "assessment.models.age_structured",
    "data_schemas.source": "data_schemas.files.source",
    "data_schemas.in_memory": "data_schemas.files.in_memory",
}
"""Those with a class that a public function takes or returns. A package's modules move with it."""


def present_name(name: str) -> str | None:
    """None, unless the module has moved."""
    if not name.startswith(tuple(MOVED)):  # every import of the process comes through here
        return None
    return next((new + name.removeprefix(old) for old, new in MOVED.items() if f"{name}.".startswith(f"{old}.")), None)


class _Aliases:
    """A finder and loader (see importlib) that gives the same module under its old name."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if present_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(present_name(module.__name__) or "")


sys.meta_path.insert(0, _Aliases())
