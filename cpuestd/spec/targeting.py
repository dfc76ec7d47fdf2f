"""How a fleet's targeting is inferred from its catches, and the fitted result that can serve next year's update."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from data_schemas.errors import SpecError
from data_schemas.messages import Advice
from data_schemas.specification import InputPath, Spec, one_or_many

FORMAT = 1
Method = Literal["cluster", "pca", "stephens-maccall"]


class TargetingSpec(Spec):
    targeting: Method | None = None
    """Infer the fleet's targeting from its catches of other species."""
    targeting_by: str | None = Field(default=None, min_length=1)
    """What has one tactic: haul (the default), trip, vessel-month or a column."""
    targeting_species: Annotated[tuple[str, ...], one_or_many(str)] = ()
    """The species that tell tactics apart. By default they are chosen from the catches."""
    targeting_count: int | None = Field(default=None, ge=1, le=20)
    """The number of clusters or components. By default it is chosen from the data."""
    targeting_model: InputPath | None = None
    """The targeting.toml of an earlier run, to apply in place of a new fit."""
    targeting_seed: int = Field(default=1, ge=0)
    """The seed of the clusters' random starts."""

    @model_validator(mode="after")
    def _targeting_is_consistent(self) -> Self:
        for name in ("targeting_by", "targeting_species", "targeting_count"):
            if getattr(self, name) and self.targeting_model:
                raise SpecError(f"The saved targeting model settles {name}.", "Leave out one of them.")
            if getattr(self, name) and not self.targeting:
                remedy = Advice("Add ", {"targeting": "cluster"}, ", pca or stephens-maccall.")
                raise SpecError(f"{name} needs a method.", remedy)
        if self.targeting_count and self.targeting == "stephens-maccall":
            remedy = Advice("Leave out ", {"targeting_count": ...}, ".")
            raise SpecError("Stephens-MacCall has no clusters or components.", remedy)
        return self


class TargetingModel(Spec):
    """The contents of targeting.toml."""

    format: int = FORMAT
    method: Method
    by: str
    species: tuple[str, ...] = Field(min_length=1)
    names: tuple[str, ...] = Field(min_length=1)
    vectors: tuple[tuple[float, ...], ...]
    """For each name, a value for each species: a cluster's centre, a component's weights, or logit coefficients."""
    constants: tuple[float, ...] = ()
    """For each name, what is added to a component's score or to the logit."""
    threshold: float = 0.5
    """The least chance of the target at which Stephens-MacCall keeps a haul."""

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT:
            raise SpecError("The file is for a later cpuestd.", "Upgrade cpuestd to use it.")
        return version

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        constants = 0 if self.method == "cluster" else len(self.names)
        expected = {"cluster": self.names, "pca": tuple(f"pc{n + 1}" for n in range(len(self.names)))}
        if (
            [len(vector) for vector in self.vectors] != [len(self.species)] * len(self.names)
            or len(self.constants) != constants
            or len(set(self.names)) < len(self.names)
            or self.names != expected.get(self.method, ("target_chance",))
        ):
            raise SpecError("Its species, names and numbers do not match.", "Use the file as cpuestd wrote it.")
        return self
