"""What one more term would do to a fitted model, found without fitting the model again.

Let the term have the columns Z and the coefficients γ. For each γ, the model's own coefficients move to β - Bγ, where
B = Σ X'WZ (Frisch and Waugh 1933). So η moves by (Z - XB)γ, and only γ is left to estimate. This is exact for the
lognormal family at fixed smoothness, and right to second order for the others.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpuestd.methods.regression.fitting.component import ComponentFit
from cpuestd.methods.regression.matrices.blocks import Block
from cpuestd.methods.regression.model import Model
from cpuestd.methods.regression.selection.cross_validation import deal_folds
from cpuestd.spec.regression import SelectionSpec
from data_schemas.seasons import decimal_years

SAMPLED_RECORDS = 20_000
"""A term that moves the index by 10% is then many standard errors from zero."""
LARGE_CHANGE, LARGE_TREND_CHANGE = 0.1, 0.01
"""In one year, and in a year's trend. The first is about the standard error of a well-sampled year."""
_SMALL_CHANGE = 0.03
"""A short series gets a trend from changes that are too small to matter."""
_FOLDS, _NEWTON_STEPS = 10, 8


@dataclass(frozen=True)
class Change:
    """From one index to another."""

    trend: float
    """In the slope of the log index, for a year."""
    largest: float
    """The relative change of the value that moves most, with its sign."""

    @classmethod
    def of(cls, model: Model, before: np.ndarray, after: np.ndarray) -> "Change":
        rows = model.prediction_grid.rows
        ratio = rows.scaled(after) / rows.scaled(before)
        time = decimal_years(rows.table)
        time = time - rows.averaging @ time
        return cls(time @ np.log(ratio) / max(time @ time, 1e-9), ratio[np.abs(np.log(ratio)).argmax()] - 1)

    @property
    def size(self) -> float:
        return abs(float(np.log1p(self.largest)))

    @property
    def matters(self) -> bool:
        has_other_trend = abs(self.trend) > LARGE_TREND_CHANGE and abs(self.largest) > _SMALL_CHANGE
        return abs(self.largest) > LARGE_CHANGE or has_other_trend

    def __str__(self) -> str:
        return f"a year by up to {abs(self.largest):.0%}, and the trend by {100 * self.trend:+z.1f} points a year"


@dataclass(frozen=True, eq=False)
class AddedTerm:
    change: Change
    added_se: float
    """What the error of γ adds to that of a typical year's log index. It is large if the term goes with the year."""
    gains: np.ndarray
    """For each fold, how much the term lowers the scaled deviance of the held-out records."""
    deviance: float
    """The scaled deviance of those records, without the term."""
    coefficients: np.ndarray
    """γ of the model's last part."""

    @property
    def gain_share(self) -> float:
        return float(self.gains.sum() / max(self.deviance, 1e-300))

    @property
    def predicts_better(self) -> bool:
        """By over one standard error (Breiman et al. 1984, section 3.4.3)."""
        return bool(self.gains.sum() > max(self.gains.std(ddof=1) * np.sqrt(len(self.gains)), 1.0))


@dataclass(frozen=True, eq=False)
class TermTester:
    """Tries terms on a model, by blocked cross-validation on a sample of its records."""

    model: Model

    @cached_property
    def rows(self) -> np.ndarray:
        return sampled_rows(len(self.model.sample.records))

    @cached_property
    def folds(self) -> np.ndarray:
        """Each record's fold, or -1. Weeks stay whole if there are dates; or else cells, or vessels' years."""
        records = self.model.sample.records
        roles = records.filter(["year", "date", "lat", "lon", "vessel"]).iloc[self.rows]
        blocks = {"date": "week", "lat": "space", "vessel": "vessel"}
        choices = [block for role, block in blocks.items() if role in roles and roles[role].notna().mean() > 0.5]
        for block in [*choices, "random"]:
            dealt = deal_folds(
                roles, SelectionSpec.build({"block": block, "folds": _FOLDS}), self.model.model_spec.spec.seed
            )
            if np.bincount(dealt).max() < 0.3 * len(dealt):
                break
        folds = np.full(len(records), -1, "int8")
        folds[self.rows] = dealt
        return folds

    def added(self, term: Block, prior_sd: float) -> AddedTerm:
        """`term` has a row for each of the model's records. Each of its coefficients has a normal prior."""
        model, shift, variance = self.model, 0.0, 0.0
        gains, deviance, averaging = np.zeros(_FOLDS), 0.0, model.prediction_grid.rows.averaging
        for part, own, jacobian in zip(model.parts, model.positions, model.prediction.jacobian, strict=True):
            block = Block(term.codes[own], term.basis)
            profile = _Profile.of(part, block, self.folds[own], prior_sd)
            coefficients, information = profile.fitted()
            level = block.totals(np.ones(len(block.codes))) @ block.basis / len(block.codes)
            response = np.outer(jacobian[:, 0], level) - jacobian @ profile.response
            response -= averaging @ response
            shift = shift + response @ coefficients
            variance = variance + profile.scale * (response * np.linalg.solve(information, response.T).T).sum(axis=1)
            without, held_out = profile.cross_validated(coefficients, information)
            gains, deviance = gains + without - held_out, deviance + without.sum()
        cpue = model.prediction.cpue
        change = Change.of(model, cpue, cpue * np.exp(np.clip(shift, -20, 20)))
        return AddedTerm(change, float(np.sqrt(np.mean(variance))), gains, deviance, coefficients)


def sampled_rows(count: int, most: int = SAMPLED_RECORDS) -> np.ndarray:
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False, shuffle=False))


@dataclass(frozen=True, eq=False)
class _Profile:
    """One part's penalized deviance as a function of γ, on the sampled records."""

    part: ComponentFit
    response: np.ndarray
    """B."""
    columns: np.ndarray
    """Z - XB."""
    rows: np.ndarray
    folds: np.ndarray
    penalty: np.ndarray
    slope: np.ndarray
    """The penalties on β and γ add γ'Pγ - 2 γ'g to the deviance. These are P and g."""
    scale: float

    @classmethod
    def of(cls, part: ComponentFit, term: Block, folds: np.ndarray, prior_sd: float) -> "_Profile":
        design, rows, scale = part.model_matrix.data.design, np.flatnonzero(folds >= 0), max(part.scale, 1e-9)
        response = part.solve(design.cross(term, part.weights))
        columns = Block(term.codes[rows], term.basis).dot(np.eye(term.width))
        for block, span in zip(design.blocks, design.spans, strict=True):
            columns -= Block(block.codes[rows], block.basis).dot(response[span])
        pulled = part.hyperparameters.smoothing.tocsr() @ response * (len(rows) / len(folds))
        penalty = response.T @ pulled + scale / prior_sd**2 * np.eye(term.width)
        return cls(part, response, columns, rows, folds[rows], penalty, part.coefficients @ pulled, scale)

    @cached_property
    def _data(self) -> tuple[np.ndarray, ...]:
        data = self.part.model_matrix.data
        return data.y[self.rows], self.part.estimate.eta[self.rows], data.weights[self.rows]

    def _deviance(self, gamma: np.ndarray, own: np.ndarray | slice = slice(None)) -> tuple[float, np.ndarray]:
        y, eta, weights = (each[own] for each in self._data)
        with np.errstate(over="ignore", invalid="ignore"):
            return self.part.family.deviance_and_score(y, eta + self.columns[own] @ gamma, weights)

    def _information(self, gamma: np.ndarray, own: np.ndarray | slice = slice(None)) -> np.ndarray:
        _, eta, weights = (each[own] for each in self._data)
        columns = self.columns[own]
        return columns.T * (weights * self.part.family.information(eta + columns @ gamma)) @ columns

    def fitted(self) -> tuple[np.ndarray, np.ndarray]:
        """γ by Fisher's scoring with step halving, and its information."""

        def objective(gamma: np.ndarray) -> float:
            return self._deviance(gamma)[0] + gamma @ (self.penalty @ gamma - 2 * self.slope)

        gamma = np.zeros(len(self.slope))
        for _ in range(_NEWTON_STEPS):
            information = self._information(gamma) + self.penalty
            gradient = self._deviance(gamma)[1] @ self.columns + self.slope - self.penalty @ gamma
            step, now = np.linalg.solve(information, gradient), objective(gamma)
            trials = (gamma + step / 2**halvings for halvings in range(12))
            gamma = next((trial for trial in trials if objective(trial) <= now), gamma)
            if step @ gradient < 0.1 * self.scale:
                break
        return gamma, information

    def cross_validated(self, gamma: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Each fold's scaled deviance without the term, and with the γ of the other folds, one Newton step away."""
        deviances = np.zeros((2, _FOLDS))
        for fold in np.unique(self.folds):
            own = np.flatnonzero(self.folds == fold)
            share = len(own) / len(self.folds)
            score = self._deviance(gamma, own)[1] @ self.columns[own] + share * self.slope
            others = information - self._information(gamma, own)
            trained = gamma - np.linalg.solve(others + 1e-9 * np.diag(information.diagonal()), score)
            deviances[:, fold] = self._deviance(0 * gamma, own)[0], self._deviance(trained, own)[0]
            deviances[1, fold] -= 2 * share * self.slope @ trained
        return np.nan_to_num(deviances / self.scale, nan=1e30, posinf=1e30)
