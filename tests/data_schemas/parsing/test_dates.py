import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_schemas.errors import Ambiguous
from data_schemas.parsing.dates import parse_dates
from data_schemas.reading import Reading

seeded = settings(derandomize=True, max_examples=8, deadline=None, database=None)
days = st.lists(st.dates(datetime.date(1950, 1, 1), datetime.date(2025, 12, 31)), min_size=10, max_size=30)
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
SELF_EVIDENT = [
    "{y}-{m:02}-{d:02}",
    "{y}/{m}/{d} 23:59",
    "{y}-{m:02}-{d:02}T23:30:00-09:00",
    "{y}{m:02}{d:02}",
    "{d}-{name}-{short:02}",
    "{d} {name} {y}",
    "{name} {d}, {y}",
    "{y}年{m}月{d}日",
    "{y}년 {m}월 {d}일",
    "{y}. {m}. {d}.",
    "民國{roc}年{m}月{d}日",
    "{serial}",
    "{serial}.99",
]
DECLARED = [
    ({"date_order": "dmy"}, ["{d}/{m}/{y}", "{d:02}.{m:02}.{short:02}", "{d:02}{m:02}{y}", "{d:02}{m:02}{short:02}"]),
    ({"date_order": "mdy"}, ["{m}/{d}/{y} 1:05 PM", "{m:02}-{d:02}-{short:02}"]),
    ({"date_order": "ymd"}, ["{short:02}/{m}/{d}", "{short:02}{m:02}{d:02}"]),
    ({"calendar": "roc"}, ["{roc}/{m}/{d}", "{roc}{m:02}{d:02}", "{roc}年{m}月{d}日"]),
]


def spelt(form, day):
    serial = (day - datetime.date(1899, 12, 30)).days
    years = {"y": day.year, "short": day.year % 100, "roc": day.year - 1911}
    return form.format(**years, m=day.month, d=day.day, name=MONTHS[day.month - 1], serial=serial)


@seeded
@given(days)
def test_a_date_survives_every_spelling(days):
    for reading, forms in [({}, SELF_EVIDENT), *DECLARED]:
        words = pd.Series([spelt(form, day) for form in forms for day in days])
        assert parse_dates(words, Reading(**reading)).dt.date.tolist() == days * len(forms)


@settings(seeded, max_examples=40)
@given(
    st.lists(st.dates(datetime.date(2001, 1, 1), datetime.date(2025, 12, 31)), min_size=1, max_size=3),
    st.sampled_from(
        ["{d}/{m}/{y}", "{m}/{d}/{y}", "{d}/{m}/{short:02}", "{m}/{d}/{short:02}", "{short:02}/{m}/{d:02}"]
    ),
)
def test_an_order_is_inferred_rightly_or_not_at_all(days, form):
    try:
        dates = parse_dates(pd.Series([spelt(form, day) for day in days]))
    except Ambiguous:
        assert "short" in form or all(day.day <= 12 for day in days)
    else:
        assert dates.dt.date.tolist() == days


def test_other_spellings_and_non_dates():
    words = [
        "２０２０／９／１５",
        "令和2年9月15日",
        "R2.9.15",
        "15 сентября 2020 г.",
        "Tue, 15 Sept 2020",
        "2020/9/15(火)",
    ]
    assert (parse_dates(pd.Series(words)) == "2020-09-15").all()
    assert (
        parse_dates(pd.Series(["2021-02-29", "2020-13-01", "15 Foo 2020", "2020-09-15x", "2020-09-00", "1899-12-30"]))
        .isna()
        .all()
    )


def dated(*words):
    return "date,catch\n" + "".join(f"{word},1\n" for word in words)


def test_one_date_settles_a_column(logbook_of):
    with pytest.raises(Ambiguous, match="--date-order dmy or --date-order mdy"):
        logbook_of(dated("01/09/2020", "02/09/2020"))
    assert logbook_of(dated("01/09/2020", "02/09/2020"), date_order="mdy").records["month"].tolist() == [1, 2]
    logbook = logbook_of(dated("01/09/2020", "02/09/2020", "13/09/2020"))
    assert logbook.records["month"].tolist() == [9, 9, 9]
    assert logbook.inferences[["setting", "value"]].to_numpy().tolist() == [["date_order", "dmy"]]


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        (["13/09/2020", "09/14/2020", "01/02/2020"], "some dates are day first and some month first"),
        (["2020-01-09", "2020-02-09", "2020-03-09", "13/09/2020", "14/09/2020", "15/09/2020"], "swapped"),
        (["109/09/15", "109/09/16"], "--calendar roc"),
        (["200915", "201009"], "--date-order ymd"),
        (["1090915"], "--calendar roc"),
    ],
)
def test_doubtful_columns_are_refused(logbook_of, words, problem):
    with pytest.raises(Ambiguous, match=problem):
        logbook_of(dated(*words))


def test_split_columns_and_short_years(logbook_of):
    text = "年,月,日,catch\n99,9月,15日,1\n"
    with pytest.raises(Ambiguous, match="--calendar"):
        logbook_of(text)
    assert logbook_of(text, calendar="roc").records["date"].item() == pd.Timestamp("2010-09-15")
    assert logbook_of(text, calendar="gregorian").records["year"].item() == 1999


def test_a_month_alone_gives_no_day(logbook_of):
    records = logbook_of(dated("2020-09", "Oct 2020", "2020年11月")).records
    assert records["month"].tolist() == [9, 10, 11]
    assert records["date"].isna().all()
    assert logbook_of(dated("202009", "201010")).records["year"].tolist() == [2020, 2010]
