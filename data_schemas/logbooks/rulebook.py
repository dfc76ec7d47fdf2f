"""Every rule's code, severity and remedy, and the settings that adjust them."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from data_schemas.errors import SpecError, suggestion
from data_schemas.messages import Advice
from data_schemas.specification import COLUMN, Flag, Spec

Severity = Literal["error", "warning", "off"]


@dataclass(frozen=True)
class Rule:
    severity: Severity
    problem: str
    """It may name the `{limit}`."""
    remedy: str
    limit: float | None = None
    fixed: bool = False
    """No method could use such a record, so the rule is always an error."""

    @property
    def message(self) -> str:
        return Advice(self.problem.format(limit=f"{self.limit or 0:,g}"), " ", self.remedy)


RULES = {
    "row-ragged": Rule(
        "error",
        "The line's fields do not match the headers.",
        "Add what is missing, and quote any delimiter in a value.",
    ),
    "catch-blank": Rule(
        "error",
        "The catch is blank.",
        Advice("Enter it; if blank means nothing caught, use ", {"blank_catch": "zero"}, "."),
        fixed=True,
    ),
    "catch-blank-counted": Rule(
        "error", "The catch is blank, but another column shows that there was some.", "Enter it.", fixed=True
    ),
    "catch-unreadable": Rule(
        "error", "The catch is not a number.", "Write it like the others, as in 12.5.", fixed=True
    ),
    "catch-negative": Rule("error", "The catch is negative.", "Correct it.", fixed=True),
    "effort-not-positive": Rule("error", "There is no positive effort.", "Enter the effort as a number.", fixed=True),
    "date-missing": Rule("error", "There is no year or date.", "Enter one.", fixed=True),
    "date-unreadable": Rule("error", "This is not a date.", "Write an existing day as in 2020-09-15.", fixed=True),
    "position-impossible": Rule(
        "error", "This is not a position.", "Give degrees: latitude -90 to 90, longitude -180 to 360."
    ),
    "catch-without-haul": Rule("error", "No haul has this catch's key.", "Add the haul, or correct the key."),
    "haul-mismatch": Rule(
        "error", "The rows of one haul differ in its date, place or effort.", "Correct the value, or the haul's number."
    ),
    "unit-mixed": Rule(
        "error",
        "The unit cannot be converted to that of most records.",
        Advice("Choose one kind with ", {"where": ...}, "."),
        fixed=True,
    ),
    "required-blank": Rule("error", "A value that the analysis requires is blank.", "Enter it."),
    "out-of-range": Rule("error", "The value is outside the range that the analysis sets.", "Check it and its unit."),
    "catch-zero-counted": Rule(
        "warning", "The catch is zero, but another column shows that there was some.", "Enter it, or use that column."
    ),
    "catch-row-repeated": Rule(
        "warning",
        "The row repeats another of its haul, and is counted once.",
        Advice("To add them, give ", {"repeats": "sum"}, "."),
    ),
    "species-blank": Rule("warning", "A catch names no species.", "Enter it if it is known."),
    "haul-covariate-mismatch": Rule("warning", "The rows of one haul differ here; the first is used.", "Check both."),
    "date-incomplete": Rule("warning", "Only part of the date is given.", "Complete it if it is known."),
    "date-mismatch": Rule(
        "warning",
        "The year or month disagrees with the date. The year or month column is used, but a fishing year comes from "
        "the date.",
        "Check both.",
    ),
    "date-future": Rule("warning", "The date is in the future.", "Check the year, and the order of day and month."),
    "position-missing": Rule("warning", "The position is blank.", "Enter it if it is known."),
    "position-zero": Rule(
        "warning", "Position 0,0 is far from the fleet, and is read as blank.", "Enter the true one."
    ),
    "position-swapped": Rule("warning", "Latitude and longitude look swapped.", "Exchange them if so."),
    "position-sign": Rule(
        "warning", "With the opposite sign, this position would be near the rest of the fleet.", "Check the hemisphere."
    ),
    "position-on-land": Rule(
        "warning", "The position is on land, over {limit} km from the coast.", "Check it and its hemispheres.", 5
    ),
    "near-boundary": Rule(
        "warning", "The position is within {limit} km of the boundary.", "Check whether it is inside or outside.", 2
    ),
    "identifier-blank": Rule("warning", "The name is blank.", "Enter it if it is known."),
    "identifier-variant": Rule(
        "warning", "Another name differs from this only in case, width or spacing.", "Spell each name one way."
    ),
    "covariate-unreadable": Rule(
        "warning", "Text in a column of numbers is read as blank.", "Write a number or leave it blank."
    ),
    "sentinel": Rule(
        "warning",
        "This looks like a code for 'unknown'. In a covariate it is read as blank. In catch or effort it is kept.",
        Advice("Leave it blank, or give ", {"missing": ...}, "."),
    ),
    "sst-implausible": Rule("warning", "The sea temperature is not from -2.5 to {limit} °C.", "Check it.", 36),
    "duplicate": Rule("warning", "The record repeats an earlier one.", "Remove it if it was entered twice."),
    "duplicate-across-files": Rule("warning", "The record is also in an earlier file.", "Give each record once."),
    "vessel-speed": Rule(
        "warning", "The vessel moved over {limit} km a day to get here.", "Check the position, date and vessel.", 1000
    ),
    "effort-over-day": Rule(
        "warning", "The vessel fished more than {limit} hours in this day.", "Check the effort and its unit.", 24
    ),
    "catch-rate-outlier": Rule(
        "warning",
        "The log catch rate is over {limit} robust standard deviations above the year's median.",
        "Check the catch, effort and units.",
        5,
    ),
    "vessel-changed": Rule(
        "warning",
        "The vessel's length, tonnage or member differs from its previous record's.",
        "Check it; a rebuilt or different vessel needs its own name.",
    ),
    "unit-change": Rule(
        "warning",
        "Typical values in this year, for this file or member, are over {limit} times larger or smaller than in "
        "the others.",
        Advice("Check for another unit, and declare it with ", {"catch_unit": ...}, " or ", {"effort_unit": ...}, "."),
        30,
    ),
    "vessel-not-registered": Rule(
        "warning", "The register has no entry for this vessel on this date.", "Add one, or check the spelling."
    ),
    "covariate-off-grid": Rule(
        "warning", "The grid has no value for this place and date.", "Check the position, or use a wider grid."
    ),
}


class RuleSetting(Spec):
    """Written as a severity, as a limit, or as a table of both."""

    severity: Severity | None = None
    """An error rejects the record, and a warning keeps it."""
    limit: float | None = Field(default=None, gt=0)
    """The rule's threshold."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, value: object) -> object:
        if isinstance(value, str) and not value[:1].isdigit():
            return {"severity": value}
        return {"limit": value} if isinstance(value, str | int | float) else value


class Checks(Spec):
    rules: Annotated[dict[str, RuleSetting], Flag("CODE=VALUE", "rule")] = Field(default_factory=dict)
    """For a validation rule's code, its severity (error, warning or off) or its limit."""
    required: Annotated[tuple[str, ...], COLUMN] = ()
    """Columns that every record must have a value in."""
    ranges: Annotated[dict[str, tuple[float, float]], Flag("COLUMN=LOW,HIGH", "range")] = Field(default_factory=dict)
    """For a column, its lowest and highest allowed value."""

    @property
    def rulebook(self) -> dict[str, Rule]:
        return RULES | {
            code: replace(RULES[code], **setting.model_dump(exclude_none=True)) for code, setting in self.rules.items()
        }

    @model_validator(mode="after")
    def _adjustable(self) -> Self:
        for code, setting in self.rules.items():
            if code not in RULES:
                raise SpecError(f"'{code}' is not a rule.", suggestion(code, RULES))
            if RULES[code].fixed and setting.severity not in (None, "error"):
                raise SpecError(
                    f"Rule {code} is always an error.", "No method can use such a record. " + RULES[code].remedy
                )
            if setting.limit is not None and RULES[code].limit is None:
                raise SpecError(f"Rule {code} has no limit.", "Give it a severity: error, warning or off.")
        for column, (low, high) in self.ranges.items():
            if low > high:
                raise SpecError(
                    f"The range of {column} runs from {low:g} down to {high:g}.", "Put the lower end first."
                )
        return self
