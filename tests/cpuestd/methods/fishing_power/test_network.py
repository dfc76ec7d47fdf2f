import numpy as np
import pandas as pd
import pytest

import cpuestd


def network(logbook, **settings):
    return cpuestd.rfp(logbook, **{"method": "rfp-network", "min_comparisons": 2} | settings)


def test_factors_are_the_weighted_least_squares_fit_to_the_log_lpfs(small_fleet, logbook_of):
    result = network(logbook_of(small_fleet.logbook), period=6, min_comparisons=20, cv="model")
    lpf, gpf = result.lpf, result.gpf.set_index("vessel")["gpf"]
    design = pd.get_dummies(lpf["vessel"], dtype=float) - pd.get_dummies(lpf["relative_to"], dtype=float)
    design, root = design.drop(columns=result.standard_vessel), np.sqrt(lpf["comparisons"])
    fitted = np.linalg.lstsq(design.mul(root, axis=0), np.log(lpf["lpf"]) * root)[0]
    np.testing.assert_allclose(gpf[design.columns], np.exp(fitted), rtol=1e-8)
    assert gpf[result.standard_vessel] == pytest.approx(1)


def test_one_vessels_luck_is_shared_out_among_the_continuing_vessels(logbook_of, fleet):
    """Nothing changes but that the standard vessel catches twice as much in the second period."""
    pairs = [("S", "A"), ("A", "B"), ("B", "C"), ("C", "S")]
    years = [
        fleet([(a, b, [(lucky if a == "S" else 10, lucky if b == "S" else 10)] * 4) for a, b in pairs], year)
        for year, lucky in ((2001, 10), (2005, 20))
    ]
    logbook = logbook_of(pd.concat(years))
    for method, rise in (("rfp", 2), ("rfp-network", 2**0.25)):
        cpue = network(logbook, method=method, standard_vessel="S").index.table["cpue"]
        assert cpue[1] / cpue[0] == pytest.approx(rise)


def test_the_index_does_not_depend_on_the_standard_vessel(small_fleet, logbook_of):
    logbook = logbook_of(small_fleet.logbook)
    first, second = (network(logbook, standard_vessel=name).index.table for name in ("SIM-001", "SIM-020"))
    np.testing.assert_allclose(first[["index", "se_log"]], second[["index", "se_log"]], rtol=1e-6)


def test_it_reaches_any_level_and_circles_that_met_the_rest_in_another_period(logbook_of, fleet):
    chain = fleet([("ABCDE"[n], "BCDEF"[n], [(2**n, 2 ** (n + 1))] * 2) for n in range(5)])
    apart = fleet([("A", "B", [(3, 6)] * 2), ("E", "new", [(48, 24)] * 2), ("X", "Y", [(1, 1)] * 2)], 2005)
    result = network(logbook_of(pd.concat([chain, apart])), standard_vessel="A")
    gpf = result.gpf.groupby("period").apply(lambda rows: dict(zip(rows["vessel"], rows["gpf"], strict=True)))
    assert gpf["2001-2004"] == pytest.approx({"A": 1, "B": 2, "C": 4, "D": 8, "E": 16, "F": 32})
    assert gpf["2005"] == pytest.approx({"A": 1, "B": 2, "E": 16, "new": 8})
    np.testing.assert_allclose(result.index.table["cpue"], [1, 3])


def test_weak_links_are_flagged_and_none_is_refused(logbook_of, fleet):
    first = fleet([("A", "B", [(1, 2), (2, 3), (1, 3)])])
    linked = network(logbook_of(pd.concat([first, fleet([("B", "C", [(1, 2), (2, 2)])], 2005)])))
    assert any("Fewer than 3 vessels link" in warning for warning in linked.index.warnings)
    with pytest.raises(cpuestd.ModelError, match="links 2005 to 2001-2004"):
        network(logbook_of(pd.concat([first, fleet([("C", "D", [(1, 2), (2, 2)])], 2005)])))
