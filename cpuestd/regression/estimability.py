"""Before fitting: refuse a model whose index the records do not determine, and name the cause."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cpuestd.regression.aliasing import Aliasing
from cpuestd.regression.encoding import level_name
from cpuestd.regression.part import Layout
from cpuestd.regression.reference import Reference
from data_schemas.errors import ModelError, listing

NEGLIGIBLE = 1e-6


def check_estimable(layout: Layout, reference: Reference) -> Aliasing:
    """Return the rule that fills empty cells, or refuse if the index would still be arbitrary."""
    moving = reference.moving(layout.terms)
    aliasing = layout.aliasing.minimizing(layout.interactions(moving))
    probe = aliasing.probe()
    _, groups = reference.groups(layout.terms)
    first = None
    for cells, scenario in reference.scenarios(groups):
        shift = layout.design(scenario, moving).dot(probe).reshape(len(cells), -1)
        first = shift[0] if first is None else first
        if np.abs(shift - first).max() > NEGLIGIBLE:
            raise _refusal(layout, reference, probe)
    return aliasing.minimizing(layout.interactions([term for term in layout.terms if term not in moving]))


def _refusal(layout: Layout, reference: Reference, probe: np.ndarray) -> ModelError:
    among = "" if layout.records is reference.records else " Only records with a catch can link them."
    design = layout.problem.design
    factors = {
        term.label: (encoder.levels.names, block.codes)
        for term, encoder, block in zip(layout.terms, layout.encoders, design.blocks, strict=True)
        if encoder.levels and not encoder.curves
    }
    for name in ("year", *(factor.label for factor in reference.balanced)):
        for other in factors:
            if name in factors and name not in other.split(":") and "year" not in other.split(":"):
                groups = list(_unlinked(name, factors[name], other, factors[other]))
                if len(groups) > 1:
                    more = f"\n  and {len(groups) - 6} more groups" if len(groups) > 6 else ""
                    return ModelError(
                        f"No {other} links these groups, so the effects of {name} and {other} cannot be told "
                        f"apart.{among}\n" + "\n".join(groups[:6]) + more,
                        f"Leave out the smaller groups with --where, add records that link them, or drop {other} "
                        "from the formula.",
                    )
    involved = [
        term.label
        for term, block, span in zip(layout.terms, design.blocks, design.spans, strict=True)
        if np.ptp(block.dot(probe[span])) > NEGLIGIBLE
    ]
    return ModelError(
        f"The records cannot tell apart the effects of {listing(involved)}, so the index is not determined.{among}",
        "Drop one of these terms. A covariate with one value for each year cannot stand beside year.",
    )


def _unlinked(
    name: str, own: tuple[list[str], np.ndarray], other_name: str, other: tuple[list[str], np.ndarray]
) -> Iterator[str]:
    """A line for each connected group of two factors' levels, smallest first."""
    levels = pd.Series([*own[0], *other[0]]).map(level_name)
    split = len(own[0])
    graph = sparse.coo_array((np.ones(len(own[1])), (own[1], split + other[1])), (len(levels), len(levels)))
    group = connected_components(graph, directed=False)[1]
    for code in np.argsort(np.bincount(group[own[1]]), kind="stable"):
        members = levels[group == code]
        yield f"  {name} {listing(members.loc[: split - 1])} with {other_name} {listing(members.loc[split:])}"
