"""Text to calendar days. A time or time zone after a date is dropped, so the day is the one written."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from data_schemas.errors import Ambiguous, Answer
from data_schemas.messages import Advice
from data_schemas.parsing.column import Column
from data_schemas.parsing.patterns import groups, has, matches, replaced
from data_schemas.parsing.units import folded
from data_schemas.parsing.values import is_blank, narrow, parse_numbers
from data_schemas.questions import question
from data_schemas.reading import Inference, Reading

YEARS = (1800, 2200)
_ROC = 1911
_ERAS = {"民國": _ROC, "民国": _ROC, "令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_MONTHS = (
    "january янв|february фев|march мар|april апр|may май мая|june июн|july июл|august авг|september сен|"
    "october окт|november ноя|december дек"
)
_CLOCK = r"[0-9]{1,2}[:時时시]|[0-9]{1,2}\.[0-9]{2}(?:\.[0-9]{2}|\s*[ap]m)|[0-9]{4,6}z?$|午|上午|下午|오[전후]"
_TIME = rf"(?:[t\s_]+(?:{_CLOCK}).*)?$"
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|\s*\(.{1,3}\)|\s*г\.?$"
_THREE = rf"^(?P<a>[0-9]{{1,4}})\s*[-/. ]\s*(?P<b>[0-9]{{1,2}})\s*[-/. ]\s*(?P<c>[0-9]{{1,4}})\.?{_TIME}"
_NAME = r"(?P<month>[a-zа-я]{3,9})\.?"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_FORMS = [
    rf"^(?P<year>[0-9]{{4}})[-/.](?P<month>[0-9]{{1,2}})[-/.](?P<day>[0-9]{{1,2}})(?:z|[+-][0-9:]{{5}})?{_TIME}",
    rf"^(?P<year>[12][0-9]{{3}})(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})(?:[0-9]{{4}}|[0-9]{{6}}|\.0+)?{_TIME}",
    r"^(?P<year>[0-9]{1,4})\s*[年년]\s*(?:(?P<month>[0-9]{1,2})\s*[月월]\s*(?:(?P<day>[0-9]{1,2})\s*[日일号號].*)?)?$",
    rf"^(?P<year>[0-9]{{4}})[-/. ]{_NAME}[-/. ]{_DAY}{_TIME}",
    rf"^{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}(?::[0-9:]+)?{_TIME}",
    rf"^{_NAME}[-/. ]*{_DAY}[-/., ]+{_YEAR}{_TIME}",
    rf"^{_NAME}[-/., ]*(?P<year>[0-9]{{4}})$",
    r"^(?P<year>[0-9]{4})(?:[-/](?P<month>[0-9]{1,2}))?$",
    r"^(?P<month>[0-9]{1,2})[-/](?P<year>[0-9]{4})$",
]
_PACKED = {
    "ymd": r"^(?P<year>[0-9]{2,3})(?P<month>[0-9]{2})(?P<day>[0-9]{2})$",
    "dmy": r"^(?P<day>[0-9]{1,2})(?P<month>[0-9]{2})(?P<year>(?:19|20)[0-9]{2})$",
    "mdy": r"^(?P<month>[0-9]{1,2})(?P<day>[0-9]{2})(?P<year>(?:19|20)[0-9]{2})$",
}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PARTS = ["year", "month", "day"]
_NAMES = {part[0]: part for part in _PARTS}
_ORIGINS = {"excel": "1899-12-30", "sas": "1960-01-01", "r": "1970-01-01"}
"""Day 0 of each program's dates. Stata's is SAS's."""
_SPAN = r"^(?P<first>[12][0-9]{3}|[0-9]{2})\s*[-/_~]\s*(?P<last>[0-9]{2}|[12][0-9]{3})$"
_DAY_ZERO = ("1899-12-30", "1900-01-01")
"""What spreadsheets and databases write for a blank date."""
_CLEAR_SHARE = 0.95


def parse_dates(text: pd.Series, reading: Reading | None = None) -> pd.Series:
    """Missing where a value is not a whole date. Raises Ambiguous if the order of day and month is in doubt."""
    column = Column.of(text.fillna("").tolist())
    parts = Calendar("The text", reading or Reading()).dates("date", column)
    return pd.Series(column.spread(compose_dates(*(parts[part] for part in _PARTS))), index=text.index)


def compose_dates(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    """Dates from their parts; missing where a part is, or where there is no such day."""
    known = year.between(1, 9999) & month.between(1, 12) & day.between(1, 31)
    months = ((year - 1970) * 12 + month - 1).where(known, 0).to_numpy("int64").astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).where(known, 0).to_numpy("int64")
    dates = pd.Series(days.astype("datetime64[s]"), index=year.index)
    return dates.where(known & (days.astype("datetime64[M]") == months))


@dataclass(frozen=True)
class Calendar:
    """The dates of one file. Each method gives a value for each word of a column."""

    file: object
    reading: Reading
    inferences: list[Inference] = field(default_factory=list)

    def dates(self, header: str, column: Column) -> pd.DataFrame:
        """`year`, `month` and `day`: all missing if the word cannot be read, the last if it gives only a month."""
        codes, days = pd.factorize(replaced(column.words, r"[T ][0-9]{2}:[0-9:.+Z-]+$", ""))
        if len(days) < len(column.words):  # times make many words of one day
            fewer = Column(codes[column.codes], pd.Series(days, dtype="str"))
            return self.dates(header, fewer).iloc[codes].reset_index(drop=True)
        words = _with_eras(replaced(narrow(column.words).str.lower(), _WEEKDAY, ""))
        parts = self._written(header, _with_months_apart(header, words) if self._declared_order is None else words)
        three = groups(words[parts["year"].isna()], _THREE)
        if len(three):
            settled = self._ordered(header, column, three)
            self._check_half_converted(header, parts, settled)
            parts.loc[settled.index] = settled
        short = parts["year"].between(100, 199) | (parts["year"].isna() & matches(words, "1[0-9]{6}"))
        self._check_calendar(header, column, short, "roc")
        parts = _valid(parts)
        packed = parts["year"].isna() & matches(words, "[0-9]{6,8}")
        if self._declared_order is None and 2 * column.counts[packed].sum() > len(column):
            raise self._ambiguous(header, column, packed.idxmax(), ("ymd", "dmy"), mixed=False)
        return parts

    def years(self, header: str, column: Column) -> pd.Series:
        words = replaced(_with_eras(narrow(column.words).str.lower()), r"^fy ?|\s*(年度?|년|г\.?)$", "")
        years = _whole(words).fillna(parse_spans(words))
        if self.reading.calendar is None:
            self._check_calendar(header, column, years.between(0, 199), "gregorian", "roc")
        else:
            years = self._full_years(years)
        return years.where(years.between(*YEARS))

    @property
    def _declared_order(self) -> str | None:
        return self.reading.date_order or ("ymd" if self.reading.calendar == "roc" else None)

    def _written(self, header: str, text: pd.Series) -> pd.DataFrame:
        """The words whose form shows which part is which."""
        words = text
        parts = pd.DataFrame(np.nan, index=words.index, columns=_PARTS)
        order = self._declared_order
        forms = list(_FORMS)
        if self.reading.date_origin:  # four digits are then a count of days, not a year
            forms = [form.replace("(?P<month>[0-9]{1,2}))?$", "(?P<month>[0-9]{1,2}))$") for form in forms]
        if order == "ymd":
            forms.insert(0, rf"^{_YEAR}[-/. ]{_NAME}[-/. ]{_DAY}{_TIME}")
        if order:
            forms[:0] = ["^" + "".join(f"(?P<{_NAMES[letter]}>[0-9]{{2}})" for letter in order) + "$", _PACKED[order]]
        for form in forms:
            if len(words) and len(found := groups(words, form)):
                parts.loc[found.index] = self._numbers(found.reindex(columns=_PARTS, fill_value=""))
                words = words.drop(found.index)
        digits = "[0-9]{1,5}" if self.reading.date_origin else "[1-6][0-9]{4}"
        serials = _whole(groups(words, rf"^(?P<days>{digits})(?:[.,][0-9]*)?$")["days"])
        if has(text, "^[0-9]{6}$").mean() > 0.3:
            serials = serials[:0]  # among packed dates, five digits have lost a zero
        if len(serials):
            origin = self.reading.date_origin or self._origin(header, serials, alone=parts["day"].isna().all())
            days = pd.DatetimeIndex(_day_numbers(origin, serials))
            parts.loc[serials.index] = np.column_stack([days.year, days.month, days.day])
        return parts

    def _origin(self, header: str, serials: pd.Series, *, alone: bool) -> str:
        """Only a spreadsheet leaves day numbers among written dates. No program's dates lie in the future."""
        latest = serials.quantile(_CLEAR_SHARE, interpolation="lower")
        days = {name: _day_numbers(name, pd.Series([latest]))[0] for name in _ORIGINS}
        possible = {name: day for name, day in days.items() if day <= np.datetime64(datetime.date.today())}
        if alone and len(possible) > 1:
            answers = [Answer({"date_origin": name}, f"{latest:.0f} is {day}") for name, day in possible.items()]
            problem = (
                f"{self.file}, column {header}: the dates are counts of days, and programs count from different "
                "origins."
            )
            raise question(problem, sorted(answers, key=lambda answer: answer.about, reverse=True))
        self.inferences.append(Inference("date_origin", "excel", "Dates are counts of days from 1900."))
        return "excel"

    def _numbers(self, text: pd.DataFrame) -> np.ndarray:
        """A month that cannot be read is 0, which is no date, rather than missing, which is a year alone."""
        months = parse_months(text["month"]).fillna(0).where(text["month"] != "")
        return np.column_stack([self._full_years(_whole(text["year"])), months, _whole(text["day"])])

    def _full_years(self, years: pd.Series) -> pd.Series:
        if self.reading.calendar == "roc":
            return years.mask(years < 200, years + _ROC)
        return years.mask(years < 100, years + np.where(years < 50, 2000, 1900))

    def _ordered(self, header: str, column: Column, three: pd.DataFrame) -> pd.DataFrame:
        """Three numbers, in the one order that makes dates of them."""
        readings = {order: self._in_order(three, order) for order in _ORDERS}
        year_first = three["a"].str.len() > 2
        order = self._declared_order
        if order is None and not year_first.all():
            order = self._order(header, column, {name: _valid(p[~year_first]) for name, p in readings.items()})
        return readings[order or "ymd"].mask(year_first, readings["ymd"], axis=0)

    def _in_order(self, three: pd.DataFrame, order: str) -> pd.DataFrame:
        text = {part: three["abc"[order.index(part[0])]] for part in _PARTS}
        parts = pd.DataFrame({part: _whole(words) for part, words in text.items()})
        return parts.assign(year=self._full_years(parts["year"]).where(text["year"].str.len() > 1))

    def _order(self, header: str, column: Column, readings: Mapping[str, pd.DataFrame]) -> str:
        dates = pd.DataFrame({name: compose_dates(*(p[part] for part in _PARTS)) for name, p in readings.items()})
        counts = column.counts[dates.index]
        past = dates < pd.Timestamp(datetime.date.today().year + 1, 1, 1)
        possible = past.where(past.any(axis=1), dates.notna(), axis=0)  # 30/09/20 is not in 2030
        best = max(_ORDERS, key=lambda order: counts[possible[order]].sum())
        for rival in _ORDERS:
            lead, against = (counts[possible[a] & ~possible[b]].sum() for a, b in ((best, rival), (rival, best)))
            differing = possible[rival] & (dates[rival] != dates[best])
            if differing.any() and (not lead or against > (1 - _CLEAR_SHARE) * (lead + against)):
                raise self._ambiguous(header, column, differing.idxmax(), (best, rival), mixed=bool(against))
        if possible[best].any():
            self.inferences.append(Inference("date_order", best, f"Some dates can be read only {_ORDERS[best]}."))
        return best

    def _ambiguous(self, header: str, column: Column, word: int, orders: tuple[str, str], *, mixed: bool) -> Ambiguous:
        first, second = (_ORDERS[order] for order in orders)
        problem = f"some dates are {first} and some {second}" if mixed else f"dates could be {first} or {second}"
        return Ambiguous(
            f"{self.file}, column {header}: {problem}, as in '{column.words[word]}'.",
            Advice(
                "Give ",
                {"date_order": orders[0]},
                " or ",
                {"date_order": orders[1]},
                ", or write dates as in 2020-09-15.",
            ),
            "date_order",
            orders,
        )

    def _check_half_converted(self, header: str, converted: pd.DataFrame, left: pd.DataFrame) -> None:
        """Excel in another locale swaps day and month where it can, and leaves the other dates as text."""
        days = converted.dropna()
        swappable = (days["day"] <= 12).all() and (days["day"] != days["month"]).sum() >= 3
        if swappable and len(left) >= 3 and (left["day"] > 12).all() and self.reading.date_order is None:
            raise Ambiguous(
                f"{self.file}, column {header}: only the dates after the 12th of a month are text, "
                "so a spreadsheet has probably swapped day and month in the others.",
                Advice(
                    "Export the dates again as in 2020-09-15. If they are right, confirm with ",
                    {"date_order": "dmy"},
                    " or mdy.",
                ),
                "date_order",
                ("dmy", "mdy"),
            )

    def _check_calendar(self, header: str, column: Column, short: pd.Series, *choices: str) -> None:
        if (
            self.reading.calendar is None
            and 2 * column.counts[short].sum() > column.counts[~is_blank(column.words)].sum()
        ):
            remedy = Advice("Give ", {"calendar": "roc"}, " for Republic of China years (109 is 2020)")
            if "gregorian" in choices:
                remedy += Advice(", or ", {"calendar": "gregorian"}, " if the century is left off")
            raise Ambiguous(
                f"{self.file}, column {header}: the year of '{column.words[short.idxmax()]}' is not written in full.",
                remedy + ".",
                "calendar",
                choices,
            )


def parse_months(text: pd.Series) -> pd.Series:
    """1 to 12, from numbers or from names in English or Russian."""
    words = replaced(narrow(text).str.lower(), r"\s*(月份?|월|\.)$", "")
    months = _whole(words)
    named = words[months.isna() & matches(words, "[a-zа-я]{3,9}")]
    if len(named):
        months[named.index] = named.map({name: _month_named(name) for name in named.unique()}).astype("float64")
    return months.where(months.between(1, 12))


def parse_quarters(text: pd.Series) -> pd.Series:
    """1 to 4, from `1`, `Q1`, `1st`, `第1四半期` or `I`."""
    words = narrow(text).str.lower().replace({"i": "1", "ii": "2", "iii": "3", "iv": "4"})
    return _whole(groups(words, r"^[^0-9]*0?(?P<n>[1-4])(?:\.0+)?[^0-9]*$")["n"]).reindex(text.index)


def parse_spans(text: pd.Series) -> pd.Series:
    """The first year of `2018/19`, `18/19` or `2018-2019`."""
    found = groups(narrow(text), _SPAN)
    first, last = _whole(found["first"]), _whole(found["last"])
    first = first.mask(first < 100, first + np.where(first < 50, 2000, 1900))
    return first.where((last == first + 1) | (last == (first + 1) % 100)).reindex(text.index)


def looks_like_dates(text: pd.Series) -> pd.Series:
    """Whether each word has the form of a whole date, in any order of its parts."""
    words = _with_eras(replaced(narrow(text).str.lower(), _WEEKDAY, ""))
    packed = rf"^(?:19|20)[0-9]{{2}}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01]){_TIME}"
    forms = (_THREE, packed, "^[0-9]+[年년].*[日일]", _FORMS[0], *_FORMS[3:6])
    return pd.Series(np.any([has(words, form) for form in forms], axis=0), index=text.index)


def _day_numbers(origin: str, serials: pd.Series) -> np.ndarray:
    return np.datetime64(_ORIGINS[origin]) + serials.to_numpy("int64")


def parse_days(text: pd.Series) -> pd.Series:
    days = _whole(replaced(narrow(text), r"\s*[日일号號]$", ""))
    return days.where(days.between(1, 31))


def _month_named(name: str) -> float:
    for month, (english, *russian) in enumerate(map(str.split, _MONTHS.split("|")), 1):
        if english.startswith(name) or name[:3] in russian:
            return month
    return np.nan


def _whole(text: pd.Series) -> pd.Series:
    numbers = parse_numbers(replaced(text.astype("str"), ",0$", ""))
    return numbers.where(numbers % 1 == 0)


def _with_eras(words: pd.Series) -> pd.Series:
    """A year that names its era, as a year of the common era."""
    pattern = re.compile(rf"^(?:中華)?({'|'.join(_ERAS)})\s*([0-9]{{1,3}}|元)(?![0-9])")
    named = has(words, rf"^(中華)?({'|'.join(_ERAS)})\s*[0-9元]")

    def common(found: re.Match[str]) -> str:
        return str(_ERAS[found[1]] + int(found[2].replace("元", "1")))

    return words.mask(named, words[named].map(lambda word: pattern.sub(common, word))) if named.any() else words


def _with_months_apart(header: str, words: pd.Series) -> pd.Series:
    """202009 as 2020-09, if the header says so or the words cannot be yymmdd."""
    if not matches(words[words != ""], "(19|20)[0-9]{2}(0[1-9]|1[0-2])").all():
        return words
    if folded(header) in ("年月", "yyyymm", "yearmonth") or has(words, "^..(00|1[3-9]|[2-9].)").any():
        return replaced(words, "^(....)", r"\1-")
    return words


def _valid(parts: pd.DataFrame) -> pd.DataFrame:
    year, month, day = (parts[part] for part in _PARTS)
    sound = compose_dates(year, month.fillna(1), day.fillna(1)).notna() & year.between(*YEARS)
    return parts.where(sound & ~compose_dates(year, month, day).between(*_DAY_ZERO), axis=0)
