import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def patchy():
    """Simulated tows across 180° on a patch of fish that moves east. `some` has zeros, and `count` is in numbers."""

    def tows(count=1500, years=(2010, 2011, 2013, 2014), seed=2):
        rng = np.random.default_rng(seed)
        step, lat, lon = rng.integers(0, len(years), count), rng.uniform(40, 44, count), rng.uniform(177, 183, count)
        month, vessel, effort = rng.integers(6, 10, count), rng.integers(0, 6, count), rng.uniform(1, 3, count)
        eta = 0.15 * step + 0.6 * np.sin(1.5 * lat) + np.cos(lon - 178 - 1.2 * step) + 0.1 * vessel
        catch = effort * np.exp(eta) * rng.gamma(3, 1 / 3, count)
        met = rng.random(count) < 1 - np.exp(-0.5 * effort * np.exp(eta / 2))
        table = {"year": np.array(years)[step], "month": month, "vessel": vessel, "lat": lat, "lon": lon}
        table |= {"effort": effort, "catch": catch, "some": catch * met, "count": rng.poisson(catch)}
        return pd.DataFrame(table).assign(sst=rng.normal(12, 2, count))

    return tows
