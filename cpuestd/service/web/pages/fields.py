"""Form fields made from a specification's own settings, so that their choices and defaults stand in one place."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from types import NoneType
from typing import Any

from pydantic import BaseModel

from cpuestd.service.web.visit import Visit
from cpuestd.spec.introspection import choices, is_list, meanings, options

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


def fields_of(model: type[BaseModel], settings: Iterable[str], prefix: str = "") -> list[Field]:
    """A field for each of the `settings` that `model` has."""
    hints, fields = meanings(model), []
    for setting in (setting for setting in settings if setting in hints):
        known, label = model.model_fields[setting], _LABELS.get(setting, setting.replace("_", " ").capitalize())
        several = is_list(known.annotation)
        hint = hints[setting].replace("`", "") + (" Put ; between several." if several else "")
        default = "" if known.default in (None, ()) else str(known.default)
        is_closed = all(one is NoneType or choices(one) for one in options(known.annotation))
        values = choices(known.annotation) if is_closed else ()
        fields.append(Field(setting, prefix + setting, label, hint, values, default, several))
    return fields


def settings_from(visit: Visit, fields: Iterable[Field]) -> dict[str, Any]:
    """A field that is blank, or still at its default, sets nothing."""
    typed = ((field, visit.text(field.name).strip()) for field in fields)
    return {field.setting: _value(field, text) for field, text in typed if text not in ("", field.default)}


def _value(field: Field, text: str) -> object:
    if field.is_list:
        return [word.strip() for word in text.split(";") if word.strip()]
    return int(text) if field.default.isdecimal() and re.fullmatch("[0-9]{1,18}", text) else text
