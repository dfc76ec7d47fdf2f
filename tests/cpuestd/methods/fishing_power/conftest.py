import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def fleet():
    """Records from (vessel, vessel, their catches on each day that they met)."""

    def records(meetings, year=2001):
        days = [(a, b, catches) for a, b, pairs in meetings for catches in pairs]
        rows = [
            (vessel, np.datetime64(f"{year}-06-01") + 3 * day, 42.1, 179.9, catch, 1.0)
            for day, (a, b, catches) in enumerate(days)
            for vessel, catch in zip((a, b), catches, strict=True)
        ]
        return pd.DataFrame(rows, columns=["vessel", "date", "lat", "lon", "catch", "effort"])

    return records
