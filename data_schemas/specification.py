"""The base of every specification, and the reading of one from TOML."""

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from pydantic_core import ErrorDetails

from data_schemas.errors import Refusal, SpecError
from data_schemas.files.in_memory import InMemory, as_area, as_table, is_frame
from data_schemas.files.source import read_bytes
from data_schemas.messages import Advice, joined


def _input(convert: Callable[[Any], Path]) -> WrapValidator:
    def validate(value: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Path:
        if is_frame(value) or isinstance(value, InMemory):
            return convert(value) if is_frame(value) else value
        return (info.context or {}).get("folder", Path()) / handler(value)

    return WrapValidator(validate)


InputPath = Annotated[Path, _input(as_table)]
"""A file to read, or in Python a DataFrame. In a TOML file, a relative path starts at that file's folder."""
AreaPath = Annotated[Path, _input(as_area)]
"""The same, with a GeoDataFrame of polygons."""


@dataclass(frozen=True)
class Flag:
    """Annotates a setting whose flag cannot be told from its name and type."""

    metavar: str = ""
    name: str | None = ""
    """If it is not the setting's. None gives the setting no flag."""


COLUMN = Flag("COLUMN")


def one_or_many(*kinds: type) -> BeforeValidator:
    """For a list setting: a lone value of one of these kinds stands for a list of one."""
    return BeforeValidator(lambda value: (value,) if isinstance(value, kinds) else value)


class Spec(BaseModel):
    """Frozen, and strict about names: a misspelt setting is refused, never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @classmethod
    def build(cls, settings: Mapping[str, Any], file: Path | None = None) -> Self:
        """Check `settings`, which came from `file` if one is given."""
        try:
            return cls.model_validate(settings, context={"folder": file.parent if file else Path()})
        except ValidationError as error:
            where = f"{file}: " if file else ""
            problems = joined("\n", (where + _explain(detail) for detail in error.errors()[:5]))
            raise SpecError(problems, "Correct the setting; docs/reference/settings.md lists them all.") from None

    @classmethod
    def load(cls, file: Path) -> Self:
        return cls.build(read_toml(file), file)


def read_toml(file: Path) -> dict[str, Any]:
    content = read_bytes(file)
    try:
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError:
        raise SpecError(f"{file} is not UTF-8 text.", "Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SpecError(
            f"{file} is not valid TOML: {error}.",
            "Put text in straight quotes, and write paths with / rather than \\.",
        ) from None


def _explain(detail: ErrorDetails) -> str:
    place = ".".join(str(part + 1 if isinstance(part, int) else part) for part in detail["loc"])
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, Refusal):
        return Advice(f"{place}: " if place else "", cause.problem, " ", cause.remedy)
    if detail["type"] == "extra_forbidden":
        return f"{place} is not a setting here."
    if detail["type"] == "missing":
        return f"{place} is missing."
    return f"{place} = {repr(detail['input'])[:200]}: {detail['msg']}."
