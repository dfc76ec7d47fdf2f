"""Text to numbers. What cannot be read becomes missing, for the caller to report."""

import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_schemas.errors import Ambiguous
from data_schemas.messages import Advice
from data_schemas.parsing.column import Column
from data_schemas.parsing.headers import axis_of
from data_schemas.parsing.patterns import has, matches, replaced, text_has, wordy
from data_schemas.reading import Inference

Mark = Literal["point", "comma", "either"]
"""The decimal mark. With `either`, neither separates thousands."""

DECLARED_MISSING = "(missing)"
"""Stands for a code that the user says is a missing value. Unlike a blank catch, it is never read as zero."""
_MISSING = ["", "NA", "N/A", "n/a", "na", "N.A.", "n.a.", "NaN", "nan", "NULL", "null", "#N/A", "<NA>", "NaT", "\\N"]
_MISSING += ["None", "-", "--", "—", "–", "－", ".", DECLARED_MISSING]
_EXPONENT = r"([eE][+-]?[0-9]{1,3})?"
_PLAIN = rf"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+){_EXPONENT}"
_NUMBER_LIKE = "[^:A-DF-Za-df-z]*[0-9０-９][^:A-DF-Za-df-z]*"
_GROUPED = r"[+-]?[1-9][0-9]{0,2}(%s[0-9]{3})+(%s[0-9]*)?"
_TWO_WAY = r"[+-]?[1-9][0-9]{0,2}%s[0-9]{3}"


def is_blank(text: pd.Series) -> pd.Series:
    """Empty, or a word for a missing number or date. Not for identifiers, where NA is a name."""
    blank = wordy(text)
    blank[blank] = text.iloc[np.flatnonzero(blank)].isin(_MISSING)
    return pd.Series(blank, index=text.index)


def narrow(text: pd.Series) -> pd.Series:
    """Full-width digits, typographic minus signs and special spaces as their ASCII forms."""
    wide = ~pc.string_is_ascii(pa.array(text, pa.large_string())).fill_null(True).to_numpy(zero_copy_only=False)
    if not wide.any():
        return text
    signs = str.maketrans("−–‐’′″”º˚²³¹", "---''\"\"°°???")
    text = text.copy()
    text[wide] = [unicodedata.normalize("NFKC", word.translate(signs)) for word in text[wide]]
    return text


def parse_numbers(text: pd.Series, mark: Mark = "point") -> pd.Series:
    """`1,168` is read only if something shows that its comma separates thousands; `Numbers` knows when."""
    text = text.astype("str")
    doubtful = mark == "point" and text_has(text, "[,，]").any() and not _evidence(text)["point"].any()
    return _parse(text, mark, thousands=not doubtful)


def _parse(text: pd.Series, mark: Mark, *, thousands: bool = True) -> pd.Series:
    numbers = _plain(text) if mark != "comma" else pd.Series(np.nan, index=text.index)
    rest = numbers.isna().to_numpy(copy=True)
    if rest.any():
        rest[rest] = matches(text[rest], _NUMBER_LIKE)
    if rest.any():
        words = _signed(text[rest])
        if not thousands:
            words = words.mask(matches(words, _TWO_WAY % ","), "")
        numbers[rest] = _plain(_with_point(words, mark)).to_numpy()
    return numbers


def _plain(text: pd.Series) -> pd.Series:
    doubtful = wordy(text)
    doubtful[doubtful] = ~matches(text.iloc[np.flatnonzero(doubtful)], _PLAIN)
    try:
        values = _cast(text, doubtful)
    except pa.ArrowInvalid:  # digits such as 1.2.3
        values = _cast(text, ~matches(text, _PLAIN).to_numpy())
    return pd.Series(np.where(np.abs(values) < 1e100, values, np.nan), index=text.index)


def _cast(text: pd.Series, skipped: np.ndarray) -> np.ndarray:
    words = pa.array(text, pa.large_string())
    words = pc.if_else(skipped, None, words) if skipped.any() else words
    return words.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _signed(text: pd.Series) -> pd.Series:
    """(12.5) and 12.5- as -12.5, and without the spaces or apostrophes between thousands."""
    text = replaced(narrow(text), r"^\(([0-9].*)\)$", r"-\1")
    text = replaced(text, r"^([0-9].*)-$", r"-\1")
    return text.mask(matches(text, _GROUPED % ("[ ']", "[.,]")), replaced(text, "[ ']", ""))


def _with_point(text: pd.Series, mark: Mark) -> pd.Series:
    if mark == "point":
        return text.mask(matches(text, _GROUPED % (",", r"\.")), text.str.replace(",", ""))
    if mark == "comma":
        grouped = matches(text, _GROUPED % (r"\.", ","))
        text = text.str.replace(".", "").where(grouped | ~text.str.contains(".", regex=False), "")
    return text.str.replace(",", ".")


def _evidence(text: pd.Series) -> dict[str, pd.Series]:
    """The words that are numbers with only one of the marks, and those that are a different number with each."""
    text = _signed(text)
    point, comma = (_plain(_with_point(text, mark)) for mark in ("point", "comma"))
    return {
        "point": point.notna() & comma.isna(),
        "comma": comma.notna() & point.isna(),
        "two_way": (point - comma).abs() > 0,
        "number": point.notna() | comma.notna(),
    }


@dataclass(frozen=True)
class _Votes:
    """The rows of a column that speak for each mark, and a word that needs the answer."""

    point: int = 0
    comma: int = 0
    doubtful: str = ""

    @classmethod
    def of(cls, header: str, column: Column) -> "_Votes":
        if column.computed:
            return cls()
        counts, evidence = column.counts, _evidence(column.words)
        if axis_of(header):  # degrees have no thousands
            commas = has(column.words, ",")
            evidence["point"] |= evidence["two_way"] & ~commas
            evidence["comma"] |= evidence["two_way"] & commas
        if 2 * counts[evidence["number"]].sum() < counts[~is_blank(column.words)].sum():
            return cls()
        doubtful = sorted(column.words[evidence["two_way"]].head(1000), key=lambda word: "," not in word)
        return cls(int(counts[evidence["point"]].sum()), int(counts[evidence["comma"]].sum()), *doubtful[:1])


class Numbers:
    """The numbers of one file. A column's own values settle its decimal mark, and failing that, the file's."""

    def __init__(self, file: object, columns: Mapping[str, Column], delimiter: str | None, mark: Mark | None) -> None:
        self.file, self.columns, self.delimiter, self.declared = file, columns, delimiter, mark
        self._votes: dict[str, _Votes] = {}
        self._marks: dict[str, Mark] = {}
        self._found: dict[Inference, None] = {}

    @property
    def inferences(self) -> Iterator[Inference]:
        return iter(self._found)

    def words(self, header: str) -> pd.Series:
        """The number that each word of a column stands for."""
        if self.columns[header].computed:
            return _parse(self.columns[header].words, "point")
        mark, words = self.mark(header), self.columns[header].words
        if mark == "point" or self.delimiter:
            return _parse(words, mark)
        stored = _parse(words, "either")  # a number that a workbook stores has a point, whatever was typed
        return _parse(words, mark).fillna(stored) if has(words, ",").any() else stored

    def mark(self, header: str) -> Mark:
        """Raises Ambiguous if the file does not show it."""
        if self.columns[header].computed:
            return "point"
        if header not in self._marks:
            self._marks[header] = self.declared or self._mark(header)
        return self._marks[header]

    def rows(self, header: str) -> np.ndarray:
        return self.columns[header].spread(self.words(header))

    def _votes_of(self, header: str) -> _Votes:
        if header not in self._votes:
            self._votes[header] = _Votes.of(header, self.columns[header])
        return self._votes[header]

    def _mark(self, header: str) -> Mark:
        words = self.columns[header].words
        has_commas = text_has(words, "[,，]").any()
        if not has_commas and (self.delimiter in (",", None) or not matches(words, _TWO_WAY % r"\.").any()):
            return "point"
        own = self._votes_of(header)
        if not self.delimiter and own.comma:
            own = replace(own, point=0)
        if not own.doubtful:
            return self._infer("comma") if own.comma > own.point else "point"
        mark = _clear(own.point, own.comma)
        if not own.point + own.comma:
            others = [self._votes_of(other) for other in self.columns]
            mark = _clear(sum(votes.point for votes in others), sum(votes.comma for votes in others))
            if not has_commas and self.delimiter != ";" and not any(votes.comma for votes in others):
                mark = "point"
        loses_points = mark == "comma" and matches(words, _TWO_WAY % r"\.").any()
        if mark is None or (loses_points and not self._groups_thousands(header)):
            raise self._ambiguous(header, own.doubtful)
        return self._infer(mark) if has_commas or mark == "comma" else mark

    def _groups_thousands(self, header: str) -> bool:
        """Whoever puts points between thousands never leaves four digits together, and has smaller numbers too."""
        words = self.columns[header].words
        proof = matches(words, r"[+-]?[0-9]{1,3}(\.[0-9]{3})+[.,][0-9]+").any()
        return bool(proof or (not has(words, "^[+-]?[0-9]{4}").any() and matches(words, "[1-9][0-9]+").any()))

    def _infer(self, mark: Mark) -> Mark:
        meaning = "are decimal marks" if mark == "comma" else "separate thousands"
        self._found[Inference("decimal", mark, f"The file's numbers show that commas in them {meaning}.")] = None
        return mark

    def _ambiguous(self, header: str, word: str) -> Ambiguous:
        column = pd.Series([word], dtype="str")
        point, comma = (f"{_parse(column, mark)[0]:g}" for mark in ("point", "comma"))
        return Ambiguous(
            f"{self.file}, column {header}: '{word}' could be {point} or {comma}, and the file does not show which.",
            Advice(
                "Give ",
                {"decimal": "point"},
                f" to read it as {point}, or ",
                {"decimal": "comma"},
                f" to read it as {comma}.",
            ),
            "decimal",
            ("point", "comma"),
        )


def _clear(point: int, comma: int) -> Mark | None:
    """The mark that nine in ten of the telling values use."""
    return "point" if point > 9 * comma else "comma" if comma > 9 * point else None
