"""Users' text, made safe to keep, and their file names, made safe to use on any system."""

import re
import unicodedata
from collections.abc import Collection

from data_schemas.errors import SpecError
from data_schemas.files.output import without_device

_LONGEST_BYTES = 200


def one_line(text: str, what: str, longest: int = 200, *, required: bool = True) -> str:
    text = unicodedata.normalize("NFC", text).strip()
    if required and not text:
        raise SpecError(f"The {what} is blank.", "Fill it in.")
    if len(text) > longest or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise SpecError(f"The {what} cannot be kept.", f"Write one line of at most {longest} characters.")
    return text


def file_name(sent: str | None) -> str:
    """The last part of the name, with nothing that a file system or GDAL would take as an instruction."""
    name = unicodedata.normalize("NFC", re.split(r"[/\\]", sent or "")[-1])
    name = re.sub(r"[^\w .()+,=&-]", "_", name).strip(" .")
    stem, dot, endings = name.partition(".")
    while len(name.encode()) > _LONGEST_BYTES:
        stem, endings = (stem[:-1], endings) if len(stem) > len(endings) else (stem, endings[1:])
        name = stem + dot + endings
    return without_device(name) or "upload"


def distinct_name(name: str, taken: Collection[str]) -> str:
    """Different from every name in `taken`, even where case is ignored."""
    folded = {other.casefold() for other in taken}
    candidates = [name, *(f"{number}-{name}" for number in range(2, len(folded) + 2))]
    return next(candidate for candidate in candidates if candidate.casefold() not in folded)
