"""The flags that say how a logbook is read, declared once for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from cpuestd.cli.options import takes, usage, with_parameters
from cpuestd.spec.flags import LOGBOOK

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec

SaveLayout = Annotated[Path | None, Option(metavar="FILE.toml", help="Save how the logbook is read, for --layout.")]
_Files = Annotated[
    list[Path],
    typer.Argument(metavar="LOGBOOK...", help="One or more files. A flag on how to read them also takes FILE=VALUE."),
]


def _logbook_spec(files: list[Path], settings: dict[str, Any]) -> "LogbookSpec":
    from cpuestd.spec.logbook import LogbookSpec

    tables = [*files, *settings.get("catches", ()), *filter(None, map(settings.get, ["vessel_register", "totals"]))]
    readings = _readings([Path(table) for table in tables], settings)
    with usage():
        return LogbookSpec.build(settings | readings.pop("", {}) | {"files": files, "per_file": readings})


def _readings(files: list[Path], settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Take the reading settings out of `settings`: those of each file that has its own, and under "" those for all."""
    readings: dict[str, dict[str, Any]] = {}
    for target, header in settings.pop("columns", {}).items():
        file, _, role = target.rpartition(":")
        readings.setdefault(file, {}).setdefault("columns", {})[role] = header
    for name, _, kind, *_ in (row for row in LOGBOOK if row[2].endswith("by file")):
        is_list = kind.startswith("list")
        for text in settings.pop(name, ()):
            file, sign, value = text.partition("=")
            is_file = any(file in (path.name, str(path)) for path in files) or (Path(file).suffix and not is_list)
            if not sign or not is_file:
                file, value = "", text
            if is_list:
                readings.setdefault(file, {}).setdefault(name, []).append(value)
            elif readings.setdefault(file, {}).setdefault(name, value) != value:
                flag = "--" + name.replace("_", "-")
                raise typer.BadParameter("give it once, or once for each file as FILE=VALUE.", param_hint=flag)
    return readings


def save_layout_of(spec: "LogbookSpec", target: Path | None) -> None:
    """Of the first file."""
    if target is None:
        return
    from data_schemas.files.output import write_files
    from data_schemas.logbooks.parts import Demands
    from data_schemas.logbooks.saving import layout_text

    if target.suffix.lower() != ".toml" or target.exists():
        raise typer.BadParameter("give a new file's name that ends in .toml.", param_hint="--save-layout")
    text = layout_text(spec.logbook_files[0], Demands(spec.where, frozenset(spec.named_columns), spec.saved_layout))
    write_files(target.parent, {target.name: text.encode()})
    typer.echo(f"Saved the layout. Use it with --layout {target}")


def takes_logbook(command: Callable[..., None]) -> Callable[..., None]:
    """Put the logbook flags in place of a command's parameter `logbook`, which receives their specification."""
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "logbook"]

    def with_files(files: _Files, logbook: dict[str, Any], **flags: Any) -> None:
        command(logbook=_logbook_spec(files, logbook), **flags)

    shared = list(inspect.signature(with_files).parameters.values())[:2]
    return takes("logbook", LOGBOOK)(with_parameters(functools.wraps(command)(with_files), (*own, *shared)))
