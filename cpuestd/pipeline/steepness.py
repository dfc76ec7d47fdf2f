"""Making a steepness prior, and its files."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assessment.steepness import SteepnessPrior, SteepnessPriorSpec, steepness_prior
from cpuestd.pipeline.folder import REPORT, as_files, publish
from cpuestd.signatures import require
from cpuestd.version import VERSION
from data_schemas.errors import SpecError
from data_schemas.output import json_bytes
from data_schemas.specification import read_toml

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1


class SteepnessResults(SteepnessPrior):
    def files(self, *, report: bool = True) -> dict[str, bytes]:
        details = {
            "format": FORMAT,
            "version": VERSION,
            "share_below_0.2": self.share_below_replacement,
            "specification": self.spec.model_dump(),
        }
        files = as_files({"summary.csv": self.summary, "prior.csv": self.quantiles})
        files["steepness.json"] = json_bytes(details)
        if report:
            from cpuestd.report.assessment.steepness import steepness_sections
            from cpuestd.report.document import render

            files[REPORT] = render("A prior for steepness, from life history", steepness_sections(self))
        return files

    def plot(self) -> "Figure":
        from cpuestd.report.assessment.steepness import steepness_figure

        return steepness_figure(self)

    def write(self, folder: str | PathLike[str], *, report: bool = True) -> None:
        publish(Path(folder), "steepness", self.files(report=report))


def steepness(file: str | PathLike[str] | None = None, **settings: Any) -> SteepnessResults:
    """The Monte Carlo prior for steepness. `settings` override those of a TOML `file`; the defaults are saury's."""
    require(file, str | PathLike | None, "A file of settings", "Give its path, or give the settings as keywords.")
    return steepness_of(Path(file) if file else None, settings)


def steepness_of(file: Path | None, settings: dict[str, Any]) -> SteepnessResults:
    written = read_toml(file) if file else {}
    try:
        spec = SteepnessPriorSpec.build(written | settings, file)
    except SpecError as error:
        raise SpecError(error.problem, "Correct the setting; docs/reference/settings.md lists them all.") from None
    return SteepnessResults(spec, steepness_prior(spec).draws)
