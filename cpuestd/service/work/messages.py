"""What passes between the server and a worker."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from cpuestd.service.store.blobs import Blobs

Kind = Literal["logbook-check", "area-check", "run", "cells", "comparison", "joint-index", "assessment"]

HIDDEN = "."
"""Result files whose names start so are for the service's own use."""
OVERVIEW = ".overview.json"
FINDINGS = ".findings.parquet"
PROGRAMS = {"ss3": "Stock Synthesis", "asap": "ASAP3", "jabba": "JABBA", "spict": "SPiCT"}
CELLS = "cells.csv"
ANALYSIS = "analysis.toml"
ASSESSMENT = "assessment.toml"


class Inference(BaseModel):
    setting: str
    value: str
    reason: str


class FindingKind(BaseModel):
    severity: str
    code: str
    findings: int
    message: str


class Check(BaseModel):
    """What the check of a logbook file learnt. A file that was refused has as much as could be made out."""

    headers: list[str] = []
    first_rows: list[list[str]] = []
    candidates: dict[str, list[str]] = Field({}, description="For each role, the headers that could play it.")
    reading: dict[str, Any] = Field({}, description="The columns and formats that the check used.")
    remembered: bool = Field(False, description="The reading is the one that was last confirmed.")
    inferences: list[Inference] = Field([], description="The formats that were worked out from the file.")
    unsettled: str | None = Field(None, description="A setting that the file leaves open, and that must be given.")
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
    notes: list[str] = []
    warnings: list[str] = []
    rows: list[dict[str, Any]] = []
    """An index's table. Cells are too many, and are in their file alone."""


class Offer(BaseModel):
    """Something that a job's owner may release."""

    kind: Literal["index", "cells"]
    name: str
    details: Details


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
