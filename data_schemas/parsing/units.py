"""Units of catch and effort: their names in members' languages, and which can be converted."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from math import isclose


@dataclass(frozen=True)
class Unit:
    measure: str
    """Units convert only within a measure. A day of fishing is no fixed number of hours."""
    size: float
    names: str


UNITS = {
    "catch": {
        "t": Unit(
            "weight",
            1,
            "mt tne tonn toneladas ton tons tonne tonnes metricton metrictons metrictonnes トン 吨 噸 公噸 톤 т тн "
            "тонн",
        ),
        "kg": Unit("weight", 1e-3, "kgm kgs kilo kilos kilogram kilograms キロ キログラム 公斤 千克 킬로그램 кг"),
        "g": Unit("weight", 1e-6, "gram grams"),
        "lb": Unit("weight", 0.45359237e-3, "lbr lbs pound pounds"),
        "kt": Unit("weight", 1e3, "1000t 1000mt 1000tons 1000tonnes 千トン 千吨 千噸 천톤 тыст"),
        "fish": Unit("number", 1, "n no number numbers count pcs 尾 尾数 尾數 마리 шт экз"),
    },
    "effort": {
        "hours": Unit(
            "time", 1, "h hur horas heures stunden hr hrs hour fishhour fhours 時間 小时 小時 시간 ч час часы часов"
        ),
        "minutes": Unit("time", 1 / 60, "min mn minutos mins minute 分 分钟 分鐘 분 мин"),
        "days": Unit("days", 1, "d day dfish fdays 日 天 日数 天数 天數 일 일수 сут сутки судосутки"),
        "hauls": Unit("hauls", 1, "haul sets set nosets tows tow 回 回数 网次 網次 회 횟수"),
        "hooks": Unit("hooks", 1, "hook nohooks 針数 钩数 鈎數 鉤數 낚시수"),
        "100hooks": Unit("hooks", 100, "hhooks hundredhooks"),
        "1000hooks": Unit("hooks", 1000, "thousandhooks"),
        "km2": Unit("swept", 1, "sqkm"),
        "ha": Unit("swept", 0.01, "hectare hectares"),
    },
}
_NAMED = {
    role: {name: unit for unit, about in units.items() for name in (unit, *about.names.split())}
    for role, units in UNITS.items()
}
_OTHERS = "m cm mm km nm nmi fm c degc deg degree degrees dd gt grt kw w hp kn utc ymd yyyymmdd 度 м град"
WORD_BREAK = re.compile(r"[\s_,./-]+|(?<=[a-z])(?=[A-Z])|(?<=[^\x00-\x7f])(?=[A-Za-z])")
BRACKETED = re.compile(r"[(（\[【]([^()（）\[\]【】]*)[)）\]】]")
_EFFORT_WORDS = re.compile(
    "(?<=操業)時間|小时|小時|日数|天数|天數|回数|网次|網次|일수|횟수|судосутки|hours|days|hauls|hooks"
)
_MULTIPLES = {
    1e6: r"(?<![0-9])1[ ,]?000[ ,]?000(?![0-9])|10\^6|millions?|百万|百萬",
    1e4: r"(?<![0-9])10[ ,]?000(?![0-9])|10\^4|万|萬",
    1e3: r"(?<![0-9])1?[ ,'’]?000s?(?![0-9])|10\^3|thousands?|千(?!克)|천|тыс",
    1e2: r"(?<![0-9])100s?(?![0-9])|hundreds?",
}
_COMPOUND = re.compile(
    r"(kw|hp|gt|trap|pot|hook|net|line|pole|angler|man|diver)[\s_.-]*(days?|hours?|hrs?|nights?|lifts?)"
)
"""A product, such as trap-days, is no number of days."""


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Letters and digits only, in one width and case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def unit_named(role: str, name: str) -> str | None:
    return _NAMED[role].get(folded(name))


def is_unit(text: str) -> bool:
    """Of anything at all."""
    word = folded(text)
    return word in _OTHERS.split() or any(word in names for names in _NAMED.values())


def any_unit(role: str, name: str) -> str | None:
    """As `unit_named`, but effort may be in any unit at all, which then goes by the name that it was given."""
    own = "-".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))
    return unit_named(role, name) or (own if role == "effort" and own else None)


def header_unit(role: str, header: str) -> str | None:
    """The unit that a header states: `Catch (t)`, `catch_kg`, `hours fished`, `Catch '000 t`."""
    header = unicodedata.normalize("NFKC", header)
    if role == "effort" and (compound := _COMPOUND.search(header.casefold())):
        return "-".join(compound.groups())
    bracketed = BRACKETED.findall(header)
    if named := next(filter(None, (unit_named(role, inside) for inside in bracketed)), None):
        outside = BRACKETED.sub("", header).casefold()
        if not any(re.search(pattern, outside) for pattern in _MULTIPLES.values()):
            return named
    for multiple, pattern in _MULTIPLES.items():
        rest, found = re.subn(rf"[x×]?\s*(?:{pattern})", " ", header, flags=re.IGNORECASE)
        if found:
            return _multiplied(role, _last_unit(role, re.sub(r"[()\[\]【】]", " ", rest)), multiple)
    return any_unit(role, bracketed[0]) if bracketed else _last_unit(role, header)


def _last_unit(role: str, header: str) -> str | None:
    spelt = _EFFORT_WORDS.search(header.casefold()) if role == "effort" else None
    return unit_named(role, WORD_BREAK.split(header.strip(" ."))[-1]) or (unit_named(role, spelt[0]) if spelt else None)


def _multiplied(role: str, unit: str | None, multiple: float) -> str | None:
    if unit is None:
        return None
    measure, size = measure_of(role, unit), UNITS[role][unit].size * multiple
    same = (name for name, other in UNITS[role].items() if other.measure == measure and isclose(other.size, size))
    return next(same, f"{multiple:.0f}-{unit}")


def measure_of(role: str, unit: str) -> str:
    """A unit that is not in the table is a measure of its own, however it is spelt."""
    return UNITS[role][unit].measure if unit in UNITS[role] else folded(unit).removesuffix("s") + " as named"


def common_unit(role: str, units: set[str]) -> str | None:
    """What records in these units are pooled in: their one unit, or the measure's own. None if they cannot be."""
    measures = {measure_of(role, unit) for unit in units}
    if len(measures) != 1:
        return None
    own = (name for name, unit in UNITS[role].items() if unit.measure in measures and unit.size == 1)
    return next(own, min(units)) if len(units) > 1 else min(units)


def factor(role: str, unit: str, target: str) -> float:
    return UNITS[role][unit].size / UNITS[role][target].size if unit in UNITS[role] else 1.0
