"""How a file is read. What is not set is inferred, and each inference names the setting that overrides it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from data_schemas.errors import Ambiguous, SpecError, suggestion
from data_schemas.parsing.headers import PARTS, ROLES
from data_schemas.parsing.units import UNITS, unit_named
from data_schemas.specification import Spec

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_WITHOUT_SETTINGS = {
    "encoding": "Save the file as UTF-8 or xlsx.",
    "sheet": "Save the sheet that is wanted as a file of its own.",
    "decimal": "Write its numbers as in 1168.5, with a decimal point and no thousands separator.",
}


@dataclass(frozen=True)
class Inference:
    setting: str
    value: str
    reason: str
    """It quotes no name or position, as reports show it."""


class Reading(Spec):
    """It holds no paths, so it is safe to take from anyone."""

    columns: dict[str, str] = Field(default_factory=dict, description="Each role's header. Empty leaves it unused.")
    sheet: str | None = Field(default=None, description="A workbook's sheet, by name or number; * for all.")
    encoding: str | None = Field(default=None, description="Such as utf-8, cp932, gbk, big5, cp949, cp1251, cp1252.")
    delimiter: str | None = Field(default=None, description="One character, or tab or space.")
    header_row: int | None = Field(default=None, ge=1, description="The number of the header's first row.")
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark.")
    date_order: Literal["ymd", "dmy", "mdy"] | None = Field(default=None, description="The order of a date's parts.")
    calendar: Literal["gregorian", "roc"] | None = Field(
        default=None, description="What a short year is: 20 for 2020 (gregorian), or 109 for 2020 (roc)."
    )
    positions: Literal["degrees", "ddmm", "dd.mm"] | None = Field(
        default=None, description="How 40°30' is written as one number: 40.5, 4030 or 40.30."
    )
    catch_unit: str | None = Field(default=None, description=f"One of {', '.join(UNITS['catch'])}.")
    effort_unit: str | None = Field(default=None, description=f"One of {', '.join(UNITS['effort'])}.")
    blank_catch: Literal["error", "zero"] | None = Field(default=None, description="What a blank catch is.")
    member: str | None = Field(default=None, min_length=1, description="The member, for records that name none.")

    def overridden(self, other: "Reading | None") -> "Reading":
        """These settings, under any that `other` makes."""
        own = {name: getattr(self, name) for name in Reading.model_fields}
        if other is not None:
            own |= other.model_dump(exclude_none=True) | {"columns": self.columns | other.columns}
        return Reading.model_construct(**own)

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        for role in columns:
            if role not in (*ROLES, *PARTS):
                raise SpecError(f"'{role}' is not a role.", suggestion(role, (*ROLES, *PARTS)))
        return columns

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        return name and known_encoding(name)

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, name: str | None) -> str | None:
        character = name and _DELIMITERS.get(name, name)
        if character is not None and not (len(character) == 1 and character.isascii() and character not in '"\r\n\0'):
            raise SpecError(f"'{name}' is not a delimiter.", "Give one character, or tab or space.")
        return character

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark_or_name(cls, mark: object) -> object:
        return "point" if mark == "." else "comma" if mark == "," else mark

    @field_validator("catch_unit", "effort_unit")
    @classmethod
    def _known_unit(cls, name: str | None, info: ValidationInfo) -> str | None:
        role = str(info.field_name).removesuffix("_unit")
        if name is not None and unit_named(role, name) is None:
            raise SpecError(f"'{name}' is not a unit of {role}.", suggestion(name, UNITS[role]))
        return name and unit_named(role, name)


class AreaReading(Spec):
    """It holds no paths, so it is safe to take from anyone."""

    area_crs: str | None = Field(default=None, description="The coordinate system, as in EPSG:4326.")
    area_names: str | None = Field(default=None, description="The field that names sub-areas. Empty for none.")
    area_encoding: str | None = Field(default=None, description="The encoding of the names.")
    area_layer: str | None = Field(default=None, description="The layer of a GeoPackage, or the shapefile in a zip.")

    @field_validator("area_crs")
    @classmethod
    def _a_code(cls, code: str | None) -> str | None:
        if code is not None and not re.fullmatch("((EPSG|ESRI):)?[0-9]{4,6}", code.upper()):
            raise SpecError(f"'{code}' is not the code of a coordinate system.", "Write it as in EPSG:4326.")
        return code and (code.upper() if ":" in code else f"EPSG:{code}")

    @field_validator("area_encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        return name and known_encoding(name)


@contextmanager
def remedies_for(path: Path, reading: Reading | None) -> Iterator[None]:
    """A table that is read beside a logbook takes settings under its own name, and one read alone takes none."""
    try:
        yield
    except Ambiguous as doubt:
        remedy = re.sub(r'(--[a-z-]+ "?)(?=\w)', lambda flag: f"{flag[1]}{path.name}=", doubt.remedy)
        if reading is None:
            remedy = _WITHOUT_SETTINGS.get(doubt.setting, "Write its dates as in 2020-09-15.")
        raise Ambiguous(doubt.problem, remedy, doubt.setting, doubt.choices) from None


def known_encoding(name: str) -> str:
    try:
        "a".encode(name).decode(name)
    except (LookupError, ValueError):
        raise SpecError(
            f"'{name}' is not an encoding.", "Choose from: utf-8, utf-16, cp1252, cp932, gbk, big5, cp949, cp1251."
        ) from None
    return name
