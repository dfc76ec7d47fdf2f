"""The alternatives that an index is set beside."""

import re
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from cpuestd.spec.targeting import Method
from data_schemas.errors import SpecError
from data_schemas.specification import Spec, one_or_many

Kind = Literal["family", "space", "vessels", "members", "targeting", "retrospective", "creep"]


class Alternative(Spec):
    """What differs from the index."""

    name: str = Field(min_length=1)
    """The name of the alternative."""
    index: dict[str, Any] = Field(default_factory=dict)
    """Settings of an [[index]]."""
    where: Annotated[tuple[str, ...], one_or_many(str)] = ()
    """Further conditions on the records."""
    targeting: Method | Literal["off"] | None = None
    """Another method of targeting, or off."""

    @field_validator("index")
    @classmethod
    def _names_no_file(cls, settings: dict[str, Any]) -> dict[str, Any]:
        for name in ("grid", "mesh", "area_weights"):
            if isinstance(settings.get(name), str) and settings[name] != "km2":
                raise SpecError(f"An alternative cannot name a file as its {name}.", "Make it an [[index]] of its own.")
        return settings


class SensitivitySpec(Spec):
    series: str | None = None
    """The index; by default the first that is not nominal."""
    only: Annotated[tuple[Kind, ...], one_or_many(str)] | None = None
    """The kinds of built-in alternatives to run; by default, all that apply."""
    alternative: tuple[Alternative, ...] = Field(default=(), max_length=50)
    """Your own alternatives."""

    @field_validator("alternative")
    @classmethod
    def _distinct(cls, alternatives: tuple[Alternative, ...]) -> tuple[Alternative, ...]:
        names = [re.sub(r"\W+", "-", each.name.casefold()).strip("-") for each in alternatives]
        if twice := [each.name for each, name in zip(alternatives, names, strict=True) if names.count(name) > 1]:
            raise SpecError(f"Two alternatives are named '{twice[0]}'.", "Give each its own name.")
        return alternatives
