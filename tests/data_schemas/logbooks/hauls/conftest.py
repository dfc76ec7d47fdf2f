import pytest


@pytest.fixture
def amounts_of(logbook_of):
    """The catch and effort of each accepted record."""
    return lambda text, **settings: logbook_of(text, **settings).records[["catch", "effort"]].to_numpy().tolist()
