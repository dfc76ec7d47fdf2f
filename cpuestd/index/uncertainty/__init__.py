"""CVs that allow for the effects that records share. Every standardizer gets its own from `index_uncertainty`."""

from cpuestd.index.uncertainty.dispatch import index_uncertainty
from cpuestd.index.uncertainty.influence import Influence, Refit, Totals

__all__ = ["Influence", "Refit", "Totals", "index_uncertainty"]
