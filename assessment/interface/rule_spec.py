"""The settings of harvest control rules, and of their test in closed loop."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from data_schemas.errors import SpecError, listing
from data_schemas.specification import Spec, one_or_many

_SETTINGS_OF = {
    "hockey-stick": {"target", "trigger", "limit"},
    "constant-catch": {"catch"},
    "constant-rate": {"target", "f", "harvest_rate"},
    "index-ratio": {"index", "recent_years", "earlier_years", "gain"},
    "index-target": {"index", "recent_years", "target_index", "target_years", "gain", "catch"},
}


def _fraction(change: float) -> float:
    if change > 1:
        raise SpecError(f"{change:g} means {change:.0%}.", f"Give a fraction: {change / 100:g} for {change:g}%.")
    return change


Change = Annotated[NonNegativeFloat, AfterValidator(_fraction)]
Autocorrelation = Annotated[float, Field(gt=-1, lt=1)]


class RuleSpec(Spec):
    """A harvest control rule. Catches are in the unit of the model's catch."""

    name: str = Field(min_length=1)
    """Names the rule in tables and figures."""
    kind: Literal["hockey-stick", "constant-catch", "constant-rate", "index-ratio", "index-target"] = "hockey-stick"
    """How the catch is calculated."""
    target: NonNegativeFloat = 1.0
    """The fishing rate, as a multiple of the rate at MSY."""
    trigger: NonNegativeFloat = 1.0
    """Below this multiple of Bmsy, the rate falls."""
    limit: NonNegativeFloat = 0.0
    """At this multiple of Bmsy, the rate is 0."""
    catch: NonNegativeFloat | None = None
    """The constant catch; or for index-target, the catch when the index is on target."""
    f: NonNegativeFloat | None = None
    """A constant fishing mortality."""
    harvest_rate: NonNegativeFloat | None = None
    """A constant catch / biomass at the start of the year."""
    index: Annotated[tuple[str, ...], one_or_many(str)] = ()
    """The indices that the rule follows. Needed if the model has several."""
    recent_years: int = Field(default=2, ge=1)
    """The recent index is the mean of this many years."""
    earlier_years: int = Field(default=3, ge=1)
    """index-ratio compares it with the mean of this many years before them."""
    target_index: PositiveFloat | None = None
    """index-target compares it with this value."""
    target_years: tuple[int, int] | None = None
    """Or with the mean from the first to the last of these years."""
    gain: NonNegativeFloat = 1.0
    """The exponent of the ratio of indices."""
    previous_tac: NonNegativeFloat | None = None
    """The catch limit of the year before the advice."""
    max_change: Change | None = None
    """The largest change from the previous limit: 0.1 is 10%."""
    max_increase: NonNegativeFloat | None = None
    """Replaces max_change for increases."""
    max_decrease: Change | None = None
    """Replaces max_change for decreases."""
    cap: NonNegativeFloat | None = None
    """The highest limit. It is applied last."""
    lag: int = Field(default=1, ge=1, le=10)
    """The limit is for this many years after the last year of catch data."""
    interim_catch: NonNegativeFloat | None = None
    """The catch in each year between the data and the limit. By default, previous_tac."""

    @property
    def follows_index(self) -> bool:
        return self.kind.startswith("index")

    @property
    def allowed_change(self) -> tuple[float | None, float | None]:
        """The largest increase, and the largest decrease."""
        rise, fall = (self.max_change if own is None else own for own in (self.max_increase, self.max_decrease))
        return rise, fall

    @property
    def interim(self) -> list[float]:
        catch = self.previous_tac if self.interim_catch is None else self.interim_catch
        return [catch or 0.0] * (self.lag - 1)

    @model_validator(mode="after")
    def _own_settings(self) -> Self:
        foreign = set().union(*_SETTINGS_OF.values()) - _SETTINGS_OF[self.kind]
        if wrong := sorted(name for name in foreign if getattr(self, name) != RuleSpec.model_fields[name].default):
            raise SpecError(f"A {self.kind} rule has no {listing(wrong)}.", "Remove it, or change kind.")
        if self.limit > self.trigger:
            raise SpecError("limit is above trigger.", "The rate falls from trigger to limit; exchange them.")
        if self.kind == "constant-catch" and self.catch is None:
            raise SpecError("A constant-catch rule has no catch.", "Give catch.")
        if (self.f is not None) + (self.harvest_rate is not None) + (self.target != 1) > 1:
            raise SpecError("The rate is given more than once.", "Keep one of target, f and harvest_rate.")
        if self.kind == "index-target" and (self.target_index is None) == (self.target_years is None):
            raise SpecError("An index-target rule needs one target.", "Give target_index or target_years.")
        if self.target_index and len(self.index) > 1:
            raise SpecError("One target_index cannot suit several indices.", "Use target_years.")
        return self

    @model_validator(mode="after")
    def _known_start(self) -> Self:
        limits_change = self.allowed_change != (None, None)
        if self.previous_tac is None and (limits_change or (self.follows_index and self.catch is None)):
            raise SpecError("The rule starts from the previous catch limit, which is not given.", "Give previous_tac.")
        if self.lag > 1 and self.previous_tac is None and self.interim_catch is None:
            raise SpecError("The catch between the data and the limit is not given.", "Give interim_catch.")
        if self.lag == 1 and self.interim_catch is not None:
            raise SpecError("With lag = 1 there is no year for interim_catch.", "Set lag = 2, or remove it.")
        return self


class TrialSpec(Spec):
    """One assumption about the future, under which every rule is tested."""

    name: str = Field(min_length=1)
    """Names the trial in tables and figures."""
    process_autocorrelation: Autocorrelation | None = None
    """Of the process error or recruitment. By default the model's own."""
    productivity: PositiveFloat = 1.0
    """Multiplies surplus production or recruitment. The rule is not told."""
    hyperstability: PositiveFloat = 1.0
    """Indices and estimates follow the stock to this power."""
    effort_creep: float = Field(default=0.0, gt=-1, le=1)
    """The yearly rise in catchability: 0.02 is 2%. It raises indices and estimates."""


STANDARD_TRIALS = (
    TrialSpec(name="base"),
    TrialSpec(name="autocorrelation", process_autocorrelation=0.6),
    TrialSpec(name="low productivity", productivity=0.75),
    TrialSpec(name="hyperstability", hyperstability=0.7),
    TrialSpec(name="effort creep", effort_creep=0.02),
)
"""Our choice of moderate departures from the fitted model."""


class ClosedLoopSpec(Spec):
    """The test of the rules by simulation."""

    years: int = Field(default=30, ge=2, le=500)
    """The number of years to simulate."""
    draws: int = Field(default=1000, ge=2, le=100_000)
    """The number of futures. Each starts from one of the model's draws."""
    risk_limit: PositiveFloat = 0.5
    """The limit reference point, as a multiple of Bmsy."""
    process_cv: NonNegativeFloat | None = None
    """Of the process error or recruitment. By default the model's own."""
    index_cv: NonNegativeFloat | None = None
    """Of future index values. By default each index's error in the fit."""
    estimate_cv: NonNegativeFloat | None = None
    """Of future estimates of biomass. By default they are as uncertain as the present one."""
    estimate_autocorrelation: Autocorrelation = 0.7
    """Of the estimates' errors. Wiedenmann et al. (2015) found 0.7 for short-lived stocks, and up to 0.9 for others."""
    trial: tuple[TrialSpec, ...] = Field(default=STANDARD_TRIALS, min_length=1)
    """The trials. By default: base, autocorrelation, low productivity, hyperstability and effort creep."""
