"""The pages' templates. Everything that they show is escaped."""

from datetime import datetime
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from cpuestd.service.access import SECRETARIAT
from cpuestd.service.releases import label
from cpuestd.service.work.messages import labelled
from cpuestd.version import VERSION


def _when(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC" if moment else ""


def time_of(row: dict[str, Any]) -> str:
    season = f" Q{row['quarter']}" if "quarter" in row else f"-{row['month']:02}" if "month" in row else ""
    return f"{row['year']}{season}"


def _shown(setting: object) -> str:
    """A field loses white space, so a delimiter that is white space is given by name."""
    return {"\t": "tab", " ": "space"}.get(str(setting), str(setting))


TEMPLATES = Environment(
    loader=PackageLoader("cpuestd.service.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.globals |= {"version": VERSION, "SECRETARIAT": SECRETARIAT, "label": label}
TEMPLATES.filters |= {
    "when": _when,
    "time": time_of,
    "shown": _shown,
    "labelled": labelled,
    "thousands": "{:,}".format,
}
