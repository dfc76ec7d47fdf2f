import numpy as np
import pytest

from assessment.running.scenarios import merged
from data_schemas.errors import Refusal
from tests.assessment.models.catch_at_age.simulated_stock import asap_file, fields, problem, specification


def changed(name, position, value):
    values = np.array(fields()[name], float)
    values[position] = value
    return {name: values}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weight_pointers": 4}, "weight pointers has 4"),
        ({"block_option": 0}, "block option has 0"),
        ({"index_fleet": 3}, "index fleet has 3"),
        ({"fleet_end_age": 7}, "from 1 to 6"),
        ({"f_report_ages": [5, 2]}, "at least the first age"),
        ({"steepness": 0.2}, "above 0.2"),
        ({"first_q": 0}, "first q has 0"),
        ({"directed": 0}, "at least one fleet"),
        ({"index_month": 14}, "a month"),
        ({"catch_lambda": -1}, "catch lambda has -1"),
        (changed("catch", (1, 3, 6), -999), "catch has -999"),
        (changed("index_data", (1, 3, 0), 2003), "each given once"),
        (changed("index_data", (1, 3, 0), 1999), "a year from 2001 to 2020"),
        (changed("block_selectivity", (2, 1), [0, 1, 1, 1]), "where it has a lambda"),
    ],
)
def test_a_value_that_makes_no_model_is_refused_by_line(tmp_path, changes, message):
    with pytest.raises(Refusal, match=rf"(?s)stock.dat, line \d+: .*{message}"):
        problem(asap_file(tmp_path, **changes))


@pytest.mark.parametrize(
    ("changes", "level", "message"),
    [
        ({"do_mcmc": 1}, "note", "MCMC"),
        ({"do_projections": 1}, "note", "own projections are not run"),
        ({"ignore_guesses": 1}, "warning", "Ignore guesses"),
        ({"catch_cv": 0}, "warning", "no catch CV"),
        ({"block_by_year": 1}, "note", "block 2, 3"),
        (changed("index_data", (0, 2, 2), 0), "warning", "Index 1 has no CV in 2003"),
        (changed("index_data", (0, slice(None), 1), 0), "warning", "Index 1 has no value"),
        (changed("index_selectivity", (0, 6, 1), 2), "warning", "its own parameters have no effect"),
    ],
)
def test_a_setting_that_is_not_acted_on_is_named(tmp_path, changes, level, message):
    read = problem(asap_file(tmp_path, **changes))
    assert {each.level for each in (*read.warnings, *read.notes) if message in each} == {level}


def test_an_index_value_belongs_to_the_year_beside_it(tmp_path):
    data = np.array(fields()["index_data"])
    usual = problem(asap_file(tmp_path)).model.surveys[0].observations
    backward = problem(asap_file(tmp_path, index_data=data[:, ::-1])).model.surveys[0].observations
    np.testing.assert_array_equal(backward.total, usual.total)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"asap": "stock.dat"}, "cannot be set beside an ASAP3 file"),
        ({"steepness": None}, "lacks steepness"),
        ({"steepness": 1.2}, "no steepness above 0.2 and up to 1"),
        ({"steepness": "beta(3, 0.4)"}, "infinite at its upper end"),
        ({"years": [1999, 2020]}, "no value for 1999, 2000"),
        ({"f_ages": [2, 9]}, "no range of the model's ages"),
        ({"biology": {"maturity": [0, 1]}}, "2 values for the 6 ages"),
        ({"biology": {"maturity": 50}}, "maturity reaches 50"),
        ({"biology": {"gamma": 0.1}}, "the ages start later"),
        ({"biology": {"natural_mortality": 0}}, "Natural mortality is 0"),
        ({"fleet": {"other": {"selectivity": {"values": [1, 2]}}}}, "has 6 parameters"),
        ({"fleet": {"other": {"selectivity": {"first_year": 2005}}}}, "do not run in order from 2001"),
        ({"fleet": {"trawl": {"directed": False}}}, "No directed fleet"),
        ({"fleet": {"trawl": {"discards": {"mortality": 0}}}}, "no release kills"),
        ({"fleet": {"other": {"name": "trawl"}}}, "More than one fleet is named trawl"),
        ({"index": {"cpue": {"fleet": "trawls"}}}, "Did you mean 'trawl'"),
        ({"index": {"cpue": {"cv": None}}}, "a value but no CV"),
        ({"index": {"cpue": {"cv": 0}}}, "a CV of 0"),
        ({"index": {"cpue": {"years": [1980, 1990]}}}, "no value"),
    ],
)
def test_a_specification_is_refused_with_its_cause(tmp_path, changes, message):
    with pytest.raises(Refusal, match=message):
        problem(merged(specification(tmp_path), changes))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,1,2,3,4,5\n2001,1,1,1,1,1\n", "one column for age 6"),
        ("year,1,2,3,4,5,6+\n2001,1,1,,1,1,1\n", "a blank at some ages in 2001"),
        ("year,1,2,3,4,5,6+\n2001,1,1,-1,1,1,1\n", "negative value in 2001"),
        ("year,1,2,3,4,5,6+\n1950,1,1,1,1,1,1\n", "no composition in the model's years"),
        ("year,1,2,3,4,5,6,7\n2001,1,1,1,1,1,1,1\n", "has age 7, beyond the plus group"),
    ],
)
def test_a_faulty_composition_is_refused(tmp_path, text, message):
    settings = specification(tmp_path)
    (tmp_path / "trawl.csv").write_text(text)
    with pytest.raises(Refusal, match=message):
        problem(settings)
