import datetime
import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import cpuestd
from data_schemas.errors import Ambiguous
from data_schemas.reading import Reading
from data_schemas.table import read_table

HEADER = ["vessel", "date", "lat", "lon", "catch", "effort"]
ROWS = [["007", "2020-09-01", 40.5, 150.25, 1250.5, 2], ["B", "2020-09-13", 41.125, 151.0, 1.168, 1]]


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in files.items():
            archive.writestr(name, part)
    return content.getvalue()


def xlsx(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("log")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    book.save(content)
    return content.getvalue()


CLEAN = text([HEADER, *ROWS])
DATED = [[row[0], datetime.datetime.fromisoformat(row[1] + "T23:30"), *row[2:]] for row in ROWS]
FORMS = {
    "tabs": text([HEADER, *ROWS], "\t").encode(),
    "pipes": text([HEADER, *ROWS], "|").encode(),
    "spaces": text([HEADER, *ROWS], "   ").encode(),
    "semicolons and decimal commas": text([HEADER, *ROWS], ";").replace(".", ",").encode(),
    "spaces before quotes": text([[f'"{value}"' for value in row] for row in [HEADER, *ROWS]], ", ").encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "unmarked utf-16": CLEAN.encode("utf-16-be"),
    "old line ends": CLEAN.replace("\n", "\r").encode(),
    "sep line": ("sep=;\r\n" + text([HEADER, *ROWS], ";")).encode(),
    "titles": ("Saury logbook, 2020\nExported:,2021-01-05\n\n" + CLEAN).encode(),
    "groups": ("Who,,Position,,Fishing,\n" + CLEAN).encode(),
    "split header": ("vessel,date,Position,,catch,effort\n,,lat,lon,,\n" + text(ROWS)).encode(),
    "units": text([HEADER, ["", "", "deg", "deg", "(kg)", "hauls"], *ROWS]).encode(),
    "totals and notes": (CLEAN + ",,,,,\nTotal,,,,1251.668,3\n\n* provisional\n").encode(),
    "two languages": ("船名,日付,緯度,経度,漁獲量,努力量\n" + CLEAN).encode(),
    "two files joined": text([HEADER, ROWS[0], HEADER, ROWS[1]]).encode(),
    "trailing delimiters": text([HEADER, *([*row, ""] for row in ROWS)]).encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"log.csv": CLEAN, "__MACOSX/._log.csv": "x"}),
    "xlsx": xlsx(
        Notes=[["Read me first"]], Log=[["A title"], [], HEADER, *DATED, ["合計", None, None, None, 1251.668]]
    ),
    "xls": xls([HEADER, *ROWS]),
    "parquet": pd.DataFrame(DATED, columns=HEADER, index=[5, 9]).to_parquet(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="logbook.dat"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_records(saved, form):
    logbook = cpuestd.read_logbook(saved(FORMS[form]))
    assert logbook.records.astype({"date": "str"})[HEADER].to_numpy().tolist() == ROWS
    assert logbook.summary["rows"] == 2
    assert logbook.findings.empty


def test_rows_are_numbered_as_on_the_sheet_and_guesses_are_told(saved):
    logbook = cpuestd.read_logbook(saved(FORMS["xlsx"]))
    assert logbook.records["row"].tolist() == [4, 5]
    told = logbook.inferences[["setting", "value"]].to_numpy().tolist()
    assert told == [["sheet", "Log"], ["header_row", "3"], ["", "row 6"]]


@pytest.mark.parametrize(
    ("encoding", "header", "names"),
    [
        ("cp932", "船名,操業日,緯度,経度,漁獲量（トン）,操業回数", ["第八幸運丸", "表丸"]),
        ("gbk", "船名,作业日期,纬度,经度,渔获量(吨),网次", ["鲁荣远渔", "明华"]),
        ("big5", "船名,作業日期,緯度,經度,漁獲量(公噸),網次", ["穩發", "許功蓋"]),
        ("cp949", "선박명,조업일자,위도,경도,어획량(톤),조업횟수", ["동원", "청룡"]),
        ("cp1251", "Судно,Дата,Широта,Долгота,Вылов (т),Усилие", ["Капитан Олейник", "МРТК"]),
        ("cp1252", "VESSEL NAME,Date,Latitude (°N),Longitude (°E),Catch_t,Hauls", ["Ålesund", "São José"]),
    ],
)
@pytest.mark.parametrize("english", [False, True])
def test_code_pages_and_headers_in_each_language(saved, encoding, header, names, english):
    names = [names[0], names[1] + " " + names[0]]
    rows = [HEADER if english else [header], *([name, *row[1:]] for name, row in zip(names, ROWS, strict=True))]
    try:
        logbook = cpuestd.read_logbook(saved(text(rows).encode(encoding)))
    except Ambiguous as doubt:
        assert english
        assert encoding in doubt.choices
        logbook = cpuestd.read_logbook(saved(text(rows).encode(encoding)), encoding=encoding)
    assert list(logbook.headers) == HEADER
    assert logbook.records["vessel"].tolist() == names
    assert logbook.units.get("catch") == (None if english else "t")


def test_too_little_text_is_not_guessed_at(saved):
    with pytest.raises(Ambiguous, match=r"(?s)cp949 gives 청룡.*--encoding"):
        cpuestd.read_logbook(saved("vessel,year,catch\n청룡,2020,1\n".encode("cp949")))


def test_a_stray_byte_is_named(saved):
    with pytest.raises(cpuestd.DataError, match="line 3"):
        read_table(saved("vessel,year\nÅlesund,2020\n".encode() + b"Troms\xf8,2020\n"))


def test_several_sheets_are_chosen_between_or_pooled(saved):
    path = saved(xlsx(A=[HEADER, ROWS[0]], B=[HEADER, ROWS[1]]), "log.xlsx")
    with pytest.raises(Ambiguous, match="--sheet"):
        cpuestd.read_logbook(path)
    assert cpuestd.read_logbook(path, sheet="b").records["vessel"].tolist() == ["B"]
    assert cpuestd.read_logbook(path, sheet=2).records["vessel"].tolist() == ["007"]
    assert cpuestd.read_logbook(path, sheet="*").records["file"].tolist() == ["log.xlsx [A]", "log.xlsx [B]"]


def test_a_spreadsheet_error_is_not_a_blank(saved):
    path = saved(xlsx(Log=[["year", "catch"], [2020, "#DIV/0!"], [2020, None], [2020, "12,5"], [2020, 1.168]]))
    logbook = cpuestd.read_logbook(path, blank_catch="zero")
    assert logbook.findings[["row", "value", "code"]].to_numpy().tolist() == [[2, "#DIV/0!", "catch-unreadable"]]
    assert logbook.records["catch"].tolist() == [0, 12.5, 1.168]


def test_stored_numbers_among_typed_ones(saved):
    path = saved(xlsx(Log=[["year", "catch"], [2020, "1.250,5"], [2020, "3.000"], [2020, 1.168]]))
    assert cpuestd.read_logbook(path).records["catch"].tolist() == [1250.5, 3000, 1.168]


def test_ragged_lines_are_rejected_not_shifted(logbook_of, csv_file):
    content = "year,catch,effort,depth,remark\n2020,1,1,90\n2020,1,5,1,90,x\n2020,2,1,90,\n2020,3,1\n2020,4,1,80,ok\n"
    logbook = logbook_of(content)
    assert logbook.records["row"].tolist() == [2, 4, 6]
    assert logbook.findings.query("code == 'row-ragged'")["row"].tolist() == [3, 5]
    with pytest.raises(cpuestd.DataError, match="line 3: its 6 fields"):
        read_table(csv_file(content))


def test_unquoted_decimal_commas_are_not_read_as_other_columns(logbook_of):
    with pytest.raises(cpuestd.DataError, match="line 2: its 4 fields"):
        logbook_of("year,catch,effort\n2020,1,5,2\n2020,2,5,2\n2020,3,2\n")


@pytest.mark.parametrize("rest", ["2020,2,b\n2020,3,c\n", '2020,2,b\n2020,3,"c"\n', '2020,2,"b"\n'])
def test_an_open_quote_does_not_swallow_records(logbook_of, rest):
    with pytest.raises(cpuestd.DataError, match="line 2: a quotation mark"):
        logbook_of('year,catch,remark\n2020,1,"a\n' + rest)


def test_subtotals_go_but_a_vessel_named_total_stays(logbook_of):
    assert logbook_of("year,vessel,catch\n2020,A,1\n2020,B,2\n2020,Total,3\n").records["catch"].sum() == 3
    assert logbook_of("year,vessel,catch\n2020,A,1\n2020,B,2\n2020,Total,5\n").records["catch"].sum() == 8


def test_each_guess_can_be_overridden(csv_file):
    table = read_table(csv_file("year,catch\nx,y\na:b\n1:2\n"), Reading(delimiter=":", header_row=3))
    assert table.cells.to_dict("index") == {4: {"a": "1", "b": "2"}}


@pytest.mark.parametrize("form", ["gzip", "zip", "xlsx", "xls", "parquet"])
def test_a_file_that_is_cut_short_is_refused_by_name(saved, form):
    with pytest.raises(cpuestd.DataError, match=r"logbook\.dat.*damaged"):
        read_table(saved(FORMS[form][: len(FORMS[form]) // 3]))


def test_a_three_row_header_with_merged_cells(shared):
    cells = read_table(shared / "data/saury/npfc_footprint_2023.xlsx", Reading(sheet="Catch")).cells
    assert cells["Year"].tolist() == [str(year) for year in range(2022, 1994, -1)]
    assert cells.loc[8, ["China Total", "Japan Stick-held dip net NW"]].tolist() == ["35477.399", "3309"]


def test_a_long_column_of_different_numbers_is_read_as_carefully(logbook_of):
    odd = [" 7.5 ", "NA", "-", "1.2.3", '"1,168"', "８.５", "1e3", "2020-01", '"9\n"', "-4.25"]
    catches = [f"{number / 7:.6f}" for number in range(1, 3000)] + odd
    logbook = logbook_of(
        "year,catch,id\n" + "".join(f"2020,{c},{n:05}\n" for n, c in enumerate(catches)) + "Total,9,\n"
    )
    assert logbook.records["catch"].tail(6).tolist() == [428.428571, 7.5, 1168, 8.5, 1000, 9]
    assert logbook.records["id"].iloc[7] == "00007"
    errors = logbook.findings.query("severity == 'error'")
    assert errors["code"].str.removeprefix("catch-").tolist() == ["blank"] * 2 + ["unreadable"] * 2 + ["negative"]
    assert errors["row"].tolist() == [3002, 3003, 3004, 3008, 3011]
