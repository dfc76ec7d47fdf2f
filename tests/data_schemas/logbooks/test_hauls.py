"""From rows to hauls: the same fleet gives the same records however it is laid out, or else a question."""

import numpy as np
import pandas as pd
import pytest

import cpuestd
from data_schemas.errors import Ambiguous, DataError
from data_schemas.reading import Reading

SPECIES = ["COD", "HAD", "POK"]
HEADERS = {
    "vessel": ["vessel", "Boat name", "船名", "Fartøy"],
    "date": ["date", "Fishing day", "操業日", "Datum"],
    "lat": ["lat", "StartLat", "緯度", "lat_dd"],
    "lon": ["lon", "StartLon", "経度", "lon_dd"],
    "effort": ["effort", "Duration", "曳網時間", "Schleppzeit", "q7", "tow_hrs"],
    "haul": ["haul", "TowNo", "operation_id", "Hol"],
    "species": ["species", "FAO code", "魚種", "Fischart"],
    "catch": ["catch", "live_weight", "漁獲量", "Menge", "kg"],
}
WIDE = ["{}", "{}_kg", "catch {}", "wt.{}"]


def simulated_fleet(rng):
    """Every haul caught something, so that a table of catches alone can show it."""
    count = 240
    hauls = pd.DataFrame(
        {
            "vessel": rng.choice(list("ABCDE"), count),
            "date": (pd.Timestamp("2018-01-01") + pd.to_timedelta(rng.integers(0, 1095, count), "D")).astype(str),
            "lat": rng.uniform(56, 58, count).round(3),
            "lon": rng.uniform(1, 4, count).round(3),
            "effort": rng.uniform(1, 6, count).round(1),
            "haul": np.arange(count) + 1,
        }
    )
    caught = rng.random((count, 3)) < 0.55
    caught[~caught.any(axis=1), 1] = True
    return hauls, pd.DataFrame(np.where(caught, rng.lognormal(4, 1, (count, 3)).round(1) + 1, 0), columns=SPECIES)


def laid_out(rng, form, hauls, catches, csv_file):
    """The files, and the header that each role really has."""
    names = {role: str(rng.choice(choices)) for role, choices in HEADERS.items()}
    rows = catches.assign(haul=hauls["haul"]).melt("haul", var_name="species", value_name="catch").query("catch > 0")
    if form == "wide":
        table = hauls.join(catches.rename(columns=str(rng.choice(WIDE)).format))
    elif form == "two tables":
        table, settings = (
            hauls,
            {"catches": csv_file(rows.sample(frac=1, random_state=1).rename(columns=names), "c.csv")},
        )
        return csv_file(table.rename(columns=names)), settings, names
    else:
        if form == "graded":
            small = (rows["catch"] * rng.uniform(0.2, 0.4, len(rows))).round(1)
            rows = pd.concat(
                [rows.assign(size="S", catch=small), rows.assign(size="L", catch=(rows["catch"] - small).round(1))]
            )
        table = hauls.merge(rows).sample(frac=1, random_state=int(rng.integers(99)))
    table = table.drop(columns="haul") if rng.random() < 0.5 else table
    return csv_file(table.rename(columns=names)), {}, names


@pytest.mark.parametrize("form", ["wide", "long", "graded", "two tables"])
@pytest.mark.parametrize("seed", range(12))
def test_one_fleet_gives_one_index_or_a_question(csv_file, form, seed):
    """Each question is answered truthfully, from its own list, and the index must then be the fleet's."""
    rng = np.random.default_rng([seed, len(form)])
    hauls, catches = simulated_fleet(rng)
    path, settings, names = laid_out(rng, form, hauls, catches, csv_file)
    truths = [{f"columns.{role}": header} for role, header in names.items()]
    reading = Reading(species="COD")
    for _ in range(6):
        try:
            logbook = cpuestd.read_logbook(path, **settings, **reading.model_dump(exclude_none=True))
            break
        except Ambiguous as asked:
            answers = (asked.parts or [asked])[0].answers
            reading = reading.answered(next(answer for answer in answers if answer.settings in truths))
    table, year = cpuestd.nominal(logbook).index.table, hauls["date"].str[:4]
    expected = catches["COD"].groupby(year).sum() / hauls["effort"].groupby(year).sum()
    assert table["cpue"].tolist() == pytest.approx(expected.tolist(), rel=1e-12)
    assert (len(logbook.records), (logbook.records["catch"] == 0).sum()) == (len(hauls), (catches["COD"] == 0).sum())
    assert logbook.catches.groupby("species")["catch"].sum().to_dict() == pytest.approx(catches.sum().to_dict())


HEAD = "vessel,date,haul,hours,species,catch\n"
FILLER = "".join(f"B,2020-07-{day},{day},2,{name},1\n" for day in range(10, 30) for name in ("HAD", "POK"))


def amounts(logbook):
    return logbook.records.query("vessel == 'A'")[["catch", "effort"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "second", [",,,,COD,5", "A,2020-06-01,1,,COD,5", "A,2020-06-01,1,0,COD,5", ",,1,,COD,5", "A,NA,1,NA,COD,5"]
)
@pytest.mark.parametrize("haul", [None, ""])
def test_a_row_may_leave_out_what_the_one_above_gives(logbook_of, second, haul):
    text = f"{HEAD}A,2020-06-01,1,2,HAD,9\n{second}\nA,2020-06-02,2,3,HAD,7\n"
    logbook = logbook_of(text, species="COD", columns={} if haul is None else {"haul": haul})
    assert amounts(logbook) == [[5, 2], [0, 3]]


def test_haul_numbers_may_start_again_each_day(logbook_of):
    rows = [f"A,2020-06-0{day},{haul},2,{name},{day}\n" for day in (1, 2) for haul in (1, 2) for name in ("COD", "HAD")]
    assert amounts(logbook_of(HEAD + "".join(rows), species="COD")) == [[1, 2], [1, 2], [2, 2], [2, 2]]


def test_two_hauls_that_differ_only_in_their_time(logbook_of):
    rows = [f"A,2020-06-01,{time},2,{name},5\n" for time in ("06:00", "11:00") for name in ("COD", "HAD")]
    assert amounts(logbook_of(HEAD.replace("haul", "shot at") + "".join(rows), species="COD")) == [[5, 2], [5, 2]]


def test_a_slip_in_one_row_rejects_its_haul_and_names_that_row(logbook_of):
    logbook = logbook_of(f"{HEAD}A,2020-06-01,1,2,HAD,9\nA,2020-06-01,1,20,COD,5\n{FILLER}", species="COD")
    assert amounts(logbook) == []
    assert logbook.findings[["row", "column", "value", "code"]].to_numpy().tolist() == [
        [3, "hours", "20", "haul-mismatch"]
    ]


def test_effort_that_is_shared_out_among_the_rows_is_asked_about(logbook_of):
    text = f"{HEAD}A,2020-06-01,1,1.5,HAD,9\nA,2020-06-01,1,0.5,COD,3\n"
    with pytest.raises(Ambiguous, match="effort differs") as asked:
        logbook_of(text, species="COD")
    assert amounts(logbook_of(text, species="COD", **asked.value.answers[0].settings)) == [[3, 2]]


def test_an_identifier_that_only_numbers_the_rows(logbook_of):
    text = HEAD.replace("haul", "event_id") + "A,2020-06-01,1,2,HAD,9\nA,2020-06-01,2,2,COD,3\nA,2020-06-02,3,4,HAD,1\n"
    assert amounts(logbook_of(text, species="COD")) == [[3, 2], [0, 4]]


def test_a_file_in_which_the_species_was_never_caught(csv_file):
    files = [
        csv_file(HEAD + FILLER, "a.csv"),
        csv_file(HEAD + "A,2021-06-01,1,2,COD,5\nA,2021-06-01,1,2,HAD,5\n", "b.csv"),
    ]
    with pytest.raises(Ambiguous, match="--species COD"):
        cpuestd.read_logbook(files)
    assert cpuestd.read_logbook(files, species="COD").records["catch"].tolist() == [0] * 20 + [5]
    with pytest.raises(DataError, match="no species 'COD'"):
        cpuestd.read_logbook([files[1], csv_file(HEAD + "A,2021-06-01,1,2,POK,5\n", "c.csv")], species="COD")


def test_a_species_that_is_spelt_in_two_ways(logbook_of):
    text = f"{HEAD}A,2020-06-01,1,2,COD,5\nA,2021-06-01,2,2,COD - Atlantic cod,5\n{FILLER}"
    assert '--species "COD - Atlantic cod"' in logbook_of(text, species="COD").warnings[0]


def test_keys_that_lost_their_zeros(csv_file):
    hauls, catches = csv_file("set,year,hooks\n001,2020,5\n002,2020,6\n", "h.csv"), csv_file("set,kg\n2,7\n", "c.csv")
    assert cpuestd.read_logbook(hauls, catches=catches).records["catch"].tolist() == [0, 7]


def test_only_the_wanted_species_faults_reject_a_haul(logbook_of):
    rows = "A,2020-06-01,1,2,HAD,lots\nA,2020-06-01,1,2,COD,5\nA,2020-06-02,2,2,HAD,1\nA,2020-06-02,2,2,COD,some\n"
    logbook = logbook_of(HEAD + rows + "A,2020-06-03,3,4,,\n", species="COD")
    assert amounts(logbook) == [[5, 2], [0, 4]]
    assert logbook.findings[["row", "code"]].to_numpy().tolist() == [[5, "catch-unreadable"]]
    assert not any("positive catches only" in note for note in logbook.notes)


def test_a_row_that_was_entered_twice_counts_once(logbook_of):
    text = f"{HEAD}A,2020-06-01,1,2,COD,5\nA,2020-06-01,1,2,COD,5\n{FILLER}"
    logbook = logbook_of(text, species="COD")
    assert (amounts(logbook), logbook.findings["code"].tolist()) == ([[5, 2]], ["catch-row-repeated"])
    assert amounts(logbook_of(text, species="COD", repeats="sum")) == [[10, 2]]


def test_a_total_on_every_length_row_is_asked_about(logbook_of):
    rows = [f"A,2020-06-0{haul},{haul},2,COD,{10 * haul},{cm}\n" for haul in (1, 2, 3) for cm in (30, 40)]
    text = HEAD.replace("\n", ",cm\n") + "".join(rows)
    with pytest.raises(Ambiguous) as asked:
        logbook_of(text)
    assert amounts(logbook_of(text, **asked.value.answers[0].settings)) == [[10, 2], [20, 2], [30, 2]]


def test_a_hauls_total_row_is_not_added(logbook_of):
    text = f"{HEAD}A,2020-06-01,1,2,COD,5\nA,2020-06-01,1,2,HAD,3\nA,2020-06-01,1,2,Total,8\n{FILLER}"
    assert amounts(logbook_of(text, species="all")) == [[8, 2]]


def test_a_condition_on_the_rows_keeps_the_haul(logbook_of):
    rows = "A,2020-06-01,1,2,COD,5,kept\nA,2020-06-01,1,2,COD,2,discarded\nA,2020-06-02,2,3,COD,4,discarded\n"
    text = HEAD.replace("\n", ",fate\n") + rows
    assert amounts(logbook_of(text, where="fate == kept")) == [[5, 2], [0, 3]]
    assert amounts(logbook_of(text, where="hours > 2")) == [[4, 3]]
    with pytest.raises(DataError, match="Did you mean 'kept'"):
        logbook_of(text, where="fate == keep")


def test_rows_in_several_units_are_converted_before_they_are_summed(logbook_of):
    text = HEAD.replace("\n", ",unit\n") + "A,2020-06-01,1,2,COD,500,kg\nA,2020-06-01,1,2,HAD,2,t\n"
    assert amounts(logbook_of(text, species="all")) == [[2.5, 2]]


def test_repeats_with_an_unknown_label_are_asked_about(logbook_of):
    rows = [f"A,2020-06-0{day},{day},{kind},{day + len(kind)}\n" for day in (1, 2, 3) for kind in ("sei", "hyse")]
    text = "vessel,date,hours,slag,catch\n" + "".join(rows)
    with pytest.raises(Ambiguous, match=r"(?s)--column species=slag.*--repeats sum.*--repeats separate"):
        logbook_of(text)
    assert amounts(logbook_of(text, repeats="sum")) == [[9, 1], [11, 2], [13, 3]]
    assert len(logbook_of(text, repeats="separate").records) == 6


def test_repeats_with_nothing_to_explain_them_are_told(logbook_of):
    logbook = logbook_of("vessel,date,hours,catch\nA,2020-06-01,2,5\nA,2020-06-01,2,7\nA,2020-06-02,3,1\n")
    assert len(logbook.records) == 3
    assert (logbook.warnings[0].code, logbook.warnings[0].remedy) == ("repeated-hauls", {"repeats": "sum"})


def test_an_unknown_species_is_refused_with_the_nearest(logbook_of):
    with pytest.raises(DataError, match="Did you mean 'HAD'"):
        logbook_of(HEAD + FILLER, species="HADD")


def test_a_key_of_several_columns(csv_file):
    hauls = csv_file("vessel,set,date,hooks,notes\nA,1,2020-06-01,5,x\nB,1,2020-06-01,6,\nB,2,2020-06-02,7,\n", "h.csv")
    catches = csv_file("Set;Vessel;species;weight;notes\n1;B;COD;2,5;y\n1.0;A;COD;3;\n", "c.csv")
    records = cpuestd.read_logbook(hauls, catches=catches).records
    assert records[["catch", "effort"]].to_numpy().tolist() == [[3, 5], [2.5, 6], [0, 7]]


def test_a_key_that_does_not_tell_hauls_apart(csv_file):
    hauls = csv_file("set,date,hooks\n1,2020-06-01,5\n1,2020-06-02,6\n", "h.csv")
    with pytest.raises(DataError, match="rows 2, 3 have the same set"):
        cpuestd.read_logbook(hauls, catches=csv_file("set,catch\n1,2\n", "c.csv"))


def test_keys_under_two_names_and_a_fault_in_the_catches(csv_file):
    hauls = csv_file("ref,date,hooks\na,2020-06-01,5\nb,2020-06-02,6\n", "h.csv")
    catches = csv_file("parent,catch\nb,2\nb,3\na,-1\n", "c.csv")
    logbook = cpuestd.read_logbook(
        hauls, catches=catches, columns={"haul": "ref"}, per_file={"c.csv": {"columns": {"haul": "parent"}}}
    )
    assert logbook.records["catch"].tolist() == [5]
    assert logbook.findings[["file", "row", "code"]].to_numpy().tolist() == [["c.csv", 4, "catch-negative"]]


def test_sheets_of_hauls_and_catches_are_joined(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"haul": [1, 2], "year": 2020, "hours": [2, 3]}).to_excel(book, sheet_name="Hauls", index=False)
        pd.DataFrame({"haul": [2], "species": "COD", "weight": [9]}).to_excel(book, sheet_name="Catch", index=False)
    assert cpuestd.read_logbook(tmp_path / "book.xlsx", sheet="*").records["catch"].tolist() == [0, 9]


WIDE_TABLE = "year,hooks,cod_kg,cod_n,cod_usd,had_kg,had_n\n2020,9,5,2,70,1,1\n2020,8,,3,,2,1\n2020,7,,,,4,2\n"


def test_a_wide_table_asks_for_the_unit_and_about_blanks(logbook_of):
    with pytest.raises(Ambiguous) as asked:
        logbook_of(WIDE_TABLE, species="cod")
    assert [part.choices for part in asked.value.parts] == [("cod_kg", "cod_n"), ("zero", "error")]


def test_a_blank_weight_beside_a_count_is_no_zero(logbook_of):
    logbook = logbook_of(WIDE_TABLE, species=["cod", "had"], catch_unit="kg", blank_catch="zero")
    assert logbook.records["catch"].tolist() == [6, 4]
    assert logbook.findings[["row", "column", "code"]].to_numpy().tolist() == [[3, "cod_kg", "catch-blank-counted"]]
    tidy = logbook_of("year,weight,count\n2020,,3\n2020,,0\n", columns={"catch": "weight"}, blank_catch="zero")
    assert tidy.findings[["row", "code"]].to_numpy().tolist() == [[2, "catch-blank-counted"]]


def test_a_species_under_two_codes_is_told(logbook_of):
    text = (
        "year,haul,hours,SpecCode,AphiaID,catch\n2020,1,2,164712,126436,5\n2020,2,2,126436,126436,7\n2020,2,2,3,4,1\n"
    )
    assert logbook_of(text, species=126436).records["catch"].tolist() == [5, 7]
    assert [each.remedy for each in logbook_of(text, species=164712).warnings] == [{"species": ["164712", "126436"]}]


@pytest.mark.parametrize("haul", ["haul", "note"])
def test_one_number_written_in_two_ways_is_one_haul(logbook_of, haul):
    rows = "A,2020-06-01,1,60.1,4,2,COD,5\nA,2020-06-01,1,60.10,4.0,2.0,HAD,3\nA,2020-06-02,2,61,4,3,HAD,1\n"
    logbook = logbook_of(f"vessel,date,{haul},lat,lon,hours,species,catch\n{rows}", species="COD")
    assert amounts(logbook) == [[5, 2], [0, 3]]
