"""What every standardizer is told, and the nominal index, which needs no more."""

from typing import Literal, Self

from pydantic import Field, model_validator

from data_schemas.errors import SpecError
from data_schemas.specification import Spec


class IndexSpec(Spec):
    method: str
    series: str | None = Field(default=None, min_length=1)
    cv: Literal["cluster", "model", "bootstrap"] = "cluster"
    cluster: str | None = Field(default=None, min_length=1)
    replicates: int = Field(default=200, ge=10)
    seed: int = Field(default=1, ge=0)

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
