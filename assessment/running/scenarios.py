"""An assessment file: common settings, and the named variants and grids that change them."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from assessment.interface.spec import AssessmentSpec
from assessment.running.registry import problem_type, read_settings
from data_schemas.errors import SpecError, suggestion
from data_schemas.files.output import without_device
from data_schemas.specification import read_toml

AVERAGE = "average"
_MOST_RUNS = 2000

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Scenario:
    name: str
    spec: AssessmentSpec
    levels: Mapping[str, str] = field(default_factory=dict)
    """Its place on each axis of the grid."""

    @property
    def folder(self) -> str:
        return without_device(re.sub(r"[^\w.]+", "-", self.name.casefold()).strip("-.")) or "scenario"


@dataclass(frozen=True)
class Assessment:
    settings: Settings
    file: Path | None
    """Relative paths start at its folder."""
    scenarios: tuple[Scenario, ...]
    weights: Mapping[str, float]
    """Of the scenarios that enter the average."""

    @classmethod
    def build(cls, settings: Settings, file: Path | None = None, forced: Settings | None = None) -> Self:
        """`forced` settings hold in every scenario, whatever it says."""
        common = {name: value for name, value in settings.items() if name not in ("scenario", "grid", AVERAGE)}
        variants = _variants(settings.get("scenario"), _grid(settings.get("grid", {})))
        scenarios = []
        for name, levels, changes in variants:
            try:
                own = common
                for change in (*changes, forced or {}):
                    own = merged(own, change)
                scenarios.append(Scenario(name, problem_type(own.get("model")).spec_type.build(own, file), levels))
            except SpecError as error:
                raise SpecError((f"Scenario '{name}': " if changes else "") + error.problem, error.remedy) from None
        _check_names(scenarios)
        return cls(settings, file, tuple(scenarios), _weights(settings.get(AVERAGE, True), scenarios))

    @classmethod
    def load(cls, file: Path, changes: Sequence[Settings] = (), forced: Settings | None = None) -> Self:
        settings = read_settings(file)
        for change in changes:
            settings = merged(settings, change)
        return cls.build(settings, file, forced)

    @property
    def paths(self) -> list[Path]:
        """Every file that a scenario reads."""
        return list(dict.fromkeys(path for scenario in self.scenarios for path in scenario.spec.paths))

    def with_seed(self, seed: int) -> Self:
        return self.build(self.settings, self.file, {"seed": seed})

    def only(self, names: Sequence[str]) -> Self:
        known = [scenario.name for scenario in self.scenarios]
        for name in names:
            if name not in known:
                raise SpecError(f"There is no scenario '{name}'.", suggestion(name, known))
        return replace(
            self,
            scenarios=tuple(scenario for scenario in self.scenarios if scenario.name in names),
            weights={name: weight for name, weight in self.weights.items() if name in names},
        )


def _as_field(settings: object, info: ValidationInfo) -> Assessment:
    if isinstance(settings, Assessment):
        return settings
    folder = (info.context or {}).get("folder", Path())
    return Assessment.build(_table("assessment", settings), folder / "[assessment]")


AssessmentSetting = Annotated[
    Assessment,
    PlainValidator(_as_field, json_schema_input_type=dict[str, Any]),
    PlainSerializer(lambda assessment: dict(assessment.settings), return_type=dict[str, Any]),
]
"""An assessment as a table of another specification."""


def merged(settings: Settings, changes: Settings) -> dict[str, Any]:
    """Tables merge, and `false` removes one. A list of named tables is changed by name, or cut to a list of names."""
    result = dict(settings)
    for key, change in changes.items():
        old = result.get(key)
        if change is False and isinstance(old, Mapping):
            del result[key]
        elif isinstance(old, Mapping) and isinstance(change, Mapping):
            result[key] = merged(old, change)
        elif _is_named(old) and (isinstance(change, Mapping) or _is_names(change)):
            result[key] = _merged_by_name(key, {str(entry["name"]): entry for entry in result[key]}, change)
        else:
            result[key] = change
    return result


def _merged_by_name(key: str, entries: dict[str, Settings], change: Settings | Sequence[str]) -> list[Settings]:
    for name in change:
        if name not in entries:
            raise SpecError(f"There is no {key} named '{name}'.", suggestion(name, entries))
    if not isinstance(change, Mapping):
        return [entries[name] for name in change]
    return [_table(f"{key}.{name}", entry) for name, entry in merged(entries, change).items()]


def _is_named(value: object) -> bool:
    return (
        isinstance(value, list | tuple) and bool(value) and all(isinstance(v, Mapping) and "name" in v for v in value)
    )


def _is_names(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(name, str) for name in value)


def _table(place: str, value: object) -> Settings:
    if not isinstance(value, Mapping):
        raise SpecError(f"{place} is not a table of settings.", "docs/assessment/running.md shows how to write it.")
    return value


def _grid(grid: object) -> dict[str, dict[str, Settings]]:
    """The changes of each level of each axis. A name stands for a ready grid."""
    if isinstance(grid, str):
        folder = files("assessment") / "grids"
        ready = {Path(entry.name).stem: entry for entry in (folder.iterdir() if folder.is_dir() else ())}
        if grid not in ready:
            raise SpecError(f"There is no ready grid '{grid}'.", suggestion(grid, ready))
        grid = read_toml(Path(str(ready[grid])))["grid"]
    axes = {axis: _table(f"grid.{axis}", levels) for axis, levels in _table("grid", grid).items()}
    if empty := [axis for axis, levels in axes.items() if not levels]:
        raise SpecError(f"grid.{empty[0]} has no levels.", "Give it some, or remove it.")
    return {
        axis: {level: _table(f"grid.{axis}.{level}", change) for level, change in levels.items()}
        for axis, levels in axes.items()
    }


def _variants(named: object, grid: dict[str, dict[str, Settings]]) -> list[tuple[str, dict[str, str], list[Settings]]]:
    """Each run's name, levels and changes: every named scenario at every point of the grid."""
    if named is not None and not (isinstance(named, list | tuple) and _is_named(named)):
        raise SpecError("A scenario has no name.", 'Begin each with [[scenario]] and name = "...".')
    entries: Sequence[Settings] = named or [{}]
    if (count := len(entries) * math.prod(map(len, grid.values()))) > _MOST_RUNS:
        raise SpecError(f"The grid has {count:,} runs.", f"Keep it to {_MOST_RUNS:,}, or split it between files.")
    variants = []
    for entry, point in itertools.product(entries, itertools.product(*grid.values())):
        levels = dict(zip(grid, point, strict=True))
        words = [str(entry["name"])] if entry else []
        words += [f"{axis} {level}" for axis, level in levels.items()]
        changes: list[Settings] = [{key: value for key, value in entry.items() if key != "name"}] if entry else []
        variants.append((", ".join(words) or "base", levels, changes + [grid[a][level] for a, level in levels.items()]))
    return variants


def _check_names(scenarios: Sequence[Scenario]) -> None:
    taken = {AVERAGE: "the model average"}
    for scenario in scenarios:
        if scenario.folder in taken:
            raise SpecError(
                f"Scenario '{scenario.name}' would share a folder with {taken[scenario.folder]}.", "Rename it."
            )
        taken[scenario.folder] = f"'{scenario.name}'"


def _weights(setting: Any, scenarios: Sequence[Scenario]) -> dict[str, float]:
    names = [scenario.name for scenario in scenarios]
    if isinstance(setting, bool):
        return dict.fromkeys(names if setting else (), 1.0)
    weights = dict.fromkeys(setting, 1.0) if _is_names(setting) else dict(_table(AVERAGE, setting))
    for name, weight in weights.items():
        if name not in names:
            raise SpecError(f"average names '{name}', which is no scenario.", suggestion(name, names))
        if not isinstance(weight, int | float) or not 0 < weight < math.inf:
            raise SpecError(f"The weight of '{name}' in the average is {weight!r}.", "Give a number above zero.")
    return weights
