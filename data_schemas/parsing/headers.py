"""The roles that a column can play, and the headers that name them in five languages."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from data_schemas.parsing.units import BRACKETED, UNITS, WORD_BREAK, folded, unit_named

HEADERS = {
    "vessel": "vesselid vesselname vesselcode vesselno vesselnumber boat boatid boatname ship shipid shipname "
    "callsign 船名 漁船 漁船名 船舶名 漁船番号 漁船登録番号 船番号 船id 渔船 渔船名 渔船名称 渔船编号 船号 船號 "
    "漁船名稱 漁船編號 漁船統一編號 船舶 선박 선박명 선명 어선 어선명 어선번호 "
    "судно названиесудна наименованиесудна кодсудна бортовойномер",
    "date": "fishingdate operationdate setdate hauldate catchdate datefished datetime yearmonth yyyymm "
    "年月 日付 年月日 操業日 操業年月日 "
    "漁獲日 操業日付 日期 作业日期 作業日期 捕捞日期 捕撈日期 生产日期 날짜 일자 조업일 조업일자 어획일 "
    "дата даталова датапромысла датавылова",
    "year": "yr yy yyyy fishingyear 年 西暦 操業年 年度 年份 民國年 년 연도 년도 год",
    "quarter": "qtr trimestre quartal kvartal 四半期 季度 분기 квартал",
    "month": "mon mm 月 操業月 月份 월 месяц",
    "day": "dd dayofmonth 日 일 день число",
    "lat": "latitude lat1 lat5 緯度 纬度 北緯 北纬 南緯 南纬 위도 북위 широта",
    "lon": "long longitude lng lon1 lon5 経度 经度 經度 東経 东经 東經 西経 西经 西經 경도 동경 서경 долгота",
    "catch": "totalcatch catches catchweight catchwt weight landings 漁獲量 漁獲 漁獲重量 水揚量 水揚げ量 渔获量 渔获 "
    "产量 產量 捕捞量 捕獲量 捕获量 어획량 어획 улов вылов",
    "effort": "fishingeffort hauls numberofhauls nhauls sets numberofsets hooks hhooks hours hoursfished fishinghours "
    "daysfished fishingdays fishtime fishingtime 努力量 漁獲努力量 操業回数 操業時間 操業日数 網数 捕捞努力量 "
    "作业时间 作業時間 作业天数 作業天數 作业次数 作業次數 网次 網次 노력량 어획노력량 조업시간 조업일수 조업횟수 "
    "양망횟수 усилие промысловоеусилие судосутки времялова",
    "member": "flag flagstate country 国 国名 旗国 国家 國家 船旗国 船旗國 成员 會員 국가 회원국 기국 страна флаг",
    "area": "zone subarea region fishingarea 海区 海域 漁区 漁場 渔区 渔场 区域 區域 海區 漁區 해역 해구 어장 "
    "район зона подзона",
}
ROLES = tuple(HEADERS)
IDENTIFIERS = ("vessel", "member", "area")
KEYS = ("haul", "species")
"""Roles that say how rows make records."""

_PART_HEADERS = {
    "lat_minutes": "latmin latminute latitudemin latitudeminutes 緯度分 纬度分 위도분 широтамин",
    "lon_minutes": "lonmin lonminute longminutes longmin longitudemin longitudeminutes "
    "経度分 经度分 經度分 경도분 долготамин",
    "lat_seconds": "latsec latitudesec latitudeseconds 緯度秒 纬度秒 위도초 широтасек",
    "lon_seconds": "lonsec longsec longitudesec longitudeseconds 経度秒 经度秒 經度秒 경도초 долготасек",
    "lat_hemisphere": "ns latns lathem lathemi latdir latitudens latitudehemisphere 南北 南北緯 南北纬 남북",
    "lon_hemisphere": "ew lonew longew lonhem lonhemi londir longitudeew longitudehemisphere 東西 东西 東西経 东西经 "
    "東西經 동서",
    "catch_unit": "catchunits weightunit",
    "effort_unit": "effortunits",
    "year_starts": "",
}
PARTS = tuple(_PART_HEADERS)
"""Columns that complete a role's value. They are merged into it."""
ALL_ROLES = (*ROLES, *KEYS, *PARTS)

_MEASURES = {
    "sst": "seasurfacetemperature surfacetemperature surfacetemp watertemperature watertemp temperature temp 水温 "
    "表面水温 海面水温 表層水温 表温 水溫 海表温度 海表溫度 表面水溫 수온 표층수온 тпо температураводы",
    "length": "vessellength loa lengthoverall 船長 全長 船长 总长 전장 длинасудна",
    "tonnage": "gt grt grosstonnage vesseltonnage 総トン数 トン数 总吨位 吨位 總噸位 噸位 톤수 총톤수 тоннаж",
}
_KINDS = {
    name: kind
    for kind, names in (HEADERS | _PART_HEADERS | _MEASURES).items()
    for name in (folded(kind), *names.split())
}
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[\u2e80-\ud7af])(?=[A-Za-z])")
_WORDS = re.compile(r"\d+|[^\W\d_]+|[$€£¥₩₽]")
_BEFORE_AXIS = "(dd|dec|start|begin|end|mid|set|haul|shoot|[se])?"
_AXES = {
    "lat": rf"\b{_BEFORE_AXIS}lat(itud\w*|d|dd|deg|m|mm|min|[ns]|start|end)?\b"
    "|[緯纬]度|[남북]위|위도|широт|^bre(dde|ite)",
    "lon": rf"\b{_BEFORE_AXIS}(long?(itud\w*|d|dd|deg|m|mm|min|[ew]|start|end)?|lng)\b(?! "
    r"line)|[経经經]度|경도|долгот|^(lengdegrad|längengrad)",
}
_OTHER_UNITS = {"catch": r"[(\[].*(/|per)", "area": r"[(\[](k?m2|ha|nm2)"}
"""With such a unit, a catch is a rate and an area is a size."""
_QUALIFIERS = "in n s e w north south east west decimal deg degree degrees dd 度 град c degc m t gt utc iso"


@lru_cache(maxsize=4096)
def kind_of(header: str) -> str | None:
    """The role, part or well-known covariate that a header names, whatever its case, width or unit."""
    if len(header) > 80:
        return None
    header = unicodedata.normalize("NFKC", header)
    if kind := _KINDS.get(folded(header)):
        return kind
    words = WORD_BREAK.split(BRACKETED.sub(" ", header).strip(" ."))
    for length in range(len(words), 0, -1):
        kinds = {_KINDS.get(folded(word)) for word in words[:length]}  # one name may be given in two languages
        kind = _KINDS.get(folded("".join(words[:length]))) or (kinds.pop() if len(kinds) == 1 else None)
        if kind and all(_qualifies(word, kind) for word in words[length:]):
            return None if kind in _OTHER_UNITS and re.search(_OTHER_UNITS[kind], header) else kind
    return None


@lru_cache(maxsize=4096)
def words_of(header: str) -> str:
    """A header's words in lower case, with spaces between: `NumSets (x10)` is `num sets x 10`."""
    text = unicodedata.normalize("NFKC", header[:200]).replace("%", " percent ").replace("#", " no ")
    return " ".join(_WORDS.findall(_CAPITAL.sub(" ", text).casefold()))


def axis_of(header: str) -> str | None:
    """`lat` or `lon`, if a header has a word for just one of them: `ShootLat`, `DDLON`, `lat_min`."""
    if (kind := kind_of(header) or "")[:3] in _AXES:
        return kind[:3]
    found = [axis for axis, pattern in _AXES.items() if re.search(pattern, words_of(header))]
    return found[0] if len(found) == 1 else None


def _qualifies(word: str, kind: str) -> bool:
    """Whether a word may follow a name: `catch_kg` is a catch, but `catch_hr` is a rate."""
    if kind in UNITS:
        return word.casefold() in ("in", "1000") or unit_named(kind, word) is not None
    return folded(word) in _QUALIFIERS.split()


def recognized(cells: Iterable[str], expected: Iterable[str] = ()) -> int:
    """How many different known or expected names a row holds. It tells a header from a title or a record."""
    wanted = {folded(name) for name in expected} - {""}
    return len({folded(cell) if folded(cell) in wanted else kind_of(cell) for cell in cells} - {None})


def header_named(name: str, headers: Iterable[str]) -> str | None:
    """The header as the file spells it, if just one is `name` but for case, width, spacing or a unit after it."""
    headers = list(headers)
    if name in headers:
        return name
    found = [header for header in headers if folded(header) == folded(name)] or [
        header for header in headers if folded(BRACKETED.sub("", header)) == folded(name)
    ]
    return found[0] if len(found) == 1 and folded(name) else None
