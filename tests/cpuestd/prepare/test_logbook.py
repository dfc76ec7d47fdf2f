import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpuestd

FAULTY = """vessel,date,lat,lon,catch,effort,note
007,2020-09-01,40,190,1,1,"two
lines"

7,2020-09-01,40,150,,1,
NA,2020-09-01,40,150,0,1,
,2020-09-02,40,150,2,1,
7,2020-02-30,40,150,4,1,
7,2020-09-03,140,40,8,1,
7,2020-09-04,40,150,-1,1,
7,2020-09-05,40,150,16,0,
7,2020-09-06,40,150,0,0,
7,2020-09-07,,150,32,1,
7,2020-09-07,,150,32,1,
"""


def test_findings_name_the_line_a_person_sees(logbook_of):
    findings = logbook_of(FAULTY).findings
    assert list(zip(findings["row"], findings["code"], strict=True)) == [
        (5, "catch-blank"),
        (7, "identifier-blank"),
        (8, "date-unreadable"),
        (9, "position-impossible"),
        (9, "position-swapped"),
        (10, "catch-negative"),
        (11, "effort-not-positive"),
        (13, "position-missing"),
        (14, "position-missing"),
        (14, "duplicate"),
    ]
    assert findings.loc[3, ["column", "value", "severity"]].tolist() == ["lat", "140", "error"]


def test_every_row_is_accounted_for(logbook_of):
    logbook = logbook_of(FAULTY)
    assert logbook.summary == {"rows": 11, "accepted": 5, "rejected": 5, "no_fishing": 1, "filtered": 0}
    assert logbook.records["row"].tolist() == [2, 6, 7, 13, 14]
    assert logbook.records["vessel"].dropna().unique().tolist() == ["007", "NA", "7"]
    assert logbook.records["lon"].iloc[0] == -170
    assert logbook.account["catch_share_left"].iloc[-1] == pytest.approx(67 / 95)


def test_split_dates_and_no_effort(logbook_of):
    logbook = logbook_of("Year,Month,Day,Catch (t)\n2020,2,29,1\n2021,2,29,1\n2021,3,,1\n2021,13,1,1\n")
    assert logbook.records["row"].tolist() == [2, 4]
    assert logbook.records["date"].astype("str").iloc[0] == "2020-02-29"
    assert logbook.records["effort"].tolist() == [1, 1]
    assert "one unit of effort" in logbook.notes[0]


def test_rival_headers_are_not_guessed_between(logbook_of):
    text = "year,catch_kg,catch_t\n2020,1000,1\n"
    with pytest.raises(cpuestd.DataError, match="catch_kg, catch_t"):
        logbook_of(text)
    assert logbook_of(text, columns={"catch": "catch_t"}).records["catch"].item() == 1


TOWS = "date,Boat,gear,depth,catch\n2020-01-01,7,pair trawl,90,1\n2021-01-01,007,net,450,1\n2022-01-01,8,net,,1\n"


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("depth <= 450", [2, 3]),
        ("depth != 90", [3]),
        ("Boat == 7", [2]),
        ("gear == 'pair trawl'", [2]),
        ("year not in 2020, 2022", [3]),
        ("date >= 2021-01-01", [3, 4]),
    ],
)
def test_conditions(logbook_of, condition, rows):
    logbook = logbook_of(TOWS, where=[condition])
    assert logbook.records["row"].tolist() == rows
    assert logbook.summary["filtered"] == 3 - len(rows)


@pytest.mark.parametrize("condition", ["depth", "dept < 3", "depth < deep", "gear < net", "gear != a and depth > 1"])
def test_bad_conditions_are_refused(logbook_of, condition):
    with pytest.raises(cpuestd.SpecError, match=condition):
        logbook_of(TOWS, where=[condition])


def test_core_vessels_and_fewest_records_hold_together(logbook_of):
    fished = {"A": [1, 1, 2, 2], "B": [1, 1, 2, 2], "C": [2, 2, 3, 3], "D": [3, 3, 1]}
    text = "vessel,year,catch\n" + "".join(f"{v},200{year},1\n" for v, years in fished.items() for year in years)
    assert set(logbook_of(text, core_years=2, core_records=2).records["vessel"]) == set("ABC")
    both = logbook_of(text, core_years=2, core_records=2, min_records={"year": 3})
    assert set(both.records["vessel"]) == set("AB")
    assert both.account["removed"].tolist() == [0, 5, 2]


CELLS = {
    "vessel": ["A", "007", "NA", "", "=x"],
    "date": ["2020-09-01", "20210915", "2020-02-30", "", "2020-09", "44000", "soon"],
    "lat": ["40.5", "0", "", "140", "40°30'N", "x"],
    "lon": ["150", "0", "", "190", "-999", "170W"],
    "catch": ["1.5", "0", "", "-1", "1 000", "lots", "9999"],
    "effort": ["1", "2.5", "0", "", "-3"],
    "depth": ["90", "500", "", "-999"],
}


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(st.integers(0, 2**32 - 1), st.booleans())
def test_every_row_has_exactly_one_fate(tmp_path_factory, seed, strict):
    rng = np.random.default_rng(seed)
    rows = [[rng.choice(words[: rng.choice([2, 9])]) for words in CELLS.values()] for _ in range(rng.integers(1, 40))]
    lines = [",".join(row[: rng.choice([7, 7, 7, 7, 6])]) + "\n" * rng.choice([1, 1, 2]) for row in rows]
    path = tmp_path_factory.mktemp("fates") / "logbook.csv"
    path.write_bytes("".join([",".join(CELLS) + "\n", *lines]).encode())
    options = {"where": "lat > 10", "core_years": 2, "rules": {"duplicate": "error"}} if strict else {}
    logbook = cpuestd.read_logbook(path, **options)
    summary, errors = logbook.summary, set(logbook.findings.query("severity == 'error'")["row"])
    assert summary["rows"] == sum(bool(line.strip(",\n")) for line in lines)
    assert summary["rejected"] == len(errors)
    assert not errors & set(logbook.records["row"])
    assert summary["rows"] == logbook.account["removed"].sum() + len(logbook.records)
    assert strict or summary["filtered"] == 0
    assert (logbook.records["effort"] > 0).all()
    assert (logbook.records["catch"] >= 0).all()


def test_a_value_that_no_record_has_is_a_warning_with_the_nearest(logbook_of):
    text = "year,catch,gear,vessel\n2020,1,A,Maru\n2021,1,B,Maru\n"
    (warning,) = logbook_of(text, where="gear != A, B").warnings
    assert '"gear not in A, B"' in warning
    assert "The nearest are: B" in logbook_of(text, where="gear in A, b").warnings[0]
    assert "Maru" not in logbook_of(text, where="vessel != Maru 2").warnings[0]
    assert logbook_of(text, where="gear in A, B").warnings == ()


def test_trimming_by_quantile(logbook_of):
    table = pd.DataFrame(
        {"year": [2020] * 11 + [2021] * 11, "catch": [*range(11), *range(100, 111)], "depth": range(22)}
    )
    assert logbook_of(table, trim={"cpue": (0, 0.85)}).records["catch"].tolist() == [*range(9), *range(100, 109)]
    logbook = logbook_of(table, trim={"depth": (0.1, 0.9)})
    assert logbook.records["depth"].tolist() == list(range(3, 19))
    assert logbook.account["removed"].tolist() == [0, 6]


@pytest.mark.parametrize("by", ["vessel", "sign"])
def test_a_public_index_cannot_be_by_vessel(logbook_of, by):
    rows = (f"{year},{name},x{name},{year % 7 + n}\n" for year in (2020, 2021) for name in "ABC" for n in (1, 2))
    with pytest.raises(cpuestd.SpecError, match="cannot be public"):
        cpuestd.glm(logbook_of("year,vessel,sign,catch\n" + "".join(rows), public=True), f"year*{by}", by=by)
