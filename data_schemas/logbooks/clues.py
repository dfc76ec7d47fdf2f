"""What a column might be, by the words in its header and by a sample of its values.

Words only rank the columns. Where they settle nothing, the values decide which columns the user is asked about.
"""

import re
from functools import cache, cached_property

import numpy as np
import pandas as pd

from data_schemas.parsing.clock import parse_durations
from data_schemas.parsing.column import Column
from data_schemas.parsing.dates import looks_like_dates
from data_schemas.parsing.headers import words_of
from data_schemas.parsing.patterns import has
from data_schemas.parsing.values import is_blank, parse_numbers
from data_schemas.questions import examples

_SAMPLE_ROWS = 1000
MOST = 0.9
"""The share of a column's values that must agree. The rest may be slips, which the rules then report."""

_GEAR_UNITS = "(hook|set|haul|tow|pot|trap|net|day|line|pole|rod|angler|diver)"
_WORDS = {
    "catch": r"catch\w* caught land(ed|ings?) retained kept harvest\w* yield \w*weight wt wgt \w*vekt fangst\w* "
    r"captur\w* prises? poids peso fang\w* \w*gewicht 漁獲 渔获 水揚 產量 产量 重量 尾数 尾數 어획 중량 마리 "
    r"улов\w* вылов\w*",
    "amount": r"kgs? kilo\w* tonnes? tons? mt lbs? pounds? numbers? count counts num pcs pieces fish quantity qty",
    "money": r"usd eur euros? jpy yen cny rmb krw twd rub nok gbp cad aud nzd dol dollars? [$€£¥₩₽] value price "
    r"revenue "
    r"cost costs income sales verdi valeur valor 金額 金额 价格 價格 単価 円 금액 가격 руб\w* стоимост\w*",
    "rate": r"per cpue lpue rate ratio percent pct prop proportion share mean avg average median 当[りた] 每 당$ "
    r"between density "
    r"平均 率",
    "side": r"bycatch by discard\w* releas\w* bait\w* sample\w* sub door ind individual gear 混獲 投棄",
    "effort": rf"{_GEAR_UNITS}s?.count (n|no|num|number).(of.)?{_GEAR_UNITS}s "
    r"effort\w* eff hooks hours hrs duration dur days sets hauls tows shots soak\w* swept traps pots lifts "
    r"nets skates searched varighet innsats esfuerzo anzuelos horas días dias lances heures jours durée hameçons "
    r"stunden dauer aufwand 努力 時間 时间 日数 天数 天數 回数 次数 次數 [鉤钩鈎針针][数數] 网次 網次 낚시 노력 "
    r"시간 일수 횟수 "
    r"усили\w* часы часов \w*сутки крюч\w*",
    "plain": r"of in n no num number total tot sum net fishing fished fish area time h m t km ha [0-9]+ x "
    r"effective nominal "
    r"trawl\w* towing set hauled deployed live round green whole wet 操業 作業 作业 조업 曳網 曳网 拖网 使用 漁獲 "
    r"合計 [総总總] [釣钓] [量数數수] 時$",
    "minutes": r"min mins minutes? mn minuten minutos 分$ 분$ мин\w*",
    "start": r"start\w* begin\w* first from set setting shoot shot deploy\w* depart\w* 開始 开始 投 시작 начал\w*",
    "end": r"end\w* stop\w* finish\w* last to haul hauling retriev\w* return\w* 終了 结束 結束 揚 종료 окончан\w*",
    "time": r"\w*time\w* hh hour clock \w*tidspunkt 時刻 时刻 時$ 时$ 시각 время",
    "calendar": r"\w*date\w* \w*year\w* yr a[ñn]o ann[ée]e jahr år month\w* day week\w* season\w* quarter doy yday "
    r"julian period 年 月 週",
    "fishing_year": r"season\w* fy fyear fishyear fishing.year fiscal temporada saison campa[gñ]\w* sesong safra "
    r"年度 漁期 渔期 어기 сезон",
    "code": r"id no nr number num code key ref serial row record index name type class \w*nummer "
    r"番号 编号 編號 コード 번호 код номер",
    "haul": r"haul tow set shot drag cast operation op event eid station stn 操業番号 投網番号 网次号 조업번호",
    "trip": r"trip\w* voyage cruise survey 航海 航次 항차 рейс",
    "vessel": r"vessel\w* boat ship cfv permit licen[cs]e mmsi imo ircs callsign fartøy\w* buque navire 船 선박 "
    r"어선 судн\w*",
    "species": r"species spp? spec taxon taxa aphia\w* esp[eè]ci?es? art fangstart fischart 魚種 鱼种 種名 어종 вид",
    "target": r"target\w* main dominant principal hoved\w* 対象 目标 目標",
    "grade": r"grade\w* size\w* category cat sort\w* sex market presentation 銘柄 规格 規格 サイズ 등급 크기 сорт",
    "gear": r"gear\w* m[eé]tier method fleet\w* mesh day.?night school\w* redskap\w* 漁法 漁具 渔具 어구",
    "place": r"area\w* zone\w* region\w* rect\w* stat\w* strat\w* div\w* square grid block cell ground\w* port "
    r"harbou?r "
    r"site loc\w* 海区 漁区 渔区 해구",
    "covariate": r"\w*depth\w* f?dep \w*temp\w* sst\w* ssh\w* sal\w* chl\w* oxygen wind\w* wave\w* swell current\w* "
    r"tide\w* moon\w* lunar cloud\w* pressure weather speed heading dir\w* hp kw power engine tonnage gt grt loa len "
    r"age crew light\w* lamp\w* hbf hpb mesh experience soi enso pdo nao vessels records weights? [xyz] "
    r"水深 深度 温 溫 月齢 馬力 马力 灯 燈 수심 глубин\w*",
}
"""A word in Chinese, Japanese or Korean may stand anywhere in a header, as those write no spaces."""


@cache
def _pattern(kind: str) -> re.Pattern[str]:
    words = _WORDS[kind].split()
    anywhere = [word for word in words if any("\u2e80" <= letter <= "\ud7af" for letter in word)]
    spaced = [word for word in words if word not in anywhere]
    return re.compile("|".join([f"(?<!\\S)(?:{'|'.join(spaced)})(?!\\S)", *anywhere]))


def says(header: str, *kinds: str) -> bool:
    """Whether a header has a word of any of these kinds."""
    return any(_pattern(kind).search(words_of(header)) for kind in kinds)


def without_words(header: str, *kinds: str) -> str:
    words = words_of(header)
    for kind in kinds:
        words = _pattern(kind).sub("", words)
    return " ".join(words.split())


class Clue:
    def __init__(self, header: str, column: Column) -> None:
        self.header, self.column = header, column

    def says(self, *kinds: str) -> bool:
        return says(self.header, *kinds)

    @cached_property
    def _sample(self) -> tuple[pd.Series, float]:
        step = max(len(self.column) // _SAMPLE_ROWS, 1) | 1  # odd, as rows often come in pairs
        words = self.column.at(np.arange(0, len(self.column), step))
        filled = ~is_blank(words)
        if not filled.any():
            words = self.column.words.head(_SAMPLE_ROWS)
            return words[~is_blank(words)], 0.0
        return words[filled], float(filled.mean())

    @property
    def words(self) -> pd.Series:
        """Those that are not blank."""
        return self._sample[0]

    @property
    def filled(self) -> float:
        """The share of rows that are not blank."""
        return self._sample[1]

    @cached_property
    def numbers(self) -> np.ndarray:
        """With either decimal mark, as only their rough size matters here. Empty if the column is text."""
        numbers = parse_numbers(self.words, "either")
        for mark in ("point", "comma"):
            if numbers.isna().any():
                numbers = numbers.fillna(parse_numbers(self.words, mark))
        return numbers.dropna().to_numpy() if 2 * numbers.count() > len(numbers) else np.empty(0)

    @property
    def is_numeric(self) -> bool:
        return len(self.numbers) > 0

    @property
    def is_text(self) -> bool:
        return len(self.words) > 0 and not self.is_numeric

    @property
    def is_whole(self) -> bool:
        return self.is_numeric and bool((self.numbers % 1 == 0).all())

    @property
    def is_amount(self) -> bool:
        """Numbers that are seldom negative, and are not codes such as 007."""
        return self.is_numeric and (self.numbers >= 0).mean() > 0.5 and not has(self.words, "^0[0-9]+$").any()

    def lies_in(self, low: float, high: float) -> bool:
        return self.is_numeric and ((self.numbers >= low) & (self.numbers <= high)).mean() >= MOST

    @property
    def is_clock(self) -> bool:
        """Times of day or durations, such as 3:30."""
        return self.is_text and len(parse_durations(self.words)) >= MOST * len(self.words)

    @cached_property
    def is_date(self) -> bool:
        if not len(self.words) or (self.is_numeric and not self.lies_in(19e6, 21e6)):
            return False
        return bool(looks_like_dates(self.words.head(100)).mean() > 0.5)

    @property
    def examples(self) -> str:
        telling = self.words[~has(self.words, r"^0([.,]0*)?$")]
        return examples(telling if len(telling) else self.words) or "all blank"
