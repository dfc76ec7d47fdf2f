"""What --public shows. The logbook is simulated, with a vessel, a skipper and a lone member planted in it."""

import base64
import io
import re
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpuestd
from cpuestd.pipeline.folder import filtered
from cpuestd.prepare.audience import Audience
from cpuestd.prepare.confidentiality import withheld
from cpuestd.report.document import Text, picture, shown, table_view
from cpuestd.spec.methods import METHODS
from data_schemas.messages import note, warning

PLANTED = re.compile(rb"SIM-0|Lonely|Skipper[A-Z]|Atlantis|Ghost", re.IGNORECASE)
EVERYTHING = """
[logbook]
files = "logbook.csv"
species = "saury"
where = ["skipper != SkipperOut", "vessel != SIM-002", "month >= 1"]
missing = ["vessel=Ghost"]
derive = ["big = vessel == 'SIM-003'"]
totals = "totals.csv"

[[index]]
method = "auto"
[[index]]
method = "glm"
formula = "year + month + member + skipper + I(vessel == 'SIM-004')"
select.formulas = ["year + skipper"]
[[index]]
method = "glm"
series = "members"
formula = "year*member + skipper"
by = "member"
[[index]]
method = "gam"
formula = "year + member + re(vessel) + s(lon, lat, k=8)"
[[index]]
method = "spatiotemporal"
formula = "year + member + skipper"
mesh = 300
[[index]]
method = "rfp"
standard_vessel = "SIM-005"
min_comparisons = 5
[[index]]
method = "rfp-network"
min_comparisons = 5
[[index]]
method = "nominal"
[[index]]
method = "swept-area"
effort_km2 = 0.1
area_weights = { north = 1, south = 2 }

[[export]]
to = "ss3"
series = ["auto"]
[[export]]
to = "jabba"
series = ["auto"]
"""


def planted(table):
    """Atlantis has one vessel, and only that vessel fished in 1999. One skipper moves among all the vessels."""
    table = table.assign(vessel=table["vessel"].replace({"SIM-001": "Lonely Maru"}))
    is_lonely, number = table["vessel"] == "Lonely Maru", table["vessel"].str[-1].map(ord)
    table = table.assign(
        member=np.where(is_lonely, "Atlantis", np.where(number % 2, "Odd", "Even")),
        skipper=np.where(table["date"].dt.day == 9, "SkipperAll", "Skipper" + (65 + number % 5).map(chr)),
        area=np.where(table["lat"] > table["lat"].median(), "north", "south"),
    )
    table.loc[(table["vessel"] == "SIM-006") & (table["date"].dt.day == 3), "skipper"] = "SkipperOut"
    early = table[is_lonely & (table["date"].dt.year == table["date"][is_lonely].dt.year.min())]
    return pd.concat([table, early.assign(date=early["date"].map(lambda day: day.replace(year=1999)))])


@pytest.fixture(scope="module")
def fleet():
    return planted(cpuestd.simulate(seed=2, years=4, vessels=20).logbook[::3])


def contents(folder):
    """Of every file and name, and of all that a report or a paper holds within it."""
    for path in Path(folder).rglob("*"):
        yield path, path.as_posix().encode()
        if path.suffix == ".docx":
            archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
            yield from ((path, archive.read(name)) for name in archive.namelist() if not name.endswith(".png"))
        elif path.is_file():
            parts = re.split(rb'data:[^"]*?;base64,([^"]*)', path.read_bytes())
            yield from ((path, part) for part in parts[::2])
            yield from ((path, re.sub(rb'base64,[^"]*', b"", base64.b64decode(part))) for part in parts[1::2])


def naming(folder):
    return sorted({path.as_posix() for path, content in contents(folder) if PLANTED.search(content)})


@pytest.mark.long
def test_no_output_of_any_method_names_a_vessel_a_skipper_or_a_lone_member(cli, csv_file):
    table = cpuestd.simulate(seed=2, years=4, vessels=20, scenario="switching").logbook
    table = planted(table[table["haul"] % 3 == 0])
    csv_file(table.assign(haul=table["haul"].astype(str) + table["date"].dt.year.astype(str)))
    members = pd.MultiIndex.from_product([[1999, 2001, 2002, 2003, 2004], ["Atlantis", "Odd", "Even"]])
    csv_file(members.to_frame(name=["year", "member"]).assign(catch=1e6), "totals.csv")
    csv_file(EVERYTHING, "all.toml")
    assert set(re.findall(r'method = "(.*)"', EVERYTHING)) == set(METHODS)
    assert cli("validate", "logbook.csv", "--species", "saury", "--no-report").status == 0
    assert cli("run", "all.toml", "--no-report").status == 0
    assert {"results/records.csv", "results/rfp/gpf.csv", "results/glm/index.json"} <= set(naming("results"))
    outcome = cli("run", "all.toml", "--public", "--paper")
    assert outcome.status == 0, outcome.stderr
    assert naming("results") == []
    assert len(list(Path("results").glob("*/index.csv"))) == len(list(Path("results").glob("*/index.json"))) == 9
    assert "files-withheld" not in Path("results/messages.csv").read_text()
    assert Path("results/report.html").read_text("utf-8").count("<img") > 15
    years = (pd.read_csv(path).get("year", []) for path in Path("results").rglob("*.csv"))
    assert 1999 not in {year for column in years for year in column}


def test_a_year_of_one_vessel_is_withheld_before_the_fit(fleet):
    public = cpuestd.glm(cpuestd.read_logbook(fleet, public=True), "year + vessel")
    without = cpuestd.glm(cpuestd.read_logbook(fleet.query("date > '2000'")), "year + vessel")
    pd.testing.assert_frame_equal(public.index.table, without.index.table)
    pd.testing.assert_frame_equal(public.account, without.account)
    assert "Values in 1999 are withheld" in " ".join(public.index.warnings)


def test_a_condition_on_one_vessel_leaves_no_trace_in_the_account(cli, csv_file, fleet):
    table = fleet.query("date > '2000'")
    flags = ["--where", "month > 6", "--public", "--no-report"]
    cli("validate", csv_file(table), "--where", "vessel != SIM-002", *flags, "--out", "a")
    cli("validate", csv_file(table.query("vessel != 'SIM-002'")), *flags, "--out", "b")
    assert Path("a/account.csv").read_text() == Path("b/account.csv").read_text()
    assert pd.read_csv("a/account.csv")["step"].tolist() == ["Rows read", "Fails the condition month > 6"]
    assert f'"rows": {(table["vessel"] != "SIM-002").sum()},' in Path("a/summary.json").read_text()


def test_no_alternative_differs_from_the_index_by_a_lone_member(cli, csv_file, fleet):
    csv_file(fleet)
    csv_file('logbook.files = "logbook.csv"\nindex = [{ method = "glm" }]\nsensitivity.only = ["members"]', "a.toml")
    for flags, members in (([], ["atlantis", "even", "odd"]), (["--public"], ["even", "odd"])):
        assert cli("run", "a.toml", "--no-report", *flags).status == 0
        assert sorted(path.name[8:] for path in Path("results/sensitivity").glob("without-*")) == members
    # With both of the others, the index's own records would give those of Atlantis.
    assert pd.read_csv("results/glm/members.csv").groupby("year")["member"].nunique().max() <= 2
    assert pd.read_csv("results/sensitivity/without-odd/index.csv")["records"].isna().all()


def test_totals_are_blank_where_an_index_leaves_out_few_vessels(fleet):
    table = fleet.query("date > '2000'")
    table = table.assign(sst=table["sst"].mask((table["vessel"] == "SIM-002") & (table["date"].dt.year == 2002)))
    private, public = (cpuestd.glm(cpuestd.read_logbook(table, public=each), "year + sst") for each in (False, True))
    assert table["sst"].isna().any() and public.index.table["index"].equals(private.index.table["index"])
    assert public.index.table.set_index("year")[["nominal", "records"]].isna().all(axis=1).tolist() == [0, 1, 0, 0]
    assert public.account["step"].tolist() == ["Rows read"]


def test_tactics_of_too_few_vessels_are_not_shown(cli, csv_file):
    table = cpuestd.simulate(years=3, vessels=8, scenario="mixed").logbook
    flags = ["--species", "saury", "--targeting", "cluster", "--public", "--min-vessels", 5, "--no-report"]
    cli("validate", csv_file(table), *flags)
    vessels = table.groupby([table["lat"] // 1 + 0.5, table["lon"] // 1 + 0.5])["vessel"].nunique()
    cells = pd.read_csv("results/targeting/cells.csv").query("size == 1")
    assert set(zip(cells["lat"], cells["lon"], strict=True)) == set(vessels.index[vessels >= 5]) != set(vessels.index)


def test_a_public_rfp_has_no_power_factors(cli, csv_file, small_fleet):
    flags = ["--method", "rfp", "--public", "--no-report", "--no-study"]
    assert cli("standardize", csv_file(small_fleet.logbook), *flags).status == 0
    assert {path.name for path in Path("results").glob("*.*") if path.name[0] != "."} == {
        *("index.csv", "index.json", "account.csv", "messages.csv")
    }


def test_what_is_withheld_from_a_total_rests_on_enough_vessels():
    records = pd.DataFrame({"vessel": [*"ABCABCDX", *"ABCXYZ"]})
    groups, totals = np.array([0, 0, 0, 1, 1, 1, 1, 2, 3, 3, 3, 4, 5, 6]), np.repeat([1, 2], [8, 6])
    assert withheld(records, groups, 3, totals).tolist() == [True, False, True, False, True, True, True]


def test_whatever_does_not_say_that_it_is_public_is_withheld():
    audience, table = Audience(True, 3, {"Kita Maru", "12"}), pd.DataFrame({"a": [12]})
    assert list(filtered({"new.csv": b"a\n1\n", "glm/fit.csv": b"a\n12\n"}, audience)) == ["glm/fit.csv"]
    said = filtered({"glm/fit.csv": b"a\nKita Maru\n"}, audience)
    assert list(said) == ["messages.csv"] and b"glm/fit.csv" in said["messages.csv"]
    pieces = [table_view(table, "New"), picture(pytest.fail, "New"), table_view(table, "Old", public=True)]
    pieces += [Text("Vessels", "heading"), Text("Kita Maru did best."), table_view(table, "Kita Maru", public=True)]
    assert [piece.caption for piece in shown(pieces, audience)] == ["Old"]
    messages = [note("new", "A."), warning("new", "B.", effect=0.4), note("model", "Level 12."), note("model", "1.12")]
    kept = audience.messages(messages)
    assert (
        [each.code for each in kept] == ["model", "messages-withheld"] and kept[0] == "1.12" and kept[1].effect == 0.4
    )


@pytest.mark.parametrize(
    ("condition", "said"),
    [("month in 6, 7", None), ("area == north", None), ("vessel != 12", "on vessel"), ("port == Nemuro", "on port")],
)
def test_a_condition_is_quoted_only_if_it_can_name_no_one(condition, said):
    assert Audience(True).condition(condition) == (said or condition)


STOPPED = """
import os, sys
from pathlib import Path
from cpuestd.pipeline.folder import publish
replace, calls = Path.replace, []
def stopping(self, target):
    if calls.append(0) or len(calls) == 4:
        os.kill(os.getpid(), int(sys.argv[1]))
    return replace(self, target)
Path.replace = stopping
publish(Path("results"), "run", {name: b"Lonely, new" for name in ("a.csv", "b.csv", "c/d.csv")})
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process outright")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_run_that_is_stopped_leaves_nothing_for_a_public_run_to_pass_on(cli, csv_file, fleet, name):
    cli("validate", csv_file(fleet), "--no-report")
    Path("results/a.csv").write_text("old")
    assert (
        subprocess.run([sys.executable, "-c", STOPPED, str(number := signal.Signals[name].value)]).returncode == -number
    )
    if name == "SIGTERM":
        assert [Path("results", file).read_text() for file in ("a.csv", "b.csv", "c/d.csv")] == ["Lonely, new"] * 3
        assert not list(Path("results").glob(".writing-*"))
    assert cli("standardize", "logbook.csv", "--public", "--no-report").status == 0
    assert naming("results") == []
