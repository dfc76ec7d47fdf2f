"""Before fitting: refuse a model whose index the records do not determine, and name the cause."""

from itertools import compress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cpuestd.regression.aliasing import Aliasing
from cpuestd.regression.layout import Layout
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
    factors = [term.label for term in layout.terms if term.is_fixed_factor]
    for name in ("year", *(factor.label for factor in reference.balanced)):
        for other in factors:
            if name in factors and name not in other.split(":") and "year" not in other.split(":"):
                pairs = linked_groups(layout, name, other)
                groups = [f"  {name} {listing(own)} with {other} {listing(theirs)}" for own, theirs in pairs]
                if len(groups) > 1:
                    more = f"\n  and {len(groups) - 6} more groups" if len(groups) > 6 else ""
                    return ModelError(
                        f"No {other} links these groups, so the effects of {name} and {other} cannot be told "
                        f"apart.{among}\n" + "\n".join(groups[:6]) + more,
                        f"Leave out the smaller groups with --where, add records that link them, or drop {other} "
                        "from the formula.",
                    )
    involved = confounded(layout, probe)
    return ModelError(
        f"The records cannot tell apart the effects of {listing(involved)}, so the index is not determined.{among}",
        "Drop one of these terms. A covariate with one value for each year cannot stand beside year.",
    )


def confounded(layout: Layout, probe: np.ndarray) -> list[str]:
    """The terms whose effects a null vector changes."""
    triples = zip(layout.terms, layout.problem.design.blocks, layout.problem.design.spans, strict=True)
    return [term.label for term, block, span in triples if np.ptp(block.basis @ probe[span]) > NEGLIGIBLE]


def linked_groups(layout: Layout, first: str, second: str) -> list[tuple[list[str], list[str]]]:
    """The levels of two factor terms in each group that the records connect, smallest group first."""
    pairs = zip(layout.encoders, layout.problem.design.blocks, strict=True)
    factors = {
        e.term.label: (e.levels.names, b.codes) for e, b in pairs if e.levels and e.term.label in (first, second)
    }
    (names, codes), (other_names, other_codes) = factors[first], factors[second]
    size = len(names) + len(other_names)
    graph = sparse.coo_array((np.ones(len(codes)), (codes, len(names) + other_codes)), (size, size))
    own, other = np.split(connected_components(graph, directed=False)[1], [len(names)])
    order = np.argsort(np.bincount(own[codes]), kind="stable")
    return [(list(compress(names, own == group)), list(compress(other_names, other == group))) for group in order]
