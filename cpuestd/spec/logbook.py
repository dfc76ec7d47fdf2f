"""Which files make the logbook, how they are read and which records are wanted."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from data_schemas.errors import SpecError, suggestion
from data_schemas.roles import ROLES
from data_schemas.specification import InputPath, Spec


class LogbookSpec(Spec):
    files: tuple[InputPath, ...] = Field(min_length=1)
    columns: dict[str, str] = Field(default_factory=dict)
    where: tuple[str, ...] = ()
    area: InputPath | None = None
    region: Literal["all", "inside", "outside"] = "all"
    public: bool = False

    @property
    def paths(self) -> tuple[InputPath, ...]:
        """Every file that is read."""
        return (*self.files, self.area) if self.area else self.files

    @field_validator("files", "where", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return value if isinstance(value, list | tuple) else (value,)

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        for role in columns:
            if role not in ROLES:
                raise SpecError(f"'{role}' is not a role.", suggestion(role, ROLES))
        return columns

    @model_validator(mode="after")
    def _region_has_area(self) -> Self:
        if self.region != "all" and self.area is None:
            raise SpecError(f"Region '{self.region}' needs a boundary.", "Give one with --area FILE.")
        return self
