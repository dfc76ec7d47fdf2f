"""Form fields made from a specification's own settings, so that their choices and defaults stand in one place."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from cpuestd.service.web.visit import Visit

_LABELS = {"cv": "CV", "series": "Series name", "area_crs": "Area CRS"}


@dataclass(frozen=True)
class Field:
    setting: str
    name: str
    """In the form."""
    label: str
    hint: str
    choices: tuple[str, ...]
    default: str
    is_list: bool
    """Its values are typed with semicolons between."""


def fields_of(model: type[BaseModel], hints: Mapping[str, str], prefix: str = "") -> list[Field]:
    """A field for each setting in `hints` that `model` has. With a blank hint, it takes the setting's description."""
    return [
        Field(
            setting,
            prefix + setting,
            _LABELS.get(setting, setting.replace("_", " ").capitalize()),
            (hint or known.description or "") + " Put ; between several." * _is_list(known.annotation),
            _choices(known.annotation),
            "" if known.default in (None, ()) else str(known.default),
            _is_list(known.annotation),
        )
        for setting, hint in hints.items()
        if (known := model.model_fields.get(setting))
    ]


def settings_from(visit: Visit, fields: Iterable[Field]) -> dict[str, Any]:
    """A field that is blank, or still at its default, sets nothing."""
    typed = ((field, visit.text(field.name).strip()) for field in fields)
    return {field.setting: _value(field, text) for field, text in typed if text not in ("", field.default)}


def _value(field: Field, text: str) -> object:
    if field.is_list:
        return [word.strip() for word in text.split(";") if word.strip()]
    return int(text) if field.default.isdecimal() and re.fullmatch("[0-9]{1,18}", text) else text


def _is_list(annotation: object) -> bool:
    return any(get_origin(part) is tuple for part in (annotation, *get_args(annotation)))


def _choices(annotation: object) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return tuple(map(str, get_args(annotation)))
    return tuple(choice for part in get_args(annotation) for choice in _choices(part))
