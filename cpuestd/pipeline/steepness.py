"""Making a steepness prior, and its files."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assessment.steepness import SteepnessPrior, SteepnessPriorSpec, steepness_prior
from cpuestd.pipeline.folder import REPORT, as_files, messages_file, publish
from cpuestd.spec.signatures import require
from cpuestd.version import VERSION
from data_schemas.files.output import json_bytes
from data_schemas.messages import Message, note
from data_schemas.specification import read_toml

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1


class SteepnessResults(SteepnessPrior):
    @property
    def messages(self) -> list[Message]:
        if not self.share_below_replacement:
            return []
        finding = (
            f"{self.share_below_replacement:.2%} of the draws are below 0.2, where even an unfished stock cannot "
            "replace itself. The models keep to the part above 0.2."
        )
        return [note("below-replacement", finding)]

    def files(self, *, report: bool = True) -> dict[str, bytes]:
        details = {
            "format": FORMAT,
            "version": VERSION,
            "share_below_0.2": self.share_below_replacement,
            "specification": self.spec.model_dump(),
        }
        files = as_files({"summary.csv": self.summary, "prior.csv": self.quantiles})
        files |= {"steepness.json": json_bytes(details)} | messages_file(self.messages)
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
    spec = SteepnessPriorSpec.build(written | settings, file)
    return SteepnessResults(spec, steepness_prior(spec).draws)
