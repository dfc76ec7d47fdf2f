"""CVs that allow for the luck which records share. Every standardizer gets its own through `index_uncertainty`."""

from cpuestd.uncertainty.dispatch import index_uncertainty
from cpuestd.uncertainty.influence import Influence, Refit, Totals

__all__ = ["Influence", "Refit", "Totals", "index_uncertainty"]
