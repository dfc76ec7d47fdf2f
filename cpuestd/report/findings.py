"""What an analysis found. The report, the paper and the service's pages are all made from it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from cpuestd.evaluation.attribution import Attribution
from cpuestd.evaluation.comparison import ComparisonTables
from cpuestd.evaluation.diagnostics.checks import Diagnostics
from cpuestd.evaluation.sensitivity import Sensitivity
from cpuestd.index.standardization import Standardization
from cpuestd.prepare.logbook import Logbook
from data_schemas.messages import Message


@dataclass(frozen=True, eq=False)
class Findings:
    logbook: Logbook
    results: Sequence[Standardization]
    comparison: ComparisonTables | None
    attribution: Attribution | None
    diagnostics: Mapping[str, Diagnostics]
    sensitivity: Sensitivity | None
    """None unless it has alternatives."""
    attention: Sequence[Message]
    verdict: str
    for_comparison: Collection[str]
    """The indices that stand beside a recommended one, and get less room."""
