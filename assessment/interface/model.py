"""What a model provides, so that one set of checks, projections, scenarios and reports serves them all.

A specification is read into a `Problem`, which gives a `Fit`. Both travel between processes, so both must pickle.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, Self, TypeVar

import numpy as np
import pandas as pd

from assessment.interface.operating import Estimate, OperatingModel
from assessment.interface.spec import AssessmentSpec
from data_schemas.errors import SpecError
from data_schemas.files.source import Source
from data_schemas.index_file import Index
from data_schemas.messages import Message

Progress = Callable[[int, int], None]
"""Is told how many steps are done, and how many there are."""
Draws = Mapping[str, pd.DataFrame]
"""For each quantity, a row per draw and a column per year. A model without uncertainty gives one row."""

_T = TypeVar("_T")
_R = TypeVar("_R")


class Map(Protocol):
    """Applies a function to each item, here or in other processes."""

    def __call__(self, function: Callable[[_T], _R], items: Sequence[_T], description: str, /) -> list[_R]: ...


def serial(function: Callable[[_T], _R], items: Sequence[_T], description: str, /) -> list[_R]:
    return [function(item) for item in items]


@dataclass(frozen=True)
class Terms:
    """The names of four trajectories, and how people read any quantity's name."""

    biomass: str
    fishing: str
    biomass_ratio: str
    """Biomass over its level at MSY."""
    fishing_ratio: str
    labels: Mapping[str, str]
    headline: tuple[str, ...]
    """The quantities of the summary by which scenarios are compared."""
    reference: str = "MSY"
    """What the ratios are to: MSY, or a proxy for it."""

    def label(self, quantity: str) -> str:
        return self.labels.get(quantity, quantity)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """A fitted model. A model extends it with `project`, and with whatever its own report pieces need."""

    terms: Terms
    converged: bool
    summary: pd.DataFrame
    """`quantity, estimate, lower, upper, cv`, and any more columns."""
    trajectory: pd.DataFrame
    """`year, quantity, estimate, lower, upper`."""
    catch: pd.Series
    """Total catch by year. Status is given for its last year."""
    indices: pd.DataFrame
    """`series, year, observed, predicted, se_log` (all the error that the fit allowed); `lower, upper` if known."""
    draws: pd.DataFrame
    """A column for each quantity of the summary, and a row per draw."""
    trajectory_draws: Draws
    """The four trajectories of `terms`, or more, in the rows of `draws`."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """For fit.json."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The model's own tables, by file name."""
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    has_fmsy: bool = True
    """If not, the search for it, or for its proxy, ended at its edge, and status against it means nothing."""

    @property
    def last_year(self) -> int:
        return int(self.catch.index[-1])

    def project(self, catch: pd.Series, rng: np.random.Generator) -> Draws:
        """The four trajectories of `terms`, and the `catch` taken, when `catch` is asked for in the following years."""
        raise SpecError("This model makes no projections.", "Remove [projection].")

    def estimate(self, interim: Sequence[float]) -> Estimate:
        """The one estimate from which advice is given: of the year after the last catch and the `interim` catches."""
        raise SpecError("This model gives no advice.", "Remove [[rule]].")

    def operating_model(self, rows: np.ndarray) -> OperatingModel:
        """Of these rows of `draws`."""
        raise SpecError("This model has no closed loop.", "Remove [closed_loop].")

    def attachments(self) -> dict[str, bytes]:
        """Files that are not tables, by name."""
        return {}


class Problem(ABC):
    """A specification with its data, read and checked."""

    spec_type: ClassVar[type[AssessmentSpec]]
    sources: tuple[Source, ...] = ()

    @classmethod
    @abstractmethod
    def read(cls, spec: Any, supplied: Mapping[str, Index]) -> Self:
        """`spec` is a `spec_type`; `supplied` holds the indices of the same analysis, by series."""

    @abstractmethod
    def fit(self, progress: Progress | None = None, map: Map = serial) -> Fit:
        """A fit that has not converged is returned, and says so. A `ModelError` means that there is no fit."""

    @abstractmethod
    def peel(self, years: int) -> Self:
        """The problem as it stood `years` earlier. A refusal if too little would be left."""

    def predict(self, peeled: Any) -> pd.DataFrame:
        """`series, year, predicted` for the index values that the fit of a peel did not see, under the real catch."""
        raise SpecError("This model has no hindcast.", "Remove the hindcast setting.")
