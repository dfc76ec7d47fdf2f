"""Which Windows code page some words are in. A logbook may have only a few, too few for statistics alone."""

import codecs
import re
import warnings
from collections.abc import Mapping, Sequence

_SIGNS = "°º´’‘“”–—…×±µ²½·№«»\u00a0"
_CHARDET_NAMES = {"gbk": "gb18030", "big5": "big5hkscs"}
_EVERYDAY_BYTES = {
    "cp932": rb"[\x81-\x83\x87-\x98].|[\xb6-\xc4\xb3]\xde|[\xca-\xce][\xde\xdf]|[\xb1-\xdd][\xa7-\xb0]?",
    "gbk": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "big5": rb"[\xa1\xa2\xa4-\xc6].",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
}
"""Punctuation, and the first level of each national standard, which has the characters in daily use."""
_EVERYDAY_WORDS = {
    "cp1251": r"[^А-яЁё]*(?:(?<![A-Za-z])(?:[А-ЯЁ]+|[А-ЯЁ]?[а-яё]+)(?![A-Za-zА-яЁё])[^А-яЁё]*)*",
    "cp1252": r"(?!.*[À-ÿ]{3})(?!.*[a-zß-ÿ][À-Þ])(?=.*[A-Za-z]|[^À-ÿ]*$).*",
}
_AN_ACCENT = "[a-z][^ -~](?![^ -~])|(?<![^ -~])[^ -~][a-z]{2}|(?<![^ -~])[｡-ﾟ](?![^ -~])"
"""How a Western letter or sign looks when it is read as Chinese, Japanese or Korean."""
CODE_PAGES = (*_EVERYDAY_BYTES, *_EVERYDAY_WORDS)
_CLOSE_SHARE = 0.85
_CLEAR_LEAD = 2.5
_FEWEST_CHARACTERS = 6
_SURELY_HANGUL = 10
DBASE_CODE_PAGES = {0x13: "cp932", 0x7B: "cp932", 0x4D: "gbk", 0x7A: "gbk", 0x4E: "cp949", 0x79: "cp949"}
DBASE_CODE_PAGES |= {0x4F: "big5", 0x78: "big5", 0xC9: "cp1251", 0x26: "cp866", 0x65: "cp866"}
"""By the language driver, which is byte 29 of a .dbf file."""


def likeliest(words: Sequence[bytes], readings: Mapping[str, str]) -> list[str]:
    """Those of the code pages in `readings` that the evidence cannot tell apart, best first."""
    shares = {name: sum(_is_everyday(word, name) for word in words) / len(words) for name in readings}
    names = [name for name in readings if shares[name] >= _CLOSE_SHARE * max(shares.values())]
    if shares.get("cp949") == 1 and len(set(re.findall("[가-힣]", readings["cp949"]))) >= _SURELY_HANGUL:
        return ["cp949"]  # Korean always passes for Chinese, but so much Chinese does not pass for Korean
    if len({readings[name] for name in names}) == 1:
        return names[-1:]
    if min(len(set(re.findall("[^ -~]", readings[name]))) for name in names) < _FEWEST_CHARACTERS:
        return names
    confidence = _confidence(b" ".join(words), names)
    names.sort(key=lambda name: -confidence[name])
    return names[:1] if confidence[names[0]] > _CLEAR_LEAD * confidence[names[1]] else names


def _is_everyday(word: bytes, name: str) -> bool:
    if name in _EVERYDAY_BYTES:
        sound = re.fullmatch(rb"(?:[\x00-\x7f]|%s)*+" % _EVERYDAY_BYTES[name], word, re.DOTALL)
        return bool(sound) and not re.search(_AN_ACCENT, word.decode(name, errors="replace"))
    text = word.decode(name, errors="replace")
    letters = "А-яЁё" if name == "cp1251" else "À-ÖØ-öø-ÿ"
    return bool(re.fullmatch(f"[\x00-\x7f{letters}{_SIGNS}]*", text) and re.fullmatch(_EVERYDAY_WORDS[name], text))


def _confidence(sample: bytes, names: Sequence[str]) -> dict[str, float]:
    import chardet

    own = {codecs.lookup(_CHARDET_NAMES.get(name, name)).name: name for name in names}
    with warnings.catch_warnings(action="ignore"):  # it warns when it has no guess
        guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=list(own), compat_names=False)
    found = {codecs.lookup(guess["encoding"]).name: guess["confidence"] for guess in guesses if guess["encoding"]}
    return {name: found.get(codec, 0.0) for codec, name in own.items()}
