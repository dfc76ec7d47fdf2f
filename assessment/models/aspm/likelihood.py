"""The negative log-likelihood of Nishida (2008), with catchabilities and variances solved analytically."""

from collections.abc import Iterator
from dataclasses import dataclass

import casadi as ca
import numpy as np

from assessment.models.age_structured.dynamics import Expression
from assessment.models.age_structured.estimation import Objective
from assessment.models.age_structured.result import Term
from assessment.models.aspm.inputs import Abundance
from assessment.models.aspm.population import Population

_SHORTFALL_WEIGHT = 1e4


@dataclass(frozen=True, eq=False)
class IndexFit:
    index: Abundance
    q: Expression
    predicted: Expression
    residuals: Expression
    given_sd: np.ndarray


class Likelihood:
    def __init__(self, population: Population) -> None:
        self._population, self._model = population, population.model
        self.fits = [self._fit(index, population.seen[place, :]) for place, index in enumerate(self._model.indices)]
        self.sds = [self._sd(fit) for fit in self.fits]
        self.terms = [*map(self._index, self.fits, self.sds), *self._recruitment(), *self._penalties()]

    def objective(self) -> Objective:
        return Objective(self._population.parameters, sum(term.value for term in self.terms))

    def _fit(self, index: Abundance, abundance: Expression) -> IndexFit:
        """Equation 9."""
        values, seen = index.values[index.observed], abundance[0, index.observed.tolist()].T
        lognormal, se_log = self._model.spec.errors == "lognormal", index.se_log[index.observed]
        sd = se_log if lognormal else values * np.sqrt(np.expm1(se_log**2))
        precision = ca.DM(sd**-2 if self._model.weighting == "input" else np.ones(len(values)))
        if lognormal:
            q = index.spec.q or ca.exp(ca.dot(precision, ca.log(values / seen)) / ca.sum1(precision))
            return IndexFit(index, q, q * seen, ca.log(values / (q * seen)), sd)
        q = index.spec.q or ca.dot(precision * values, seen) / ca.dot(precision, seen**2)
        return IndexFit(index, q, q * seen, values - q * seen, sd)

    def _sd(self, fit: IndexFit) -> Expression:
        """As given, one for each index (equation 11), or one for all (equation 10, pooled over every value)."""
        if self._model.weighting == "input":
            return ca.DM(fit.given_sd)
        pooled = (
            [(1, fit)]
            if self._model.weighting == "by-index"
            else [(each.index.spec.emphasis, each) for each in self.fits]
        )
        squares = sum(emphasis * ca.sumsqr(each.residuals) for emphasis, each in pooled)
        count = sum(emphasis * len(each.given_sd) for emphasis, each in pooled)
        return ca.repmat(ca.sqrt(squares / count), len(fit.given_sd))

    def _index(self, fit: IndexFit, sd: Expression) -> Term:
        """Equation 8."""
        value = ca.sum1(ca.log(np.sqrt(2 * np.pi) * sd)) + ca.sumsqr(fit.residuals / sd) / 2
        return Term("index", fit.index.spec.name, fit.index.spec.emphasis * value, fit.residuals / sd)

    def _recruitment(self) -> Iterator[Term]:
        """Equation 16."""
        if given := self._model.spec.recruitment:
            deviations, rho = self._population.deviations, given.autocorrelation
            steps = ca.vertcat(np.sqrt(1 - rho**2) * deviations[0], deviations[1:] - rho * deviations[:-1])
            residuals = steps / np.sqrt(given.variance)
            value = (steps.numel() * np.log(given.variance) - np.log(1 - rho**2) + ca.sumsqr(residuals)) / 2
            yield Term("recruitment", "", given.emphasis * value, residuals)

    def _penalties(self) -> Iterator[Term]:
        """Equation 22; the prior on steepness; and a penalty that is 0 wherever the stock can supply the catch."""
        model, population = self._model, self._population
        if variance := model.spec.initial.variance:
            residual = ca.log(population.ssb[0] / population.ssb0) / np.sqrt(variance)
            yield Term(
                "initial state", "", model.spec.initial.emphasis * (np.log(variance) + residual**2) / 2, residual
            )
        if not model.steepness.fixed:
            yield Term("steepness prior", "", -model.steepness.log_density(population.steepness))
        yield Term("unmet catch", "", _SHORTFALL_WEIGHT * ca.sumsqr(population.shortfall))
