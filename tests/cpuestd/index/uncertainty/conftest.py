import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter


@pytest.fixture(scope="session")
def shocked():
    """Records of a constant stock, with shocks of a chosen structure. It shares nothing with cpuestd.simulate."""

    def records(seed, years=8, vessels=8, days=140, weather=0.0, correlation=0.8, luck=0.0):
        rng = np.random.default_rng(seed)
        year, vessel, day = np.nonzero(rng.random((years, vessels, days)) < 0.4)
        shocks = rng.normal(size=(years, days + 200)) * np.sqrt(1 - correlation**2)
        log_catch = (
            rng.normal(0, 0.3, vessels)[vessel]
            + weather * lfilter([1], [1, -correlation], shocks)[year, day + 200]
            + luck * rng.normal(size=(years, vessels))[year, vessel]
            + rng.normal(0, 0.5, len(day))
        )
        date = (year + 31).astype("datetime64[Y]") + np.timedelta64(152, "D") + day
        return pd.DataFrame({"vessel": vessel, "date": date, "catch": np.exp(log_catch).round(4)})

    return records
