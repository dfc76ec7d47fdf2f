"""A Stock Synthesis 3.30 data file, read by position as far as the end of its indices."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from data_schemas.assessment_files.admb_text import LINE_END, NUMBER, decode, line_of, words_of
from data_schemas.errors import DataError
from data_schemas.files.source import read_bytes

TERMINATOR = -9999
_BYCATCH_FLEET = 2
_REMEDY = "Check that this is a data file of Stock Synthesis 3.30, with no number missing or added."


@dataclass(frozen=True)
class Row:
    """Numbers, and where each starts and ends in the text."""

    values: tuple[float, ...]
    spans: tuple[tuple[int, int], ...]

    @property
    def span(self) -> tuple[int, int]:
        return self.spans[0][0], self.spans[-1][1]


@dataclass(frozen=True)
class Ss3File:
    text: str
    encoding: str
    years: tuple[int, int]
    seasons: Row
    """The months in each season, and then the number of subseasons."""
    fleet_names: tuple[str, ...]
    fleets: tuple[Row, ...]
    """Type, timing, area, catch units, catch multiplier."""
    index_settings: tuple[Row, ...]
    """For each fleet: number, units, error type and, since 3.30.03, SD report."""
    observations: tuple[Row, ...]
    """Year, month, fleet, value, error."""
    terminator: Row

    @property
    def season_months(self) -> tuple[float, ...]:
        return self.seasons.values[:-1]

    @property
    def months(self) -> float:
        """In a model year. Stock Synthesis takes 11.9 or more as 12."""
        return total if (total := sum(self.season_months)) < 11.9 else 12

    @property
    def subseasons(self) -> int:
        return max(int(self.seasons.values[-1]), 2)

    def samples(self, fleet: int) -> list[tuple[float, float]]:
        """The year and month of a fleet's later data, such as lengths and ages: lines that begin year, month, fleet."""
        lines = (line.partition("#")[0].split() for line in self.text[self.terminator.span[1] :].splitlines())
        rows = (list(map(float, w[:3])) for w in lines if len(w) >= 5 and all(map(NUMBER.fullmatch, w[:3])))
        return [
            (year, month) for year, month, own in rows if abs(own) == fleet and self.years[0] <= year <= self.years[1]
        ]


class _Words:
    def __init__(self, text: str, path: Path) -> None:
        self.text, self.path, self.place = text, path, 0
        self.words = words_of(text)

    def word(self, what: str) -> re.Match[str]:
        if self.place == len(self.words):
            raise DataError(f"{self.path} ends before its {what}.", _REMEDY)
        self.place += 1
        return self.words[self.place - 1]

    def row(self, count: int, what: str) -> Row:
        words = []
        for _ in range(count):
            words.append(self.word(what))
            if not NUMBER.fullmatch(words[-1][0]):
                raise self.misplaced(what)
        return Row(tuple(float(word[0]) for word in words), tuple(word.span() for word in words))

    def count(self, what: str, most: int) -> int:
        value = self.row(1, what).values[0]
        if not 0 < value <= most or value % 1:
            raise self.misplaced(what)
        return int(value)

    def rows(self, what: str, fleets: int) -> Iterator[Row]:
        """Rows of five with a fleet in the third place, and last their terminator."""
        while (row := self.row(5, what)).values[0] != TERMINATOR:
            if row.values[0] % 1 or abs(row.values[2]) not in range(1, fleets + 1):
                raise self.misplaced(what)
            yield row
        yield row

    def on_next_line(self) -> int:
        ahead = self.words[self.place : self.place + 6]
        return sum(not LINE_END.search(self.text, ahead[0].start(), word.start()) for word in ahead)

    def misplaced(self, what: str) -> DataError:
        word = self.words[self.place - 1]
        line = line_of(self.text, word.start())
        return DataError(f"{self.path}, line {line}: {word[0][:30]!r} does not fit its {what}.", _REMEDY)


def read_ss3(path: Path) -> Ss3File:
    text, encoding = decode(read_bytes(path), path)
    words = _Words(text, path)
    years = words.count("first year", 9999), words.count("last year", 9999)
    seasons = words.row(words.count("number of seasons", 366) + 1, "seasons")
    words.row(4, "spawning month, sexes, ages and areas")
    fleets, names = [], []
    for _ in range(words.count("number of fleets", 999)):
        fleets.append(words.row(5, "table of fleets"))
        names.append(words.word("table of fleets")[0])
    words.row(6 * sum(fleet.values[0] == _BYCATCH_FLEET for fleet in fleets), "bycatch fleets")
    list(words.rows("catches", len(fleets)))
    width = 3 if words.on_next_line() == 3 else 4
    settings = [words.row(width, "indices' units and error types") for _ in fleets]
    *observations, terminator = words.rows("index observations", len(fleets))
    return Ss3File(
        text, encoding, years, seasons, tuple(names), tuple(fleets), tuple(settings), tuple(observations), terminator
    )
