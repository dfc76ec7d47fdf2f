"""What the uncertainty of random intercepts adds to the expected counts.

With few fish in each level, a level's effect is known only roughly. Taking it as known (penalized quasi-likelihood)
overstates the years with the lowest counts, and so flattens the trend. With an effect of variance h given the records,
the expected score is that at η + h w′ / 2w, to first order, where w is the working weight and w′ its slope in η. For
the Poisson that is η + h / 2, which is the Gaussian variational approximation. It makes the first-order correction
that Laplace's method makes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cpuestd.methods.regression.design.glm_data import GlmData
from cpuestd.methods.regression.design.model_matrix import ModelMatrix
from cpuestd.methods.regression.families import Family


@dataclass(frozen=True, eq=False)
class UncertainEffects:
    data: GlmData
    places: Sequence[int]
    """The places of the random intercepts among the design's blocks."""

    @classmethod
    def of(cls, matrix: ModelMatrix) -> "UncertainEffects | None":
        """None unless the model is of counts. An effect that is part of the yearly index keeps its fitted mean."""
        places = [
            place
            for place, term in enumerate(matrix.terms)
            if term.is_random_effect
            and not (term.covariates or term.slopes)
            and (term.catchability or "year" not in term.columns)
        ]
        return cls(matrix.data, places) if places and matrix.family.counts and matrix.family.takes_zeros else None

    def shift(self, family: Family, eta: np.ndarray, penalty: sparse.coo_array) -> np.ndarray:
        """What is added to each record's η. Each term's h is taken with the other terms held fixed."""
        design, precision, information = self.data.design, penalty.diagonal(), family.information(eta)
        variance = np.zeros(len(eta))
        for place in self.places:
            codes = design.blocks[place].codes
            of_records = design.blocks[place].totals(self.data.weights * information)[codes]
            variance += 1 / (of_records + precision[design.spans[place]][codes])
        slope = 2 * information * np.exp(-eta) - 1  # w′ / w: 1 for the Poisson, (θ - μ) / (θ + μ) for the negbin
        return variance * slope / 2
