"""How a file is read. What is not set is inferred, and each inference names the setting that overrides it."""

import calendar
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from data_schemas.errors import Ambiguous, Answer, DataError, SpecError, suggestion
from data_schemas.messages import Advice, for_file
from data_schemas.parsing.headers import ALL_ROLES, ROLES
from data_schemas.parsing.syntax import parse_definition
from data_schemas.parsing.units import UNITS, any_unit
from data_schemas.specification import COLUMN, Flag, Spec, one_or_many

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
Several = Annotated[tuple[str, ...] | None, one_or_many(str, int, float)]
NO_LAYOUT = "none"
_ADDING_UP = ("derive", "missing", "text")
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

    columns: Annotated[dict[str, str], Flag("[FILE:]ROLE=HEADER", "column")] = Field(
        default_factory=dict,
        description=f"Each role's header. Empty leaves it unused. Roles: {' '.join(ROLES)} haul species.",
    )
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
    effort_unit: str | None = Field(default=None, description=f"{', '.join(UNITS['effort'])}, or any name.")
    blank_catch: Literal["error", "zero"] | None = Field(default=None, description="What a blank catch is.")
    member: str | None = Field(default=None, min_length=1, description="The member, for records that name none.")
    species: Several = Field(default=None, description="The species that are the catch, or all.")
    layout: Annotated[str | None, Flag("NAME|FILE")] = Field(
        default=None, description="An agency's layout, a saved one, or none."
    )
    repeats: Literal["sum", "separate"] | None = Field(
        default=None, description="Whether rows that repeat a haul are parts of its catch, or hauls of their own."
    )
    derive: Annotated[Several, Flag('"NAME = EXPRESSION"')] = Field(
        default=None, description="New columns or roles, each as NAME = EXPRESSION."
    )
    missing: Annotated[Several, Flag("[COLUMN=]VALUE")] = Field(
        default=None, description="Codes for a missing value, each as VALUE or COLUMN=VALUE."
    )
    text: Annotated[Several, COLUMN] = Field(default=None, description="Columns that hold codes, not numbers.")
    year_starts: Annotated[int | None, Flag("MONTH")] = Field(
        default=None, ge=1, le=12, description="The first month of the fishing year."
    )
    date_origin: Literal["excel", "sas", "r"] | None = Field(
        default=None, description="The program whose day numbers the dates are. Stata's are SAS's."
    )

    def answered(self, answer: Answer) -> "Reading":
        columns = {name.removeprefix("columns."): v for name, v in answer.settings.items() if "." in name}
        others = {name: value for name, value in answer.settings.items() if "." not in name}
        return self.overridden(Reading.build(others | {"columns": columns}))

    def overridden(self, other: "Reading | None") -> "Reading":
        """These settings, under any that `other` makes. Derived columns and codes add up."""
        own = {name: getattr(self, name) for name in Reading.model_fields}
        if other is not None:
            added = {name: (*(own[name] or ()), *(getattr(other, name) or ())) or None for name in _ADDING_UP}
            own |= other.model_dump(exclude_none=True) | added | {"columns": self.columns | other.columns}
        return Reading.model_construct(**own)

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        for role in columns:
            if role not in ALL_ROLES:
                raise SpecError(f"'{role}' is not a role.", suggestion(role, ALL_ROLES))
        return columns

    @field_validator("layout")
    @classmethod
    def _known_layout(cls, name: str | None) -> str | None:
        if name is not None and name.casefold() not in (known := layout_names()):
            raise SpecError(
                f"'{name}' is not a layout.", f"{suggestion(name, known)} A saved layout's name ends in .toml."
            )
        return name and name.casefold()

    @field_validator("derive")
    @classmethod
    def _well_formed(cls, definitions: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for definition in definitions or ():
            parse_definition(definition)
        return definitions

    @field_validator("year_starts", mode="before")
    @classmethod
    def _month_or_name(cls, month: object) -> object:
        names = [name.casefold() for name in calendar.month_name]
        named = isinstance(month, str) and len(month) > 2 and [n for n in names if n.startswith(month.casefold())]
        return names.index(named[0]) if named else month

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
        if name is not None and any_unit(role, name) is None:
            raise SpecError(f"'{name}' is not a unit of {role}.", suggestion(name, UNITS[role]))
        return name and any_unit(role, name)


class AreaReading(Spec):
    """It holds no paths, so it is safe to take from anyone."""

    area_crs: Annotated[str | None, Flag("EPSG:N")] = Field(
        default=None, description="The coordinate system, as in EPSG:4326."
    )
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
        if reading is None:
            remedy = _WITHOUT_SETTINGS.get(doubt.setting, "Write its dates as in 2020-09-15.")
        else:
            parts = Advice(doubt.remedy).parts
            remedy = Advice(*(part if isinstance(part, str) else for_file(path.name, part) for part in parts))
        raise Ambiguous(doubt.problem, remedy, doubt.setting, doubt.choices) from None
    except DataError as fault:
        if reading is None and (named := [key for settings in Advice(fault.remedy).settings for key in settings]):
            plain = "Save it as a plain table, with its header in the first row."
            fault.remedy = _WITHOUT_SETTINGS.get(named[0], plain)
        raise


def layout_names() -> list[str]:
    files = (Path(__file__).parent / "logbooks" / "agencies").glob("*.toml")
    return [*sorted({file.stem.partition("-")[0] for file in files}), NO_LAYOUT]


def known_encoding(name: str) -> str:
    try:
        "a".encode(name).decode(name)
    except (LookupError, ValueError):
        raise SpecError(
            f"'{name}' is not an encoding.", "Choose from: utf-8, utf-16, cp1252, cp932, gbk, big5, cp949, cp1251."
        ) from None
    return name
