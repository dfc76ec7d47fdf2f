"""Units of catch and effort: their names in members' languages, and which can be converted."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    measure: str
    """Units convert only within a measure. A day of fishing is no fixed number of hours."""
    size: float
    names: str


UNITS = {
    "catch": {
        "t": Unit(
            "weight", 1, "mt ton tons tonne tonnes metricton metrictons metrictonnes トン 吨 噸 公噸 톤 т тн тонн"
        ),
        "kg": Unit("weight", 1e-3, "kgs kilo kilos kilogram kilograms キロ キログラム 公斤 千克 킬로그램 кг"),
        "g": Unit("weight", 1e-6, "gram grams"),
        "lb": Unit("weight", 0.45359237e-3, "lbs pound pounds"),
        "kt": Unit("weight", 1e3, "1000t 1000mt 1000tons 1000tonnes 千トン 千吨 千噸 천톤 тыст"),
        "fish": Unit("number", 1, "n no number numbers count pcs 尾 尾数 尾數 마리 шт экз"),
    },
    "effort": {
        "hours": Unit("time", 1, "h hr hrs hour 時間 小时 小時 시간 ч час часы часов"),
        "minutes": Unit("time", 1 / 60, "min mins minute 分 分钟 分鐘 분 мин"),
        "days": Unit("days", 1, "d day 日 天 日数 天数 天數 일 일수 сут сутки судосутки"),
        "hauls": Unit("hauls", 1, "haul sets set tows tow 回 回数 网次 網次 회 횟수"),
        "hooks": Unit("hooks", 1, "hook 針数 钩数 鈎數"),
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
_EFFORT_WORDS = re.compile("(?<=操業)時間|小时|小時|日数|天数|天數|回数|网次|網次|일수|횟수|судосутки|hours|days|hauls")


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


def header_unit(role: str, header: str) -> str | None:
    """The unit that a header states: `Catch (t)`, `catch_kg`, `hours fished`."""
    header = unicodedata.normalize("NFKC", header)
    if bracketed := BRACKETED.findall(header):
        return next(filter(None, (unit_named(role, inside) for inside in bracketed)), None)
    if re.search(r"100|千|万|萬|천|тыс|thousand|hundred", header.casefold()):
        return unit_named(role, "".join(WORD_BREAK.split(header)[-2:]))
    last = WORD_BREAK.split(header.strip(" ."))[-1]
    spelt = _EFFORT_WORDS.search(header.casefold()) if role == "effort" else None
    return unit_named(role, last) or (unit_named(role, spelt[0]) if spelt else None)


def common_unit(role: str, units: set[str]) -> str | None:
    """What records in these units are pooled in: their one unit, or the measure's own. None if they cannot be."""
    measures = {UNITS[role][unit].measure for unit in units}
    if len(measures) != 1:
        return None
    if len(units) == 1:
        return next(iter(units))
    return next(name for name, unit in UNITS[role].items() if unit.measure in measures and unit.size == 1)


def factor(role: str, unit: str, target: str) -> float:
    return UNITS[role][unit].size / UNITS[role][target].size
