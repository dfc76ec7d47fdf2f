"""The names of a layer's sub-areas."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from data_schemas.area.layer import AreaFinding, Layer
from data_schemas.errors import Ambiguous, DataError, listing, suggestion
from data_schemas.messages import Advice
from data_schemas.parsing.decoding import decoded, guess_encoding
from data_schemas.parsing.headers import header_named, kind_of
from data_schemas.reading import AreaReading

_NAME_LIKE = re.compile("name|label|名|이름|명칭|назв|имя", re.IGNORECASE)
_LONGEST_NAME = 200


def feature_names(path: Path, layer: Layer, reading: AreaReading) -> tuple[list[str], list[AreaFinding]]:
    """A name for each feature, or none at all if the layer is one area."""
    if reading.area_names == "" or (reading.area_names is None and len(layer.features) < 2):
        return [], []
    keys = dict.fromkeys(key for feature in layer.features for key in feature.attributes)
    fields = {key: [feature.attributes.get(key) for feature in layer.features] for key in keys}
    text = _Text(path, fields, reading.area_encoding or layer.encoding)
    if reading.area_names is None:
        fields = {key: values for key, values in fields.items() if _tells_apart(values)}
    fields = {text.read(key): values for key, values in fields.items()}
    likely = [field for field in fields if kind_of(field) == "area" or _NAME_LIKE.search(field)] or list(fields)
    likely = [field for field in likely if field.casefold() == "name"] or likely
    findings = []
    if reading.area_names:
        if (field := header_named(reading.area_names, fields)) is None:
            raise DataError(f"{path} has no field '{reading.area_names}'.", suggestion(reading.area_names, fields))
    elif len(likely) == 1:
        field = likely[0]
        message = Advice(f"Sub-areas are named by field {field}. Choose another with ", {"area_names": ...}, ".")
        findings.append(AreaFinding("names", "note", "", message))
    else:
        message = Advice(
            "It is read as one area. To name sub-areas, give ", {"area_names": ...}, f" with one of {listing(likely)}."
        )
        return [], [AreaFinding("names", "note", "", message)] if likely else []
    return [text.read(value) for value in fields[field]], findings


def _tells_apart(values: list[object]) -> bool:
    return len({value.strip() for value in values if isinstance(value, str | bytes) and value.strip()}) > 1


@dataclass
class _Text:
    """A shapefile's text is bytes. Its encoding is asked for only when a name needs it."""

    path: Path
    fields: Mapping[Any, list[object]]
    encoding: str | None

    def read(self, value: object) -> str:
        if not isinstance(value, bytes) or value.isascii():
            return _name(value.decode() if isinstance(value, bytes) else value)
        self.encoding = self.encoding or self._guess()
        for whole in (value, value[:-1], value[:-2])[: 3 if len(value) >= 10 else 1]:  # a full field may end mid-letter
            with suppress(DataError):
                return _name(decoded(self.path, whole, self.encoding))
        problem = f"{self.path}: its names are not {self.encoding} text."
        raise Ambiguous(problem, Advice("Name their encoding, as in ", {"area_encoding": "gbk"}, "."), "area_encoding")

    def _guess(self) -> str:
        words = [word for key, values in self.fields.items() for word in (key, *values) if isinstance(word, bytes)]
        sample = b"\n".join(dict.fromkeys(word for word in words if len(word) < _LONGEST_NAME))
        return guess_encoding(self.path, sample, setting="area_encoding")[0]


def _name(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    text = "" if value is None else str(value).encode(errors="replace").decode()
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ").replace("\x00", "").strip()
