import numpy as np
import pytest

from assessment.models.production.problem import ProductionProblem
from assessment.models.production.spec import ProductionSpec

YEARS = np.arange(1991, 2016)


@pytest.fixture(scope="session")
def stock():
    """A simulated Schaefer stock with K = 1000 and r = 0.5, fished down and let recover: biomass and catch by year."""
    rng, biomass, catch = np.random.default_rng(4), [900.0], []
    for harvest in np.interp(YEARS, [1991, 2003, 2008, 2015], [0.05, 0.45, 0.1, 0.15]):
        catch.append(harvest * biomass[-1])
        biomass.append((biomass[-1] * (1.5 - biomass[-1] / 2000) - catch[-1]) * rng.lognormal(0, 0.05))
    return dict(enumerate(biomass, 1991)), dict(enumerate(catch, 1991))


@pytest.fixture(scope="session")
def index_of(stock):
    def index(name, years=YEARS, q=0.01, exponent=1, **settings):
        errors = np.random.default_rng(len(name)).lognormal(0, 0.08, len(years))
        values = {int(year): q * stock[0][year] ** exponent * error for year, error in zip(years, errors, strict=True)}
        return {"name": name, "values": values, **settings}

    return index


@pytest.fixture(scope="session")
def problem_of(stock, index_of):
    def read(**changes):
        settings = {"catch": {"values": stock[1]}, "index": [index_of("A")], "sampler": {"chains": 2, "draws": 200}}
        return ProductionProblem.read(ProductionSpec.build(settings | changes), {})

    return read
