"""The value of an expression in each row of a table. The tree is walked; no text is run as code."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise

import numpy as np
import pandas as pd

from data_schemas.errors import SpecError, suggestion
from data_schemas.parsing import positions
from data_schemas.parsing.clock import parse_clock, parse_durations
from data_schemas.parsing.column import Column, distinct_rows, first_rows
from data_schemas.parsing.dates import Calendar, compose_dates
from data_schemas.parsing.headers import axis_of
from data_schemas.parsing.patterns import groups, has, replaced
from data_schemas.parsing.rectangles import rectangle_centres
from data_schemas.parsing.syntax import COMPARISONS, Node
from data_schemas.parsing.values import DECLARED_MISSING, Numbers, is_blank, parse_numbers
from data_schemas.questions import examples

Value = np.ndarray | Column
"""Numbers, with NaN for a blank and 1 for true; or text."""
CONSTANTS = {"NA": np.nan, "TRUE": 1.0, "FALSE": 0.0, "Inf": np.inf, "pi": np.pi}
_ARITHMETIC: dict[str, Callable[..., np.ndarray]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power},
    **{"%%": np.mod, "%/%": np.floor_divide},
    **dict(
        zip(COMPARISONS, (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal), strict=True)
    ),
}
_OF_ONE_NUMBER: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    **{"abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "log10": np.log10, "sign": np.sign},
    **{"floor": np.floor, "ceiling": np.ceil, "trunc": np.trunc, "round": np.round},
    **{"sin": np.sin, "cos": np.cos, "as.numeric": np.asarray, "!": lambda x: 1 - np.sign(np.abs(x))},
}
_USAGE = {
    "sum": ("sum(small, large)", range(1, 400)),
    "pmin": ("pmin(depth, 500)", range(1, 400)),
    "pmax": ("pmax(depth, 50)", range(1, 400)),
    "ifelse": ("ifelse(depth > 200, 'deep', 'shallow')", (3,)),
    "is.na": ("is.na(depth)", (1,)),
    "cut": ("cut(depth, c(0, 50, 200, 1000))", range(1, 400)),
    "recode": ("recode(gear, 'OTB', 'trawl', 'GN', 'gillnet')", range(3, 400, 2)),
    "paste": ("paste(trip, set)", range(1, 400)),
    "substr": ("substr(code, 1, 2)", (3,)),
    "number": ("number(size, 2)", (2,)),
    "once": ("once(total, haul, species)", range(2, 400)),
    "total": ("total(hours, haul)", range(2, 400)),
    "all": ("all(lat %% 5 == 0)", (1,)),
    "hours": ("hours(start, end) or hours(start_date, start_time, end_date, end_time)", (2, 4)),
    "ices_lat": ("ices_lat(rectangle)", (1,)),
    "ices_lon": ("ices_lon(rectangle)", (1,)),
} | {name: (f"{name}(x)", (1,)) for name in _OF_ONE_NUMBER}


@dataclass
class Evaluator:
    subject: str
    """What a refusal calls the expression."""
    numbers: Numbers
    calendar: Calendar
    headers: Mapping[str, str | None]
    """The header behind each name; None for an optional column that is absent, and so blank."""
    length: int
    blank_is_zero: bool = False
    _faults: list[pd.Series] = field(default_factory=list)

    def column(self, node: Node) -> Column:
        """Where a value is lost to a word that is no number, that word stands in its place, for a rule to report."""
        with np.errstate(all="ignore"):
            value = self.value(node)
        if isinstance(value, Column) or not self._faults:
            return _as_text(value)
        faults = pd.concat(self._faults)
        faults = faults[np.isnan(value[faults.index])]
        rows = np.arange(self.length)
        rows[faults.index] = self.length + np.arange(len(faults))
        both = Column.joined([_as_text(value), Column.of(faults.tolist())]).take(rows)
        return Column(both.codes, both.words, computed=True)

    def value(self, node: Node) -> Value:
        if node.kind == "number" or (node.kind == "name" and node.word not in self.headers):
            return np.full(self.length, float(node.word) if node.kind == "number" else CONSTANTS[node.word])
        if node.kind == "text":
            return Column.constant(node.word, self.length)
        if node.kind == "name":
            header = self.headers[node.word]
            return Column.constant("", self.length) if header is None else self.numbers.columns[header]
        return self._operation(node) if node.kind == "operator" else self._call(node)

    def number(self, node: Node) -> np.ndarray:
        value = self.value(node)
        if not isinstance(value, Column):
            return value
        header = self.headers.get(node.word) if node.kind == "name" else None
        numbers, blank = self._parsed(value, header), is_blank(value.words)
        if numbers.isna().all() and not blank.all():
            raise SpecError(
                f"{self.subject} needs numbers in {node.source}, which holds {examples(value.words[~blank].head(50))}.",
                "Put text in quotes. For the time between two columns, write hours(start, end).",
            )
        lost = (numbers.isna() & ~blank) | (value.words == DECLARED_MISSING)
        self._faults += [value.at(value.where(lost))] if lost.any() else []
        return value.spread(numbers.mask(blank & ~lost, 0) if self.blank_is_zero else numbers)

    def _parsed(self, column: Column, header: str | None) -> pd.Series:
        if header is None:
            return parse_numbers(column.words)
        if axis := axis_of(header):
            return positions.parse_degrees(column.words, axis)["degrees"]
        numbers = self.numbers.words(header)
        return numbers.fillna(parse_durations(column.words[numbers.isna()]))

    def _operation(self, node: Node) -> np.ndarray:
        (left, right), sign = node.arguments, node.word
        if sign == "%in%":
            return np.any([self._equal(left, each) == 1 for each in _listed(right)], axis=0).astype(float)
        if sign in ("==", "!="):
            return self._equal(left, right) if sign == "==" else 1 - self._equal(left, right)
        a, b = self.number(left), self.number(right)
        if sign in ("&", "|", "||"):
            decisive = float(sign != "&")  # one side decides, though the other be blank
            decided = (np.sign(np.abs(a)) == decisive) | (np.sign(np.abs(b)) == decisive)
            return np.where(decided, decisive, np.where(np.isnan(a + b), np.nan, 1 - decisive))
        if sign not in _ARITHMETIC:
            raise SpecError(f"{self.subject} has '{sign}'.", "Use + - * / ^ %% %/% or a comparison.")
        return np.where(np.isnan(a) | np.isnan(b), np.nan, _ARITHMETIC[sign](a, b))

    def _equal(self, left: Node, right: Node) -> np.ndarray:
        """Text is compared with text in quotes, in any case of letters; a blank equals only ''."""
        if "text" not in (left.kind, right.kind):
            a, b = self.number(left), self.number(right)
            return np.where(np.isnan(a) | np.isnan(b), np.nan, a == b)
        literal, other = (left, right) if left.kind == "text" else (right, left)
        column = _as_text(self.value(other))
        return column.spread((_present(column).str.casefold() == literal.word.casefold()).astype(float))

    def _call(self, node: Node) -> Value:
        name, arguments = node.word, node.arguments
        if name not in _USAGE:
            raise SpecError(
                f"{self.subject} has {name}(), which is not a function.", suggestion(name, _USAGE.keys() - {"!"})
            )
        _, counts = _USAGE[name]
        if len(arguments) not in counts or (node.options and name != "cut"):
            raise self._misused(node)
        if name in _OF_ONE_NUMBER:
            return _OF_ONE_NUMBER[name](self.number(arguments[0]))
        if name in ("pmin", "pmax"):
            return reduce(np.minimum if name == "pmin" else np.maximum, map(self.number, arguments))
        if name.startswith("ices_"):
            column = _as_text(self.value(arguments[0]))
            return column.spread(rectangle_centres(column.words)[name.removeprefix("ices_")])
        return getattr(self, f"_call_{name.replace('.', '_')}")(node, *arguments)

    def _misused(self, node: Node) -> SpecError:
        return SpecError(f"{self.subject} has {node.source}.", f"Write it as in {_USAGE[node.word][0]}.")

    def _constant(self, node: Node, call: Node) -> float:
        if set(node.names()) & set(self.headers):
            raise self._misused(call)
        return float(self.number(node)[0])

    def _call_sum(self, _: Node, *terms: Node) -> np.ndarray:
        """A blank counts as 0, unless all are blank. A word that is no number spoils the sum."""
        before = len(self._faults)
        values = [self.number(term) for term in terms]
        total = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
        for faults in self._faults[before:]:
            total[faults.index] = np.nan
        return total

    def _call_is_na(self, _: Node, x: Node) -> np.ndarray:
        value = self.value(x)
        return (value.spread(is_blank(value.words)) if isinstance(value, Column) else np.isnan(value)).astype(float)

    def _call_ifelse(self, _: Node, test: Node, yes: Node, no: Node) -> Value:
        holds = self.number(test)
        return self._chosen(np.where(np.isnan(holds), -1, holds == 0), [yes, no])

    def _call_recode(self, _: Node, x: Node, *pairs: Node) -> Value:
        """A value that is not listed becomes blank."""
        return self._chosen(
            np.select([self._equal(x, key) == 1 for key in pairs[::2]], range(len(pairs) // 2), -1), pairs[1::2]
        )

    def _chosen(self, choice: np.ndarray, options: Sequence[Node]) -> Value:
        """Each row's option by its number, or a blank for -1. It is text if any option is."""
        if not any(self._is_text(option) for option in options):
            return np.select([choice == n for n in range(len(options))], [self.number(x) for x in options], np.nan)
        texts = [Column.constant("", self.length), *(_as_text(self.value(option)) for option in options)]
        return Column.joined(texts).take((choice + 1) * self.length + np.arange(self.length))

    def _is_text(self, node: Node) -> bool:
        value = self.value(node)
        if not isinstance(value, Column):
            return False
        numbers = self._parsed(value, self.headers.get(node.word) if node.kind == "name" else None)
        return node.kind == "text" or 2 * (numbers.isna() & ~is_blank(value.words)).sum() > len(numbers)

    def _call_cut(self, node: Node, x: Node, *given: Node) -> Column:
        """As R's: each class holds its upper limit, or with right=FALSE its lower one."""
        options = dict(node.options)
        limits = [self._constant(each, node) for part in (*given, options.get("breaks")) for each in _listed(part)]
        right = bool(self._constant(options["right"], node)) if "right" in options else True
        labels = [each.word for each in _listed(options.get("labels"))]
        labels = labels or [f"({a:g},{b:g}]" if right else f"[{a:g},{b:g})" for a, b in pairwise(limits)]
        sound = len(limits) > 1 and all(a < b for a, b in pairwise(limits)) and len(labels) == len(limits) - 1
        if not sound or options.keys() - {"breaks", "right", "labels"}:
            raise self._misused(node)
        classes = np.searchsorted(limits, self.number(x), "left" if right else "right")
        return Column(classes, pd.Series(["", *labels, ""], dtype="str")).take(slice(None))

    def _call_paste(self, _: Node, *parts: Node) -> Column:
        columns = [_as_text(self.value(part)) for part in parts]
        codes = distinct_rows(columns, self.length)
        words = [column.at(first_rows(codes)).reset_index(drop=True) for column in columns]
        return Column(codes, reduce(lambda a, b: a + " " + b, words).str.strip())

    def _call_substr(self, node: Node, x: Node, first: Node, last: Node) -> Column:
        column, start = _as_text(self.value(x)), max(int(self._constant(first, node)), 1)
        return Column(column.codes, _present(column).str[start - 1 : int(self._constant(last, node))])

    def _call_number(self, node: Node, x: Node, place: Node) -> np.ndarray:
        """The first, second... number in text such as 5x10."""
        column, before = _as_text(self.value(x)), int(np.clip(self._constant(place, node) - 1, 0, 20))
        number = r"[0-9]+(?:\.[0-9]+)?"
        found = groups(column.words, f"^[^0-9]*(?:{number}[^0-9.][^0-9]*){{{before}}}(?P<number>{number})")["number"]
        return column.spread(parse_numbers(found).reindex(column.words.index))

    def _call_once(self, _: Node, x: Node, *keys: Node) -> np.ndarray:
        """x in the first of the rows that agree in the keys, and 0 in the others."""
        first = first_rows(distinct_rows([_as_text(self.value(key)) for key in keys], self.length))
        values = np.zeros(self.length)
        values[first] = self.number(x)[first]
        return values

    def _call_total(self, _: Node, x: Node, *keys: Node) -> np.ndarray:
        """The sum of x over the rows that agree in the keys."""
        codes = distinct_rows([_as_text(self.value(key)) for key in keys], self.length)
        return np.bincount(codes, self.number(x))[codes].round(9)

    def _call_all(self, _: Node, test: Node) -> np.ndarray:
        """Whether it holds in every row that is not blank."""
        return np.full(self.length, float(not (self.number(test) == 0).any()))

    def _call_hours(self, node: Node, *times: Node) -> np.ndarray:
        """Between times with no date, an end that comes before the start is on the next day."""
        half = len(times) // 2
        (start_day, start), (end_day, end) = (
            self._moment(node, each[0], each[-1]) for each in (times[:half], times[half:])
        )
        if start_day is None or end_day is None:
            return np.round((end - start) % 24, 9)
        return np.round(24 * (end_day - start_day) + end - start, 9)

    def _moment(self, call: Node, date: Node, time: Node) -> tuple[np.ndarray | None, np.ndarray]:
        """The day, if there is one, and the hour in it. Among dates, one with no time is at midnight."""
        dates, times = _as_text(self.value(date)), _as_text(self.value(time))
        hours = parse_clock(times.words)
        if (
            date is time
            and not has(replaced(dates.words, "^[0-9]{1,4}$", ""), r"[0-9][-/.年년]|[0-9]{5}|[A-Za-z]{3}.*[0-9]").any()
        ):
            if hours.isna().all():
                raise self._misused(call)
            return None, times.spread(hours)
        parts = self.calendar.dates(date.word, dates)
        days = (compose_dates(*(parts[part] for part in parts)) - pd.Timestamp(0)) / pd.Timedelta(days=1)
        if date is time:  # a day number has its time as a fraction
            fraction = parse_numbers(times.words, "either") % 1
            hours = hours.fillna(24 * fraction.fillna(0).mask(has(times.words, ":")))
        return dates.spread(days), times.spread(hours)


def _listed(node: Node | None) -> tuple[Node, ...]:
    """The members of c(a, b)."""
    return () if node is None else node.arguments if (node.kind, node.word) == ("call", "c") else (node,)


def _as_text(value: Value) -> Column:
    return value if isinstance(value, Column) else Column.of_numbers(value)


def _present(column: Column) -> pd.Series:
    return column.words.mask(column.words == DECLARED_MISSING, "")
