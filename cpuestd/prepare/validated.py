"""The records that validation accepted, and how they were read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from cpuestd.prepare.audience import OWNER, Audience
from cpuestd.prepare.sample import Sample
from cpuestd.prepare.targeting import Targeting
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.errors import Ambiguous, ModelError
from data_schemas.files.source import Source
from data_schemas.logbooks.hauls import Catches
from data_schemas.messages import HEADER, Advice, Message, ranked
from data_schemas.questions import together

if TYPE_CHECKING:
    from data_schemas.area import Area


@dataclass(frozen=True, eq=False)
class Validated:
    sample: Sample
    findings: pd.DataFrame
    """Each error and warning, with its `file`, `row`, `column`, `value` and `message`."""
    headers: Mapping[str, str]
    """Role to the header it was read from."""
    sources: tuple[Source, ...]
    area: "Area | None"
    notes: tuple[Message, ...]
    """What a reader of any result from this logbook must know."""
    spec: LogbookSpec
    inferences: pd.DataFrame = field(default_factory=pd.DataFrame)
    """How each file was read: `file`, the `setting` that overrides the guess, `value` and `reason`."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the catch and the effort, where they are known."""
    coverage: pd.DataFrame | None = None
    """The accepted catch beside the annual totals, if those are given."""
    warnings: tuple[Message, ...] = ()
    """What may make any index from this logbook wrong."""
    questions: tuple[Ambiguous, ...] = ()
    """What the files leave open. One that `is_required` stops any index; each of the others has a warning."""
    species_catches: Catches | None = None
    targeting: Targeting | None = None
    audience: Audience = OWNER

    @property
    def records(self) -> pd.DataFrame:
        """The accepted records. Each role is a column under its own name."""
        return self.sample.records

    @property
    def messages(self) -> list[Message]:
        """The warnings, the gravest first, and then the notes. Each has a `code`, `level`, `text` and `remedy`."""
        return ranked([*self.warnings, *self.notes])

    @property
    def account(self) -> pd.DataFrame:
        """The records and the share of catch that each step removed."""
        return self.sample.account

    def require(self, purpose: str, *roles: str) -> None:
        """Refuse, unless there are records and they have these roles."""
        if required := [each for each in self.questions if each.is_required]:
            raise together(required)
        if self.records.empty and (thin := [each for each in self.warnings if each.code == "values-withheld"]):
            remedy = Advice("Leave out ", {"public": ...}, ", or lower ", {"min_vessels": ...}, ".")
            raise ModelError(f"No records are left for {purpose}. {thin[0].text}", remedy)
        if self.records.empty:
            steps = "; ".join(f"{step.name}: {step.removed:,}" for step in self.sample.steps)
            raise ModelError(
                f"No records are left for {purpose}. {steps}.",
                Advice(
                    "Loosen ", {"where": ...}, " or ", {"region": ...}, ", or see the findings with cpuestd validate."
                ),
            )
        missing = [role for role in roles if role not in self.records]
        if missing:
            raise ModelError(
                f"The logbook has no {' or '.join(missing)} column, which {purpose} needs.",
                Advice("Name it with ", {f"columns.{missing[0]}": HEADER}, ", or use another method."),
            )
