"""What passes between the server and a worker."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field

from cpuestd.service.store.blobs import Blobs
from data_schemas.messages import as_labels, spelled

Kind = Literal["logbook-check", "area-check", "run", "cells", "comparison", "joint-index", "assessment"]

HIDDEN = "."
"""Files whose names start so are for the service's own use. Such inputs are dropped when the job ends."""
PREVIOUS = ".previous-"
"""Before the names of an earlier run's results, with a space for each /."""
OVERVIEW = ".overview.json"
FINDINGS = ".findings.parquet"
PROGRAMS = {"ss3": "Stock Synthesis", "asap": "ASAP3", "jabba": "JABBA", "spict": "SPiCT"}
CELLS = "cells.csv"
FEWEST_VESSELS = 3
"""Behind any value that leaves a member."""
ANALYSIS = "analysis.toml"
ASSESSMENT = "assessment.toml"


def labelled(text: str) -> str:
    """With its settings named as the forms label them."""
    return spelled(text, as_labels)


def _labelled_if_text(value: object) -> object:
    return labelled(value) if isinstance(value, str) else value


Labelled = Annotated[str, BeforeValidator(_labelled_if_text)]
"""Text for a page. The database keeps only plain text, so its settings are spelt as it goes in."""


class Inference(BaseModel):
    setting: str
    value: str
    reason: Labelled


class FindingKind(BaseModel):
    severity: str
    code: str
    findings: int
    message: str


class Choice(BaseModel):
    settings: dict[str, Any] = Field(description="To add to the reading. A role's header is under columns.ROLE.")
    about: str = Field(description="Such as sample values.")


class Question(BaseModel):
    text: Labelled
    choices: list[Choice]


class Check(BaseModel):
    """What the check of a logbook file learnt. A file that was refused has as much as could be made out."""

    headers: list[str] = []
    first_rows: list[list[str]] = []
    candidates: dict[str, list[str]] = Field({}, description="For each role, the headers that could play it.")
    reading: dict[str, Any] = Field({}, description="The columns and formats that the check used.")
    remembered: bool = Field(False, description="The reading is the one that was last confirmed.")
    inferences: list[Inference] = Field([], description="The formats that were worked out from the file.")
    unsettled: str | None = Field(None, description="A setting that the file leaves open, and that must be given.")
    questions: list[Question] = Field([], description="All that the file leaves open.")
    warnings: list[Labelled] = Field([], description="What may make any index from it wrong.")
    has_positions: bool | None = None
    summary: dict[str, int] = {}
    findings_by_kind: list[FindingKind] = []
    terms: list[str] = Field([], description="The columns that a formula or a condition can name.")


def with_needed_blanks(reading: dict[str, Any], candidates: dict[str, list[str]]) -> dict[str, Any]:
    """A role is declared unused only where some header would otherwise be taken for it, or asked about."""
    columns = {role: header for role, header in reading.get("columns", {}).items() if header or candidates.get(role)}
    return reading | {"columns": columns}


class Details(BaseModel):
    """All that a release says of itself."""

    method: dict[str, Any] = {}
    cv_method: str | None = None
    notes: list[Labelled] = []
    warnings: list[Labelled] = []
    rows: list[dict[str, Any]] = []
    """An index's table; of cells, each year's shares that were withheld."""


class Offer(BaseModel):
    """Something that a job's owner may release."""

    kind: Literal["index", "cells"]
    name: str
    details: Details
    cautions: list[str] = Field(default=[], description="For the owner alone, before releasing it.")


def without_last_year(series: str) -> str:
    """A series of a period is named for its years, and is the same series when a year is added."""
    return re.sub(r"(?<=\d{4})-\d{4}$", "", series)


def offer_folder(place: int) -> str:
    """The hidden result files that a release of the job's offer at `place` holds."""
    return f".offers/{place}/"


@dataclass(frozen=True)
class Order:
    kind: str
    settings: dict[str, Any]
    inputs: dict[str, str]
    blobs: Blobs
    folder: Path
    """Empty, and the worker's own."""


@dataclass(frozen=True)
class Outcome:
    files: dict[str, str] = field(default_factory=dict)
    result: dict[str, Any] = field(default_factory=dict)
    problem: str | None = None
    remedy: str | None = None
