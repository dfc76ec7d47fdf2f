import numpy as np
import pandas as pd
import pytest

import cpuestd
from cpuestd.evaluation.attribution import PARTS

POWER = {"A": 1, "B": 2, "C": 4}


def records(days, stock=1, vessels="ABC", lat=42.1):
    """No noise: August is twice as good as July."""
    dates = pd.to_datetime(days)
    rows = [(v, day, lat, 150.1, stock * POWER.get(v, 1) * (day.month - 6)) for v in vessels for day in dates]
    return pd.DataFrame(rows, columns=["vessel", "date", "lat", "lon", "catch"])


def season(year, july=3, august=3):
    return [f"{year}-0{month}-{day + 1:02}" for month, count in ((7, july), (8, august)) for day in range(count)]


def parts_of(logbook, formula="year + month + vessel"):
    glm = cpuestd.glm(logbook, formula, family="poisson", cv="model")
    table = cpuestd.attribute(glm, cpuestd.rfp(logbook, min_comparisons=3, cv="model")).parts
    return table.set_index("year").diff().iloc[1].to_dict()


def only(part, size):
    return pytest.approx(dict.fromkeys(PARTS, 0) | {part: size, "difference": size}, abs=1e-6)


def test_a_later_season_is_put_down_to_season(logbook_of):
    logbook = logbook_of(pd.concat([records(season(2001)), records(season(2002, 1, 5))]))
    assert parts_of(logbook) == only("season_and_area", -np.log(11 / 9))


def test_a_model_without_vessels_differs_by_vessels(logbook_of):
    logbook = logbook_of(pd.concat([records(season(2001)), records(season(2002), vessels="BC")]))
    assert parts_of(logbook, "year + month") == only("vessels", np.log(3 / (7 / 3)))


def test_a_lone_vessel_counts_as_records_left_out(logbook_of):
    """The lone vessel catches as 1 in 2001 and as 9 in 2002, beside the others as 7."""
    fleet = [records(season(year)) for year in (2001, 2002)]
    alone = [records(season(year), stock, "Z", lat=45) for year, stock in ((2001, 1), (2002, 9))]
    parts = parts_of(logbook_of(pd.concat(fleet + alone)))
    assert parts == only("records_left_out", np.log((7 + 9) / (7 + 1)))


def test_on_a_fleet_the_parts_add_up_and_the_vessels_agree(small_fleet, logbook_of):
    logbook = logbook_of(small_fleet.logbook)
    glm, rfp = cpuestd.glm(logbook, cv="model"), cpuestd.rfp(logbook, method="rfp-network", period=6, cv="model")
    attribution = cpuestd.attribute(glm, rfp)
    ratio = np.log(glm.index.table["index"] / rfp.index.table["index"])
    np.testing.assert_allclose(attribution.parts[list(PARTS)].sum(axis=1), ratio - ratio.mean(), atol=1e-12)
    assert attribution.summary["share"].sum() == pytest.approx(1)
    assert attribution.correlation > 0.95
    other = cpuestd.glm(logbook_of(small_fleet.logbook.iloc[1:]), cv="model")
    with pytest.raises(cpuestd.ModelError, match="different logbooks"):
        cpuestd.attribute(other, rfp)
