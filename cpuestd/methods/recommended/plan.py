"""The decisions about a logbook's columns, and the plain model that they make."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

from cpuestd.methods.checks.unused import POSITION, SPECIES
from cpuestd.methods.regression.added_term import Change
from cpuestd.methods.regression.index.estimability import Confounded
from cpuestd.methods.regression.index.places import REGIONS
from cpuestd.spec.regression import AutoSpec, ModelledIndexSpec, RegressionSpec
from data_schemas.errors import ModelError
from data_schemas.messages import Message, note, warning
from data_schemas.parsing.syntax import quoted

_Fit = TypeVar("_Fit")


def columns_of(name: str) -> frozenset[str]:
    """The columns of the records that a choice's term is made from."""
    stand_ins = {
        POSITION: ["lat", "lon"],
        SPECIES: ["tactic", *(f"pc{n}" for n in range(1, 21))],
        "quarter": ["quarter", "month"],
    }
    return frozenset(stand_ins.get(name, [name]))


@dataclass(frozen=True)
class Choice:
    """What is done with one column."""

    decision: Literal["used", "unused", "ask"]
    reason: str
    term: str = ""
    """As a formula writes it. For the position, it is the term that stands in for the fields."""
    change: Change | None = None
    """What the term does, or would do, to the index."""
    is_doubtful: bool = False
    """Whether it may be an outcome of the haul, or a cause of density. It is then never offered as a plain term."""

    @property
    def is_idle(self) -> bool:
        """Whether only the quick model has turned it down. The final model gets the last word on it."""
        return self.decision == "unused" and self.change is not None and not self.is_doubtful


@dataclass(frozen=True)
class Plan:
    asked: AutoSpec
    choices: Mapping[str, Choice]
    """By column, in the order in which they were made."""
    has_fields: bool
    has_several_years: bool
    family: str = "auto"
    presence_formula: str | None = None
    messages: tuple[Message, ...] = ()

    @property
    def used(self) -> dict[str, Choice]:
        return {column: choice for column, choice in self.choices.items() if choice.decision == "used"}

    def choosing(self, column: str, choice: Choice, *messages: Message) -> "Plan":
        return replace(self, choices={**self.choices, column: choice}, messages=(*self.messages, *messages))

    @property
    def screening_spec(self) -> RegressionSpec:
        """A quick model with the same columns, on which others are tried."""
        formula = " + ".join(["year", *filter(None, (choice.term for choice in self.used.values()))])
        return RegressionSpec(formula=formula, prior_weights=self.asked.prior_weights, seed=self.asked.seed)

    @property
    def settings(self) -> dict[str, Any]:
        """Those of the plain index that this plan stands for."""
        asked = self.asked
        mapped = REGIONS if self.has_fields and self.has_several_years else ()
        levels = [quoted(name) for name in (asked.step, asked.by) if name and name not in ("year", *mapped)]
        yearly_terms = [*levels, *(f"year:{name}" for name in levels)]
        terms = [choice.term for column, choice in self.used.items() if not (column == POSITION and self.has_fields)]
        settings = {
            "series": asked.name,
            "method": "spatiotemporal"
            if self.has_fields
            else "gam"
            if any(term.startswith("s(") for term in terms)
            else "glm",
            "family": self.family,
            "formula": " + ".join(dict.fromkeys(["year", *filter(None, terms), *yearly_terms])),
        }
        if self.presence_formula:
            settings["presence_formula"] = " + ".join([self.presence_formula, *yearly_terms])
        if self.has_fields and not self.has_several_years:
            settings["spatiotemporal"] = "off"
        given = (name for name in ModelledIndexSpec.model_fields if name in asked.model_fields_set)
        return settings | {name: getattr(asked, name) for name in given if name not in settings}

    def simpler(self, refusal: ModelError, *, screening: bool) -> "Plan | None":
        """The next step down after a refusal, or None if there is none."""
        problem = refusal.problem.splitlines()[0]
        columns = [column for column, choice in self.used.items() if choice.term]
        if isinstance(refusal, Confounded):
            involved = [column for column in columns if columns_of(column) & refusal.columns]
            if involved:
                return self._without(involved[-1], problem)
        if self.has_fields and not screening:
            reason = f"Cells stand in for random fields, which could not be fitted. {problem}"
            plan = self.choosing(POSITION, replace(self.choices[POSITION], reason=reason), note("step-down", reason))
            return replace(plan, has_fields=False)
        return self._without(columns[-1], problem) if columns else None

    def _without(self, column: str, problem: str) -> "Plan":
        """A vessel's fixed effect first becomes a random one, and then the model warns if no vessel links the years."""
        term = self.choices[column].term
        if column == "vessel" and not term.startswith("re("):
            reason = f"Vessels differ in fishing power. They are a random effect, as a fixed one was refused. {problem}"
            return self.choosing(column, Choice("used", reason, f"re({term})"))
        finding = f"{column} was left out, since the model with it was refused. {problem}"
        told = note("step-down", finding) if column in ("month", "quarter") else warning("step-down", finding)
        plan = self.choosing(column, Choice("unused", f"The model with it was refused. {problem}"), told)
        return replace(plan, has_fields=self.has_fields and column != POSITION)


def stepping_down(plan: Plan, fit: Callable[[Plan], _Fit], *, screening: bool = False) -> tuple[Plan, _Fit]:
    """The first plan that can be fitted, with its fit. If none can, the first refusal is raised."""
    first: ModelError | None = None
    while True:
        try:
            return plan, fit(plan)
        except ModelError as refusal:
            first = first or refusal
            if (simpler := plan.simpler(refusal, screening=screening)) is None:
                raise first from None
            plan = simpler
