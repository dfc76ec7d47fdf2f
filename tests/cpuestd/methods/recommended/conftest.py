from functools import cache

import pytest

from benchmarks.fisheries import simulate


@pytest.fixture(scope="session")
def fishery():
    """A simulated fishery by its name. Tests share it, so they copy a table before they change it."""
    return cache(lambda name, seed=1, records=3_000: simulate(name, seed, records))
