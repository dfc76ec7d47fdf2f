"""The names of a layer's sub-areas."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from data_schemas.area.layer import AreaFinding, Layer
from data_schemas.decoding import decoded, guess_encoding
from data_schemas.errors import Ambiguous, DataError, listing, suggestion
from data_schemas.reading import AreaReading
from data_schemas.roles import header_named, kind_of

_NAME_LIKE = re.compile("name|label|名|이름|명칭|назв|имя", re.IGNORECASE)


def feature_names(path: Path, layer: Layer, reading: AreaReading) -> tuple[list[str], list[AreaFinding]]:
    """A name for each feature, or none at all if the layer is one area."""
    if reading.area_names == "" or (reading.area_names is None and len(layer.features) < 2):
        return [], []
    fields = _fields(path, layer, reading)
    if reading.area_names:
        if (field := header_named(reading.area_names, fields)) is None:
            raise DataError(f"{path} has no field '{reading.area_names}'.", suggestion(reading.area_names, fields))
        return [_name(value) for value in fields[field]], []
    varied = [field for field, values in fields.items() if len({_name(value) for value in values} - {""}) > 1]
    text = [field for field in varied if any(isinstance(value, str) for value in fields[field])]
    likely = [field for field in text if kind_of(field) == "area" or _NAME_LIKE.search(field)] or text
    likely = [field for field in likely if field.casefold() == "name"] or likely
    if len(likely) == 1:
        message = f"Sub-areas are named by field {likely[0]}. Choose another with --area-names."
        return [_name(value) for value in fields[likely[0]]], [AreaFinding("names", "note", "", message)]
    message = f"It is read as one area. To name sub-areas, give --area-names with one of {listing(likely)}."
    return [], [AreaFinding("names", "note", "", message)] if likely else []


def _fields(path: Path, layer: Layer, reading: AreaReading) -> dict[str, list[object]]:
    names = dict.fromkeys(name for feature in layer.features for name in feature.attributes)
    fields = {name: [feature.attributes.get(name) for feature in layer.features] for name in names}
    if not layer.loose_rings:
        return fields
    words = [value for values in fields.values() for value in values if isinstance(value, bytes)]
    text = b"\n".join(dict.fromkeys([*(name.encode("latin-1") for name in fields), *map(_uncut, words)]))
    encoding = reading.area_encoding or layer.encoding or guess_encoding(path, text, setting="area_encoding")[0]

    def read(word: bytes) -> str:
        for whole in (word, word[:-1], word[:-2])[: 3 if len(word) >= 10 else 1]:  # a full field may end mid-letter
            with suppress(DataError):
                return decoded(path, whole, encoding)
        problem = f"{path}: its names are not {encoding} text."
        raise Ambiguous(problem, "Name their encoding, as in --area-encoding gbk.", "area_encoding")

    return {
        read(name.encode("latin-1")): [read(value) if isinstance(value, bytes) else value for value in values]
        for name, values in fields.items()
    }


def _uncut(word: bytes) -> bytes:
    """A long description is cut off at the field's end, and says nothing about the names."""
    return word if len(word) < 200 else b""


def _name(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else unicodedata.normalize("NFC", str(value)).encode(errors="replace").decode().strip()
