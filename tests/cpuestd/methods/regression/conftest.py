import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def tows():
    """Simulated, unbalanced tows. `some` is the catch with zeros."""
    rng = np.random.default_rng(5)
    n = 2500
    year = rng.integers(0, 6, n)
    vessel = np.minimum(rng.integers(0, 6, n) + rng.binomial(year, 0.4), 7)
    month, area = rng.integers(6, 11, n), rng.integers(0, 3, n)
    depth, effort = rng.uniform(20, 300, n) + 10 * year, rng.uniform(1, 5, n)
    eta = 0.1 * year * (area - 0.5) + 0.12 * vessel + 0.1 * month - ((depth - 150) / 150) ** 2
    catch = effort * np.exp(eta) * rng.gamma(2, 0.5, n)
    return pd.DataFrame(
        {
            "year": 2010 + year,
            "month": month,
            "vessel": [f"V{v}" for v in vessel],
            "area": np.array(["east", "mid", "west"])[area],
            "depth": depth,
            "lat": rng.uniform(40, 44, n),
            "lon": rng.uniform(176, 184, n),
            "effort": effort,
            "catch": catch,
            "some": catch * (rng.random(n) < 1 / (1 + np.exp(0.4 - eta))),
        }
    )
