"""What every standardizer is told, and the nominal index, which needs no more."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from data_schemas.errors import SpecError
from data_schemas.specification import COLUMN, Spec


class IndexSpec(Spec):
    method: str
    """The method of standardization."""
    series: str | None = Field(default=None, min_length=1)
    """The name of the index. By default, that of the method."""
    cv: Literal["cluster", "model", "bootstrap"] = "cluster"
    """How the CV is calculated: allowing for related records (cluster), as if they were independent (model), or by
    bootstrap."""
    cluster: Annotated[str | None, COLUMN] = Field(default=None, min_length=1)
    """Cluster the CV by this column alone."""
    replicates: int = Field(default=200, ge=10)
    """The number of bootstrap replicates."""
    seed: int = Field(default=1, ge=0)
    """The seed of the random numbers."""

    @model_validator(mode="after")
    def _cluster_has_a_use(self) -> Self:
        if self.cv == "model" and self.cluster is not None:
            raise SpecError("cv 'model' takes records as independent, so it has no cluster.", "Leave out one of them.")
        return self

    @property
    def name(self) -> str:
        return self.series or self.method


class NominalSpec(IndexSpec):
    method: Literal["nominal"] = "nominal"
