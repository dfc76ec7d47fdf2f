"""What every standardizer is told, and the nominal index, which needs no more."""

from typing import Literal

from pydantic import Field

from data_schemas.specification import Spec


class IndexSpec(Spec):
    method: str
    series: str | None = Field(default=None, min_length=1)
    cv: Literal["model", "bootstrap"] = "model"
    cluster: str | None = None
    replicates: int = Field(default=200, ge=10)
    seed: int = Field(default=1, ge=0)

    @property
    def name(self) -> str:
        return self.series or self.method


class NominalSpec(IndexSpec):
    method: Literal["nominal"] = "nominal"
