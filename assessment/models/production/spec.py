"""The specification of a production model."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, model_validator

from assessment.interface.priors import Prior, PriorSetting
from assessment.interface.spec import AssessmentSpec, Bounds, IndexSpec, SeriesSpec, Years
from data_schemas.errors import SpecError
from data_schemas.specification import InputPath, Spec, one_or_many

Curve = Literal["pella-tomlinson", "schaefer", "fox", "jabba"]


def _not_negative(prior: Prior) -> Prior:
    if prior.upper < 0 or (prior.upper == 0 and not prior.fixed):
        raise SpecError(f"'{prior}' allows no value above zero.", "Give a positive value or range.")
    return prior.above(0)


def _positive(prior: Prior) -> Prior:
    if prior.upper == 0:
        raise SpecError(f"'{prior}' allows no value above zero.", "Give a positive value or range.")
    return _not_negative(prior)


def _proper(prior: Prior) -> Prior:
    if not prior.proper:
        raise SpecError(f"'{prior}' has no bounds, which only q may lack.", "Give it lower and upper.")
    return prior


CatchabilityPrior = Annotated[PriorSetting, AfterValidator(_positive)]
PositivePrior = Annotated[CatchabilityPrior, AfterValidator(_proper)]
VariancePrior = Annotated[PriorSetting, AfterValidator(_not_negative), AfterValidator(_proper)]


class Priors(Spec):
    """The last three stand for every index that has none of its own."""

    K: PositivePrior | None = None
    """The carrying capacity."""
    r: PositivePrior | None = None
    """The rate of increase."""
    shape: PositivePrior | None = None
    """The shape of the production curve."""
    initial_depletion: PositivePrior | None = None
    """B/K in the first year."""
    process_variance: VariancePrior | None = None
    """The variance of the process error, in logs."""
    observation_variance: VariancePrior | None = None
    """The estimated variance of each index that has no prior of its own."""
    q: CatchabilityPrior | None = None
    """The catchability of each such index."""
    hyperstability: PositivePrior | None = None
    """The exponent of each such index."""


class ProductionIndexSpec(IndexSpec):
    variance: Literal["estimated", "cv", "both"] | None = None
    """By default both, where the CVs were asked for or came in an index file; otherwise estimated."""
    added_se_log: NonNegativeFloat = 0.0
    """Its square is added to the known variance."""
    observation_variance: VariancePrior | None = None
    """The prior of this index's estimated variance."""
    q: CatchabilityPrior | None = None
    """The prior of its catchability in its first year."""
    hyperstability: PositivePrior | None = None
    """The prior of its exponent: the index is q B^hyperstability."""
    hyperstability_group: str | None = None
    """Indices with the same group share one hyperstability exponent."""
    timing: Literal["start", "middle"] | Annotated[float, Field(ge=0, le=1)] = "start"
    """When the index holds: the start, the middle, or a fraction of the year."""
    catchability: Literal["constant", "walk", "trend"] = "constant"
    """Whether catchability follows a random walk, or changes by the same factor each year."""
    catchability_years: Years | None = None
    """The first and last year of the walk or trend. By default, those of the index."""
    catchability_breaks: Annotated[tuple[int, ...], one_or_many(int)] = ()
    """Years from which catchability has a new level."""
    catchability_variance: PositivePrior | None = None
    """Of each yearly step of the walk, in logs."""
    catchability_trend: PositivePrior | None = None
    """The yearly factor of the trend: 1.02 is a rise of 2%."""
    catchability_step: PositivePrior | None = None
    """The factor at each break."""

    @property
    def time(self) -> float:
        return {"start": 0.0, "middle": 0.5}[self.timing] if isinstance(self.timing, str) else self.timing

    @model_validator(mode="after")
    def _settings_are_used(self) -> Self:
        needs = {
            "catchability_variance": (self.catchability == "walk", 'catchability = "walk"'),
            "catchability_trend": (self.catchability == "trend", 'catchability = "trend"'),
            "catchability_years": (self.catchability != "constant", 'catchability = "walk" or "trend"'),
            "catchability_step": (bool(self.catchability_breaks), "catchability_breaks"),
        }
        for name, (used, needed) in needs.items():
            if getattr(self, name) and not used:
                raise SpecError(f"{name} has no effect without {needed}.", "Add that, or remove it.")
        return self


class JabbaSpec(Spec):
    catch: InputPath
    """The file of catches."""
    cpue: InputPath
    """The file of indices."""
    se: InputPath | None = None
    """The file of the indices' standard errors of logs."""


class SamplerSpec(Spec):
    chains: int = Field(default=4, ge=2, le=64)
    """The number of chains."""
    draws: int | None = Field(default=None, ge=10, le=100_000)
    """In each chain. If it is not set, a run that has not converged is repeated with more."""
    warmup: int = Field(default=120, ge=20, le=100_000)
    """The number of warm-up draws in each chain."""
    target_accept: float = Field(default=0.8, ge=0.5, lt=1)
    """The target acceptance rate of the sampler's steps."""


class ProductionSpec(AssessmentSpec):
    model: Literal["production"] = "production"
    years: Years | None = None
    """The first and last year of catch. By default, those of the catch table."""
    catch: SeriesSpec | None = None
    """The total catch of each year."""
    jabba: JabbaSpec | None = None
    """JABBA's input files, in place of catch."""
    index: tuple[ProductionIndexSpec, ...] = ()
    """The indices of abundance."""
    curve: Curve = "pella-tomlinson"
    """The surplus production curve."""
    priors: Priors = Priors()
    """The priors. A number fixes a parameter."""
    catch_se_log: float = Field(default=0.0, ge=0, le=1)
    """The standard error of the log of the reported catch."""
    initial_process_error: bool = False
    """Whether the first year has process error."""
    future_process_error: bool = True
    """Whether the years after the catch have process error."""
    depletion_bounds: Bounds | None = None
    """Soft bounds on B/K, as in JABBA."""
    sampler: SamplerSpec = SamplerSpec()
    """The settings of the sampler."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.catch is None) == (self.jabba is None):
            raise SpecError("The catch needs one source.", "Give either catch or jabba.")
        if not self.index and not self.jabba:
            raise SpecError("There is no index of abundance.", "Add an [[index]] with its name and file.")
        names = [index.name for index in self.index]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise SpecError(f"Two indices are named '{repeated[0]}'.", "Give each its own name.")
        if self.curve in ("schaefer", "fox") and self.priors.shape:
            raise SpecError(f"The {self.curve} curve has no shape to set.", "Remove priors.shape, or change curve.")
        if self.depletion_bounds and self.depletion_bounds[0] <= 0:
            raise SpecError("depletion_bounds are not above zero.", "Give a range such as [0.02, 1.3].")
        return self
