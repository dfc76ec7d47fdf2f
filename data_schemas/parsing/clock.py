"""Text to times of day and durations, in hours."""

import pandas as pd

from data_schemas.parsing.patterns import groups
from data_schemas.parsing.values import narrow, parse_numbers

_ENDING = r"\s*(?P<half>[ap]m)?\s*(?:z|utc|gmt|(?P<sign>[+-])(?P<zone_h>[0-9]{2}):?(?P<zone_m>[0-9]{2})?)?$"
_FORMS = (
    rf"(?:^|[t\s_:])(?P<h>[0-9]{{1,2}}):(?P<m>[0-5][0-9]):(?P<s>[0-5][0-9](?:\.[0-9]+)?){_ENDING}",
    rf"(?:^|[t\s_])(?P<h>[0-9]{{1,2}})[:時时](?P<m>[0-5][0-9])分?(?P<s>){_ENDING}",
    rf"\s(?P<h>[0-9]{{1,2}})\.(?P<m>[0-5][0-9])\.(?P<s>[0-5][0-9](?:\.[0-9]+)?){_ENDING}",
    rf"^(?P<h>[0-9]{{0,2}}?)(?P<m>[0-5]?[0-9])(?P<s>){_ENDING}",
)


def parse_durations(text: pd.Series) -> pd.Series:
    """The words such as 3:30."""
    parts = groups(text, "^(?P<h>[0-9]{1,4}):(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9]))?$")
    return parse_numbers(parts["h"]) + parse_numbers(parts["m"]) / 60 + parse_numbers(parts["s"]).fillna(0) / 3600


def parse_clock(text: pd.Series) -> pd.Series:
    """The time alone (`7:44`, `0744`, `7:44 PM`) or after a date. One that states its zone is given in UTC."""
    words, hours = narrow(text).str.lower(), pd.Series(float("nan"), index=text.index)
    for form in _FORMS:
        parts = groups(words[hours.isna()], form)
        h, m, s, zone_h, zone_m = (parse_numbers(parts[name]).fillna(0) for name in ("h", "m", "s", "zone_h", "zone_m"))
        h = h.mask(parts["half"] != "", h % 12 + 12 * (parts["half"] == "pm"))
        zone = (zone_h + zone_m / 60) * (1 - 2 * (parts["sign"] == "-"))
        time = h + m / 60 + s / 3600
        hours[parts.index] = time.where(time <= 24) - zone
    return hours
