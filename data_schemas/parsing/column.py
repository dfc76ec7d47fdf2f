"""A column of text, held as its distinct words, so that each is cleaned and parsed once."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_schemas.parsing.patterns import text_has

_PADDING = " \t\r\n\x00\x0b\x0c\x1a\u00a0\u2009\u200b\u202f\u3000\ufeff"
_UNCLEAN = r"^[^!-~]|[^ -~]| $|^'|^="
FORMULA = r"'*[=+\-@\t\r]"
"""How text starts that a spreadsheet would run. It is written behind an apostrophe, which reading takes off."""


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `words[codes[i]]`. Every word is used, but many may be equal."""

    codes: np.ndarray
    words: pd.Series
    computed: bool = False
    """Its numbers were not typed, so they have a decimal point whatever the file's own have."""

    @classmethod
    def of_numbers(cls, values: np.ndarray) -> Self:
        codes, distinct = pd.factorize(values + 0.0, use_na_sentinel=False)
        words = pa.array(distinct, mask=~np.isfinite(distinct)).cast(pa.large_string()).fill_null("")
        return cls(codes.astype(np.min_scalar_type(-len(words) - 1)), pd.Series(words, dtype="str"), True)

    @classmethod
    def of(cls, text: pa.Array | pa.ChunkedArray | Sequence[str]) -> Self:
        """From text, which may be dictionary-encoded. A null is blank."""
        array = text if isinstance(text, pa.Array | pa.ChunkedArray) else pa.array(text, pa.string())
        if not pa.types.is_dictionary(array.type):
            array = array.dictionary_encode()
        if isinstance(array, pa.ChunkedArray):
            array = array.combine_chunks()
        words = array.dictionary.cast(pa.large_string())
        if array.null_count:
            words = pa.concat_arrays([words, pa.array([""], words.type)])
        codes = array.indices.cast(pa.int32()).fill_null(len(words) - 1).to_numpy()
        return cls(codes.astype(np.min_scalar_type(-len(words) - 1)), pd.Series(words.fill_null(""), dtype="str"))

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        if len(columns) == 1:
            return columns[0]
        starts = np.cumsum([0, *(len(column.words) for column in columns)], dtype="int32")
        codes = [column.codes.astype("int32") + start for column, start in zip(columns, starts, strict=False)]
        words = pd.concat([column.words for column in columns], ignore_index=True)
        return cls(np.concatenate(codes), words, all(column.computed for column in columns))

    @classmethod
    def constant(cls, word: str, length: int) -> Self:
        return cls(np.zeros(length, "int8"), pd.Series([word], dtype="str"))

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of rows that hold each word."""
        return np.bincount(self.codes, minlength=len(self.words))

    @property
    def keys(self) -> np.ndarray:
        """A number for each row that is the same for equal words, and 0 for a blank."""
        return self.word_keys[self.codes]

    @cached_property
    def word_keys(self) -> np.ndarray:
        keys = np.where(self.words == "", 0, 1 + pd.factorize(self.words)[0])
        return keys.astype(np.min_scalar_type(-len(keys) - 1))

    def spread(self, values: pd.Series | np.ndarray) -> Any:
        """A number or text for each word, as a value for each row."""
        if isinstance(values.dtype, np.dtype):
            return np.asarray(values)[self.codes]
        return pd.array(pa.array(values).take(self.codes), "str")

    def where(self, chosen: pd.Series | np.ndarray) -> np.ndarray:
        """The places of the rows that hold the chosen words."""
        chosen = np.asarray(chosen, dtype=bool)
        return np.flatnonzero(chosen[self.codes]) if chosen.any() else np.empty(0, "int64")

    def at(self, places: np.ndarray) -> pd.Series:
        return pd.Series(self.words.array.take(self.codes[places]), index=places)

    def take(self, places: np.ndarray | slice) -> "Column":
        codes = self.codes[places]
        used = np.zeros(len(self.words), bool)
        used[codes] = True
        if used.all():
            return replace(self, codes=codes)
        if used[(first := int(used.argmax())) :].all():  # only a header is lost, so nothing is copied
            return replace(self, codes=codes - first, words=self.words.iloc[first:].reset_index(drop=True))
        codes = (used.cumsum() - 1).astype(codes.dtype)[codes]
        return replace(self, codes=codes, words=self.words[used].reset_index(drop=True))

    def cleaned(self) -> "Column":
        return Column(self.codes, clean(self.words))


def distinct_rows(columns: Sequence[Column], length: int) -> np.ndarray:
    """A number for each row, the same for rows that agree in all the columns. They count from 0 as they appear."""
    codes = combined([column.keys for column in columns if 2 * len(column.words) <= length], length)
    for column in (column for column in columns if 2 * len(column.words) > length):
        shared = np.flatnonzero(np.bincount(codes)[codes] > 1)  # only these rows' words need comparing
        if len(shared):
            keys = np.zeros(length, "int64")
            keys[shared] = pd.factorize(column.at(shared))[0]
            codes = combined([codes, keys], length)
    return codes


def combined(keys: Sequence[np.ndarray], length: int) -> np.ndarray:
    """As `distinct_rows`, for columns of whole numbers from 0."""
    starts = np.zeros(length, bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    if 2 * np.count_nonzero(starts) < length:  # a row that repeats the one above need not be looked up
        places = np.flatnonzero(starts)
        return np.repeat(combined([key[places] for key in keys], len(places)), np.diff(places, append=length))
    codes, size = np.zeros(length, "int64"), 1
    for key in keys:
        width = int(key.max(initial=0)) + 1
        if size * width >= 2**63:
            codes, size = pd.factorize(codes)[0], length
        codes *= width
        codes += key
        size *= width
    return pd.factorize(codes)[0]


def first_rows(codes: np.ndarray) -> np.ndarray:
    """Where each code first appears, if they count from 0 as they appear."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def clean(words: pd.Series) -> pd.Series:
    """Without padding or a formula guard, with plain spaces, and with accents in one form."""
    if not text_has(words, _UNCLEAN).any():
        return words
    text = pc.utf8_trim(pa.array(words), _PADDING)
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    foreign = pc.invert(pc.string_is_ascii(text))
    composed = [unicodedata.normalize("NFC", word).replace("\u00a0", " ") for word in text.filter(foreign).to_pylist()]
    text = pc.replace_with_mask(text, foreign, pa.array(composed, text.type))
    if pc.any(pc.starts_with(text, "'")).as_py():
        text = pc.replace_substring_regex(text, f"^'({FORMULA})", r"\1")
    if pc.any(pc.starts_with(text, '="')).as_py():
        text = pc.replace_substring_regex(text, '^="([0-9]+)"$', r"\1")  # how exports keep leading zeros
    return pd.Series(text, dtype="str", index=words.index)
