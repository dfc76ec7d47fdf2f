"""The text that AD Model Builder programs read: words parted by white space, and comments from # onward."""

import codecs
import re
from pathlib import Path

from data_schemas.errors import DataError

NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
LINE_END = re.compile(r"\r\n|\r|\n")
_WORD = re.compile(r"#[^\r\n]*|[^\s#]+")
_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def decode(content: bytes, path: Path) -> tuple[str, str]:
    """The text and its encoding. Only comments and names can be other than ASCII, so a wrong one changes no number."""
    marked = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)]
    for encoding in marked or ["utf-8", "cp1252", "latin-1"]:
        try:
            return content.decode(encoding), encoding
        except UnicodeDecodeError:
            continue
    raise DataError(f"{path} is not readable text.", "Save it as UTF-8.")


def words_of(text: str) -> list[re.Match[str]]:
    return [word for word in _WORD.finditer(text) if not word[0].startswith("#")]


def line_of(text: str, offset: int) -> int:
    return len(LINE_END.findall(text, 0, offset)) + 1
