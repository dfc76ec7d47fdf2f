"""Error distributions, by name."""

from cpuestd.methods.regression.families.discrete import Binomial, NegativeBinomial, Poisson, TruncatedNegativeBinomial
from cpuestd.methods.regression.families.family import Family
from cpuestd.methods.regression.families.poisson_link import Encounter
from cpuestd.methods.regression.families.positive import Gamma, Lognormal, StudentT, Weibull
from cpuestd.methods.regression.families.tweedie import Tweedie

__all__ = [
    "FAMILIES",
    "Binomial",
    "Encounter",
    "Family",
    "Gamma",
    "Lognormal",
    "StudentT",
    "Tweedie",
    "has_presence_part",
]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (Lognormal(), Gamma(), Weibull(), StudentT(), Tweedie(), Poisson(), NegativeBinomial(), Binomial())
} | {"delta-negbin": TruncatedNegativeBinomial()}
"""Any other delta family has the one that it names as its positive part."""


def has_presence_part(family: str) -> bool:
    return family.startswith(("delta", "poisson-link"))
