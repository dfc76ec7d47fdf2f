"""Bytes to UTF-8. A code page is taken only on clear evidence, so that names are never garbled quietly."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

import pyarrow as pa

from data_schemas.errors import Ambiguous, DataError
from data_schemas.messages import Advice
from data_schemas.parsing.code_pages import CODE_PAGES, likeliest
from data_schemas.parsing.headers import recognized
from data_schemas.reading import Inference

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WIDER = {"gbk": "gb18030", "gb2312": "gb18030", "big5": "cp950", "shift_jis": "cp932", "euc_kr": "cp949"}
"""What Windows writes under these names."""
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][\x40-\xff]{0,200}")
_SAMPLE_BYTES, _SAMPLE_WORDS = 1 << 20, 500


def to_utf8(
    file: object, content: bytes, encoding: str | None, expected: Iterable[str] = ()
) -> tuple[bytes, list[Inference]]:
    """`expected` are headers that the text may hold. A byte-order mark outranks `encoding`."""
    inferences = []
    if marked := marked_encoding(content):
        encoding = marked
    elif encoding is None:
        encoding, reason = _unmarked_utf16(content) or guess_encoding(file, content, expected)
        inferences = [Inference("encoding", encoding, reason)] if reason else []
    if codecs.lookup(encoding).name != "utf-8" or not _is_utf8(content):
        content = decoded(file, content, encoding).encode(errors="replace")
    return content.removeprefix(codecs.BOM_UTF8), inferences


def marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def decoded(file: object, content: bytes, encoding: str, setting: str = "encoding") -> str:
    try:
        return _decode(content, encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataError(
            f"{file}, line {line}: this is not {encoding} text.",
            Advice(
                "Retype the value, name another encoding with ", {setting: ...}, ", or save the file again as UTF-8."
            ),
        ) from None


def guess_encoding(
    file: object, content: bytes, expected: Iterable[str] = (), setting: str = "encoding"
) -> tuple[str, str]:
    """An encoding, and the reason for it unless it is UTF-8."""
    if _is_utf8(content):
        return "utf-8", ""
    words = _foreign_words(content)
    if 2 * sum(map(_is_utf8, words)) >= len(words) and any(_is_utf8(word) for word in words):
        return "utf-8", ""  # with a stray byte, which decoding will name
    readings = _readings(b" ".join(words))
    if not readings:
        return "utf-8", ""
    expected = list(expected)
    known = {name: recognized(_head(content, name), expected) for name in readings}
    names = likeliest(words, {name: text for name, text in readings.items() if known[name] == max(known.values())})
    if len(names) == 1:
        return names[0], "It gives headers that are known." if known[names[0]] else "It gives the likeliest text."
    shown = "; ".join(f"{name} gives {readings[name][:16]}" for name in names)
    raise Ambiguous(
        f"{file} is not UTF-8, and has too little text to tell its encoding: {shown}.",
        Advice("Name the right one, as in ", {setting: names[0]}, ", or save the file as UTF-8."),
        setting,
        names,
    )


def _decode(content: bytes, encoding: str) -> str:
    return content.decode(_WIDER.get(codecs.lookup(encoding).name, encoding))


def _is_utf8(content: bytes) -> bool:
    """Checked in place, as a large file must not be copied."""
    ends = pa.array([0, len(content)], pa.int64()).buffers()[1]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, [None, ends, pa.py_buffer(content)]).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _unmarked_utf16(content: bytes) -> tuple[str, str] | None:
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 5:
        return ("utf-16-le" if odd > even else "utf-16-be"), "Every other byte is zero."
    return None


def _foreign_words(content: bytes) -> list[bytes]:
    """The distinct words outside ASCII, from the first stretches of the file that have any."""
    words: dict[bytes, None] = {}
    blocks = (content[start : start + _SAMPLE_BYTES] for start in range(0, len(content), _SAMPLE_BYTES))
    for place, block in islice(((n, block) for n, block in enumerate(blocks) if not block.isascii()), 4):
        start = block.find(b"\n") + 1 if place else 0
        end = block.rfind(b"\n") if len(block) == _SAMPLE_BYTES else len(block)
        words |= dict.fromkeys(_FOREIGN_WORD.findall(block, start, end))
    return list(words)[:_SAMPLE_WORDS]


def _readings(sample: bytes) -> dict[str, str]:
    readings = {}
    for name in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[name] = _decode(sample, name)
    return {name: text for name, text in readings.items() if not re.search("[\x80-\x9f]", text)}


def _head(content: bytes, encoding: str) -> list[str]:
    text = content[:4000].decode(_WIDER.get(encoding, encoding), errors="replace")
    return [cell for cell in re.split('[,;|\t\r\n"]', text) if not re.search("[A-Za-z]{3}|^[ -~]*$", cell)]
