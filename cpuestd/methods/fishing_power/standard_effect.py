"""How much the power factors depend on the standard vessel (Huang et al. 2019, equations 4 and 5)."""

import numpy as np
import pandas as pd

from cpuestd.methods.fishing_power.comparisons import Meetings
from cpuestd.methods.fishing_power.levels import levels_from
from cpuestd.methods.fishing_power.scheme import paired
from cpuestd.spec.fishing_power import RfpSpec

_STANDARDS = 20
_STATISTICS = ["mean", "median", "max"]


def standard_effect_tables(meetings: Meetings, spec: RfpSpec, root: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Table 2, and each vessel's CV with `root` as the basic standard vessel, in the period of that node.

    They are empty for the network, whose factors keep their ratios whichever vessel is the standard.
    """
    if spec.method != "rfp":
        return pd.DataFrame(), pd.DataFrame()
    fleet = meetings.fleet
    standards, factors = _factors(meetings, spec.min_comparisons, root)
    cvs = pd.DataFrame({basic: _cvs(factors, standards, basic) for basic in range(len(standards))})
    if cvs[0].isna().all():
        return pd.DataFrame(), pd.DataFrame()
    by_basic = cvs.dropna(axis=1, how="all").agg(_STATISTICS)
    summary = pd.DataFrame(
        {
            "statistic": _STATISTICS,
            "standard_vessels": len(standards),
            "mean": by_basic.mean(axis=1),
            "lowest": by_basic.min(axis=1),
            "highest": by_basic.max(axis=1),
            "chosen_standard": by_basic[0],
        }
    )
    vessels = pd.DataFrame({"period": fleet.periods[fleet.period], "vessel": fleet.vessels[fleet.vessel], "cv": cvs[0]})
    return summary.reset_index(drop=True), vessels.dropna().reset_index(drop=True)


def _factors(meetings: Meetings, minimum: int, root: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes with the most comparisons, `root` first, and F[k, j]: the GPF of node j with k as the standard."""
    fleet, nodes = meetings.fleet, np.arange(len(meetings.fleet))
    pairs = meetings.often(minimum)
    pairs = pairs.only(fleet.period[pairs.first] == fleet.period[root])
    others = nodes[paired(fleet, pairs) & (nodes != root)]
    standards = np.r_[root, others[np.argsort(-meetings.per_node[others], kind="stable")]][:_STANDARDS]
    lpf = meetings.compare(pairs).lpf()
    schemes = (levels_from(fleet, pairs, nodes == node, int(fleet.vessel[node])) for node in standards)
    return standards, np.array([scheme.gpf(lpf[:, scheme.used]) for scheme in schemes])


def _cvs(factors: np.ndarray, standards: np.ndarray, basic: int) -> pd.Series:
    """Each node's CV over k of F*[j, k, s] = F[j, k] × F[k, s]. A standard vessel has no factor to itself."""
    adjusted = factors * factors[basic, standards][:, None]
    adjusted[np.arange(len(standards)), standards] = np.nan
    table = pd.DataFrame(adjusted)
    return table.std() / table.mean()
