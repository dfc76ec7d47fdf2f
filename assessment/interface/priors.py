"""Prior distributions, as a specification writes them: `lognormal(mean=150, cv=1, upper=900)`, or a number."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from data_schemas.errors import SpecError, suggestion

_CALL = re.compile(r"\s*(\w+)\s*\((.*)\)\s*", re.DOTALL)
_SIGNED = {"normal": ("mean",), "uniform": ("lower", "upper"), "fixed": ("value",), "beta": ("offset",)}
_POSITIONAL = {
    "gamma": ("shape", "rate"),
    "inverse_gamma": ("shape", "scale"),
    "beta": ("a", "b"),
    "normal": ("mean", "sd"),
    "uniform": ("lower", "upper"),
    "log_uniform": ("lower", "upper"),
    "fixed": ("value",),
}


def _sd_log(cv: float) -> float:
    return math.sqrt(math.log1p(cv * cv))


def _beta_of_moments(mean: float, sd: float) -> tuple[float, float]:
    size = mean * (1 - mean) / sd / sd - 1
    return mean * size, (1 - mean) * size


_FORMS: dict[str, dict[tuple[str, ...], Callable[..., tuple[float, ...]]]] = {
    "lognormal": {
        ("mean", "cv"): lambda mean, cv: (_sd_log(cv), mean / math.hypot(1, cv)),
        ("mean", "sd"): lambda mean, sd: (_sd_log(sd / mean), mean / math.hypot(1, sd / mean)),
        ("mean", "sd_log"): lambda mean, sd: (sd, mean * math.exp(-sd * sd / 2)),
        ("median", "cv"): lambda median, cv: (_sd_log(cv), median),
        ("median", "sd_log"): lambda median, sd: (sd, median),
    },
    "gamma": {
        ("shape", "rate"): lambda shape, rate: (shape, 1 / rate),
        ("mean", "cv"): lambda mean, cv: (1 / cv / cv, mean * cv * cv),
    },
    "inverse_gamma": {("shape", "scale"): lambda shape, scale: (shape, scale)},
    "beta": {
        ("a", "b"): lambda a, b: (a, b, 1.0),
        ("a", "b", "offset", "scale"): lambda a, b, offset, scale: (a, b, scale),
        ("mean", "sd"): lambda mean, sd: (*_beta_of_moments(mean, sd), 1.0),
        ("mean", "cv"): lambda mean, cv: (*_beta_of_moments(mean, mean * cv), 1.0),
    },
    "normal": {("mean", "sd"): lambda mean, sd: (sd,)},
    "uniform": {("lower", "upper"): lambda lower, upper: (1.0,)},
    "log_uniform": {("lower", "upper"): lambda lower, upper: (1.0,), (): lambda: (1.0,)},
    "fixed": {("value",): lambda value: (1.0,)},
}
"""The ways to write each family, and from each its shape parameters followed by its scale."""


@dataclass(frozen=True)
class Prior:
    """The law of `location + scale * z`, where z has the family's standard form, cut at `lower` and `upper`."""

    family: str
    shapes: tuple[float, ...]
    scale: float
    location: float
    lower: float
    upper: float
    text: str = field(compare=False)

    @classmethod
    def parse(cls, written: object) -> "Prior":
        if isinstance(written, Prior):
            return written
        family, given = _read(written)
        form = next((form for form in _FORMS[family] if set(form) <= set(given) <= {*form, "lower", "upper"}), None)
        if form is None:
            ways = " or ".join(f"{family}({', '.join(f'{name}=' for name in way)})" for way in _FORMS[family])
            raise SpecError(f"'{written}' is no form of {family}.", f"Write {ways}, with lower= and upper= if wanted.")
        if wrong := [name for name in form if given[name] <= 0 and name not in _SIGNED.get(family, ())]:
            raise SpecError(f"In '{written}', {wrong[0]} is not above zero.", "Give a positive number.")
        *shapes, scale = _FORMS[family][form](*(given[name] for name in form))
        if not all(0 < number < math.inf for number in (*shapes, scale)):
            raise SpecError(f"No {family} distribution is as wide or as narrow as '{written}'.", "Check its numbers.")
        location = given["mean"] if family == "normal" else given.get("offset", given.get("value", 0.0))
        lower, upper = _support(family, location, scale)
        lower, upper = max(lower, given.get("lower", lower)), min(upper, given.get("upper", upper))
        if lower > upper or (lower == upper and family != "fixed"):
            raise SpecError(f"'{written}' leaves no value between its bounds.", "Make lower less than upper.")
        return cls(family, tuple(shapes), scale, location, lower, upper, str(written).strip())

    def __str__(self) -> str:
        return self.text

    @property
    def fixed(self) -> bool:
        """If so, the value is `median`."""
        return self.family == "fixed"

    @property
    def proper(self) -> bool:
        return self.family != "log_uniform" or 0 < self.lower < self.upper < math.inf

    @property
    def median(self) -> float:
        return float(self.quantile(0.5))

    def log_density(self, x: Any, log_x: Any = None) -> Any:
        """Up to a constant, and within the bounds. `x` is a number, an array or a CasADi expression."""
        log = np.log if isinstance(x, float | int | np.ndarray) else lambda symbol: symbol.log()
        z = (x - self.location) / self.scale
        if self.family in ("fixed", "uniform"):
            return 0 * x
        if self.family == "normal":
            return -z * z / 2
        log_z = log(z) if log_x is None or self.location else log_x - math.log(self.scale)
        if self.family == "lognormal":
            return -log_z - (log_z / self.shapes[0]) ** 2 / 2
        if self.family == "gamma":
            return (self.shapes[0] - 1) * log_z - z
        if self.family == "inverse_gamma":
            return -(self.shapes[0] + 1) * log_z - 1 / z
        if self.family == "beta":
            return (self.shapes[0] - 1) * log_z + (self.shapes[1] - 1) * log(1 - z)
        return -log_z

    def quantile(self, probability: Any) -> Any:
        """Of a proper prior, within its bounds."""
        probability = np.asarray(probability, float)
        if self.fixed:
            return np.full_like(probability, self.location)
        with np.errstate(all="ignore"):
            law = self._law()
            low, high = law.cdf([self.lower, self.upper])
            return np.clip(law.ppf(low + probability * (high - low)), self.lower, self.upper)

    def density(self, x: np.ndarray) -> np.ndarray:
        """Of a proper prior that is not fixed; it integrates to 1 within the bounds."""
        with np.errstate(all="ignore"):
            law = self._law()
            low, high = law.cdf([self.lower, self.upper])
            return np.where((self.lower <= x) & (x <= self.upper), law.pdf(x) / (high - low), 0.0)

    def above(self, lower: float) -> "Prior":
        return replace(self, lower=max(self.lower, lower))

    def times(self, factor: float) -> "Prior":
        """The prior of the same quantity in other units. It keeps its text."""
        sizes = {name: getattr(self, name) * factor for name in ("scale", "location", "lower", "upper")}
        return replace(self, **sizes)

    def _law(self) -> Any:
        from scipy import stats

        if self.family == "uniform":
            return stats.uniform(self.lower, self.upper - self.lower)
        if self.family == "log_uniform":
            return stats.loguniform(self.lower, self.upper)
        name = {"lognormal": "lognorm", "inverse_gamma": "invgamma", "normal": "norm"}.get(self.family, self.family)
        return getattr(stats, name)(*self.shapes, loc=self.location, scale=self.scale)


PriorSetting = Annotated[
    Prior, PlainValidator(Prior.parse, json_schema_input_type=str | float), PlainSerializer(str, return_type=str)
]
"""A prior as a field of a specification."""


def _support(family: str, location: float, scale: float) -> tuple[float, float]:
    supports: Mapping[str, tuple[float, float]] = {
        "fixed": (location, location),
        "beta": (location, location + scale),
        "normal": (-math.inf, math.inf),
        "uniform": (-math.inf, math.inf),
    }
    return supports.get(family, (0.0, math.inf))


def _read(written: object) -> tuple[str, dict[str, float]]:
    """The family and its named numbers. The text is parsed, never evaluated."""
    call = _CALL.fullmatch(str(written))
    if not call:
        return "fixed", {"value": _number(str(written), written)}
    family, arguments = call[1], [part for part in call[2].split(",") if part.strip()]
    if family not in _FORMS:
        raise SpecError(f"'{family}' is not a prior.", suggestion(family, _FORMS))
    given: dict[str, float] = {}
    unnamed = iter(_POSITIONAL.get(family, ()))
    for argument in arguments:
        name, _, text = argument.rpartition("=")
        name = name.strip() or next(unnamed, "")
        if name in given and name:
            raise SpecError(f"'{written}' gives {name} twice.", "Give it once.")
        given[name] = _number(text, written)
    return family, given


def _number(text: str, written: object) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise SpecError(
            f"'{written}' is not a prior: '{text.strip()}' is not a number.",
            'Write a number to fix the value, or a distribution such as "lognormal(mean=150, cv=1)".',
        )
    return number
