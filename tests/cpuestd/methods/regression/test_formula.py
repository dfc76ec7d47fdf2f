import re

import pytest

import cpuestd
from cpuestd.methods.regression.formula.expansion import read_formula
from cpuestd.methods.regression.formula.scope import Scope


@pytest.fixture
def labels(logbook_of):
    logbook = logbook_of("Year,Month,Zone,catch,SST (boat),PERMIT.y,gear\n2001,7,1,5,12.5,3,net\n")
    return lambda text: [term.label for term in read_formula(text, Scope(logbook.records, logbook.headers)).terms][1:]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("~ 1 + Year*Zone + year", ["year", "area", "year:area"]),
        ("year + month:area*gear - gear:area:month", ["year", "gear", "month", "area", "month:area"]),
        ("(year + month + area)^2", ["year", "month", "area", "year:month", "year:area", "month:area"]),
        ("year + factor(PERMIT.y) + `SST (boat)`", ["year", "PERMIT.y", "SST (boat)"]),
        ("factor(year) + poly(log(PERMIT.y + 1), degree = 2)", ["year", "poly(log(PERMIT.y + 1), 2)"]),
    ],
)
def test_expansion(labels, formula, expected):
    assert labels(formula) == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("year + mnoth", "Did you mean 'month'?"),
        ("year + vessel", "--column vessel=HEADER"),
        ("month + area", "no year term"),
        ("sqrt(cpue) ~ year", "left-hand side"),
        ("year +", "ends"),
        ("year + SST boat", "backticks"),
        ("year + ploy(month, 2)", "Did you mean 'poly'?"),
        ("year + poly(month)", "poly(x, 2)"),
        ("year + bin(month, 0)", "above zero"),
        ("year + log(gear)", "needs numbers in gear"),
        ("year + PERMIT.y^2", "I(x^2)"),
        ("year + catch", "response"),
        ("year + print('x')", "not understood"),
    ],
)
def test_faults_are_explained(labels, formula, message):
    with pytest.raises(cpuestd.SpecError, match=re.escape(message)):
        labels(formula)
