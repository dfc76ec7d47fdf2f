"""Before fitting: refuse a model whose index the records do not determine, and name the cause."""

from itertools import compress

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cpuestd.methods.regression.design.aliasing import NEGLIGIBLE, Aliasing
from cpuestd.methods.regression.design.model_matrix import ModelMatrix
from cpuestd.methods.regression.index.prediction_grid import PredictionGrid
from data_schemas.errors import ModelError, listing
from data_schemas.messages import Advice


class Confounded(ModelError):
    """The records cannot tell a term's effect from the index."""

    def __init__(self, problem: str, remedy: str, columns: frozenset[str] = frozenset()) -> None:
        super().__init__(problem, remedy)
        self.columns = columns
        """Those of the terms that are involved."""


def check_estimable(model_matrix: ModelMatrix, prediction_grid: PredictionGrid) -> Aliasing:
    """Return the rule that fills empty cells, or refuse if the index would still be arbitrary."""
    varying = prediction_grid.varying(model_matrix.terms)
    aliasing = model_matrix.aliasing.minimizing(model_matrix.interactions(varying))
    null_vector = aliasing.null_vector()
    _, groups = prediction_grid.groups(model_matrix.terms)
    first = None
    for cells, scenario in prediction_grid.scenarios(groups):
        shift = model_matrix.design(scenario, varying).dot(null_vector).reshape(len(cells), -1)
        first = shift[0] if first is None else first
        if np.abs(shift - first).max() > NEGLIGIBLE:
            raise _refusal(model_matrix, prediction_grid, null_vector)
    return aliasing.minimizing(model_matrix.interactions([term for term in model_matrix.terms if term not in varying]))


def _refusal(model_matrix: ModelMatrix, prediction_grid: PredictionGrid, null_vector: np.ndarray) -> ModelError:
    among = "" if model_matrix.records is prediction_grid.records else " Only records with a catch can link them."
    factors = [term.label for term in model_matrix.terms if term.is_fixed_factor]
    for name in ("year", *(factor.label for factor in prediction_grid.balanced)):
        for other in factors:
            if name in factors and name not in other.split(":") and "year" not in other.split(":"):
                pairs = _linked_groups(model_matrix, name, other)
                groups = [f"  {name} {listing(own)} with {other} {listing(theirs)}" for own, theirs in pairs]
                if len(groups) > 1:
                    more = f"\n  and {len(groups) - 6} more groups" if len(groups) > 6 else ""
                    return Confounded(
                        f"No {other} links these groups, so the effects of {name} and {other} cannot be told "
                        f"apart.{among}\n" + "\n".join(groups[:6]) + more,
                        Advice(
                            "Leave out the smaller groups with ",
                            {"where": ...},
                            f", add records that link them, or drop {other} from the formula.",
                        ),
                        _columns(model_matrix, [other]),
                    )
    if marked := [term.label for term in model_matrix.terms if term.catchability and not term.is_penalized]:
        return ModelError(
            f"{listing(marked)} is marked as catchability, but as a fixed effect it can absorb the whole trend.",
            f"Make it a random effect, as in re({marked[0]}).",
        )
    involved = confounded(model_matrix, null_vector)
    return Confounded(
        f"The records cannot tell apart the effects of {listing(involved)}, so the index is not determined.{among}",
        "Drop one of these terms. A covariate with one value for each year is confounded with year.",
        _columns(model_matrix, involved),
    )


def _columns(model_matrix: ModelMatrix, labels: list[str]) -> frozenset[str]:
    return frozenset(column for term in model_matrix.terms if term.label in labels for column in term.columns)


def confounded(model_matrix: ModelMatrix, null_vector: np.ndarray) -> list[str]:
    """The terms whose effects a null vector changes."""
    triples = zip(model_matrix.terms, model_matrix.data.design.blocks, model_matrix.data.design.spans, strict=True)
    return [term.label for term, block, span in triples if np.ptp(block.basis @ null_vector[span]) > NEGLIGIBLE]


def _linked_groups(model_matrix: ModelMatrix, first: str, second: str) -> list[tuple[list[str], list[str]]]:
    """The levels of two factor terms in each group that the records connect, smallest group first."""
    pairs = zip(model_matrix.encoders, model_matrix.data.design.blocks, strict=True)
    factors = {
        e.term.label: (e.levels.names, b.codes) for e, b in pairs if e.levels and e.term.label in (first, second)
    }
    (names, codes), (other_names, other_codes) = factors[first], factors[second]
    own, other = connected_levels(codes, other_codes)
    order = np.argsort(np.bincount(own[codes]), kind="stable")
    return [(list(compress(names, own == group)), list(compress(other_names, other == group))) for group in order]


def connected_levels(first: np.ndarray, second: np.ndarray) -> list[np.ndarray]:
    """Given each record's codes of two factors: for each factor, the connected group of each level."""
    count, size = first.max() + 1, first.max() + second.max() + 2
    pairs = pd.unique(second * count + first)
    graph = sparse.coo_array((np.ones(len(pairs)), (pairs % count, count + pairs // count)), (size, size))
    return np.split(connected_components(graph, directed=False)[1], [count])
