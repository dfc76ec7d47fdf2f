"""Text to degrees: decimals, degrees and minutes, and hemispheres as letters or words."""

import re
import unicodedata

import numpy as np
import pandas as pd

from data_schemas.parsing.headers import words_of
from data_schemas.parsing.patterns import groups, has, matches, replaced
from data_schemas.parsing.values import narrow, parse_numbers

RANGES = {"lat": (-90, 90), "lon": (-180, 360)}
_HEMISPHERES = {
    "lat": {
        1: r"north|nor[dt]e?|n|北[緯纬]?|북위?|с\.? ?ш\.?|с",
        -1: r"south|s[uü][dlr]|sør|s|南[緯纬]?|남위?|ю\.? ?ш\.?|ю",
    },
    "lon": {
        1: r"east|l?este?|[oø]st|e|[東东][経经經]?|동경?|в\.? ?д\.?|в",
        -1: r"[wv]est|oeste|ouest|w|西[経经經]?|서경?|з\.? ?д\.?|з",
    },
}
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_SEXAGESIMAL = (
    rf"^(?P<sign>[+-]?)(?P<degrees>{_NUMBER})\s*(?:[°度도d]|deg)?"
    rf"(?:(?:\s*[°度도d:-]\s*|\s+)(?P<minutes>{_NUMBER})\s*['分분m]?"
    rf"""(?:(?:\s*['分분m:-]\s*|\s+)(?P<seconds>{_NUMBER})\s*(?:"|''|秒|초)?)?)?$"""
)


def parse_hemispheres(text: pd.Series, axis: str) -> pd.Series:
    """1 for north or east, -1 for south or west."""
    words = narrow(text).str.lower()
    signs = pd.Series(np.nan, index=text.index)
    for sign, names in _HEMISPHERES[axis].items():
        signs[matches(words, f"{names}|{re.escape('+' if sign > 0 else '-')}")] = sign
    return signs


def header_hemisphere(header: str, axis: str) -> int | None:
    """The one hemisphere that a header states, as in `Longitude (°W)` or `西経`."""
    plain = unicodedata.normalize("NFKC", header).casefold()
    if re.search(r"[+±]|-[ws]\b|\b[ws]-|\bneg|\bpos(?!ition)", plain.replace("_", " ")):
        return None  # it explains the signs
    words = [*re.split(r"[\s_()\[\]°/,]+", plain), *words_of(header).split()]
    words += re.findall("^(?:lat|long?)([nsew])$", plain)
    found = [sign for sign, names in _HEMISPHERES[axis].items() if any(re.fullmatch(names, word) for word in words)]
    return found[0] if len(found) == 1 else None


def parse_degrees(text: pd.Series, axis: str, form: str | None = None) -> pd.DataFrame:
    """Each word's signed `degrees`, whatever their range, and the `hemisphere` that it states.

    `form` says what a lone number is: degrees, or degrees and minutes as `ddmm` (4030) or `dd.mm` (40.30).
    """
    degrees = _unpacked(parse_numbers(text, "either"), form)
    hemisphere = pd.Series(np.nan, index=text.index)
    rest = degrees.isna()
    if rest.any():
        degrees[rest], hemisphere[rest] = _spelt_out(narrow(text[rest]).str.lower(), axis, form)
    return pd.DataFrame({"degrees": degrees, "hemisphere": hemisphere}, copy=False)


def _spelt_out(words: pd.Series, axis: str, form: str | None) -> tuple[pd.Series, pd.Series]:
    hemisphere = pd.Series(np.nan, index=words.index)
    for sign, names in _HEMISPHERES[axis].items():
        for pattern in (rf"^(?:{names})\s*([0-9].*)$", rf"^(.*[0-9°'\"度分秒도분초])\s*(?:{names})$"):
            found = has(words, pattern) & hemisphere.isna()
            words = words.mask(found, replaced(words, pattern, r"\1"))
            hemisphere[found] = sign
    parts = groups(words, _SEXAGESIMAL).reindex(words.index, fill_value="")
    whole, minutes, seconds = (parse_numbers(parts[name], "either") for name in ("degrees", "minutes", "seconds"))
    size = with_minutes(whole, minutes, seconds).where(minutes.notna(), _unpacked(whole, form))
    return in_hemisphere(size.mask(parts["sign"] == "-", -size), hemisphere), hemisphere


def with_minutes(degrees: pd.Series, minutes: pd.Series, seconds: pd.Series) -> pd.Series:
    """Missing if a part reaches 60, or follows a part that has a fraction."""
    minutes, seconds = minutes.fillna(0), seconds.fillna(0)
    sound = minutes.between(0, 60, inclusive="left") & seconds.between(0, 60, inclusive="left")
    sound &= ((degrees % 1 == 0) | (minutes + seconds == 0)) & ((minutes % 1 == 0) | (seconds == 0))
    return np.copysign(degrees.abs() + minutes / 60 + seconds / 3600, degrees).round(10).where(sound)


def in_hemisphere(degrees: pd.Series, hemisphere: pd.Series) -> pd.Series:
    """-170 W is 170 W. A minus sign with north or east is a contradiction."""
    placed = degrees.mask(hemisphere < 0, -degrees.abs()) + 0.0
    return placed.mask((hemisphere > 0) & (degrees < 0))


def _unpacked(numbers: pd.Series, form: str | None) -> pd.Series:
    if form not in ("ddmm", "dd.mm"):
        return numbers
    whole, minutes = divmod((numbers.abs() * (100 if form == "dd.mm" else 1)).round(8), 100)
    return np.copysign(whole + minutes / 60, numbers).round(10).where(minutes < 60)


def looks_packed(degrees: pd.Series, axis: str) -> pd.Series:
    """Too large for degrees, but sound as ddmm."""
    large = degrees.abs() > 360
    return large & _unpacked(degrees, "ddmm").between(*RANGES[axis]) if large.any() else large


def looks_like_minutes(degrees: pd.Series) -> bool:
    """Whether many values, over several degrees, all have fractions below .60."""
    whole, fraction = divmod(degrees.dropna().abs(), 1)
    return bool(len(whole) >= 30 and fraction.max() < 0.6 and whole.nunique() > 2 and fraction.round(2).nunique() >= 15)
