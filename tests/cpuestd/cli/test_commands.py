import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import cpuestd

ZEROS = "year,vessel,catch\n2001,A,1\n2001,B,0\n2002,A,2\n2002,B,3\n"
APART = "date,vessel,lat,lon,catch\n2001-08-01,A,40,150,1\n2001-08-01,B,40,150,2\n2002-08-01,A,40,150,2\n"


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("year,kilos\n2001,1\n", [], ["no catch column", "--column catch=HEADER", "kilos"]),
        (ZEROS, ["--column", "catch=Cach"], ["no column 'Cach'", "Did you mean 'catch'?"]),
        ("", [], ["logbook.csv is empty", "header"]),
        ("year,catch\n", [], ["no records"]),
        (ZEROS, ["--formula", "year + vesel"], ["'vesel'", "Did you mean 'vessel'?"]),
        (ZEROS, ["--family", "gamma"], ["zero catches", "row 3", "--family delta-gamma"]),
        (ZEROS, ["--where", "year > 2050"], ["No records are left", "--where"]),
        (ZEROS, ["--method", "rfp"], ["no date or lat or lon", "--column date=HEADER"]),
        (APART, ["--method", "rfp"], ["Too few comparisons", "any pair is 1", "--min-comparisons"]),
    ],
)
def test_a_refusal_is_short_has_a_remedy_and_writes_nothing(cli, csv_file, text, options, words):
    outcome = cli("standardize", csv_file(text), *options)
    assert outcome.status == 1
    assert [word for word in words if word not in outcome.stderr] == []
    assert len(outcome.stderr.splitlines()) == 2
    assert [path.name for path in Path().iterdir()] == ["logbook.csv"]


@pytest.mark.parametrize(
    "options",
    [
        ["--method", "magic"],
        ["--family", "normal"],
        ["--column", "catch"],
        ["--column", "boat=vessel"],
        ["--region", "inside"],
        ["--method", "rfp", "--formula", "year"],
        ["--method", "rfp", "--period", "0"],
    ],
)
def test_wrong_usage_exits_with_2(cli, csv_file, options):
    assert cli("standardize", csv_file(ZEROS), *options).status == 2


def test_validate_writes_its_results_and_fails_on_a_rejection(cli, csv_file):
    assert cli("validate", csv_file(ZEROS)).status == 0
    assert cli("validate", csv_file(ZEROS + "2002,<i>C</i>,<script>\n")).status == 1
    summary = json.loads(Path("results/summary.json").read_text())
    assert (summary["rows"], summary["accepted"], summary["rejected"]) == (5, 4, 1)
    findings = pd.read_csv("results/findings.csv")
    assert ",".join(findings) == "file,row,column,value,code,severity,message"
    assert findings.iloc[0, :4].tolist() == ["logbook.csv", 6, "catch", "<script>"]
    assert pd.read_csv("results/records.csv")["row"].tolist() == [2, 3, 4, 5]
    page = Path("results/report.html").read_text("utf-8")
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


def test_an_input_is_never_overwritten(cli, csv_file):
    path = csv_file(ZEROS, "records.csv")
    assert cli("validate", path, "--out", ".").status == 1
    assert path.read_text() == ZEROS


def test_a_folder_never_mixes_two_runs(cli, csv_file, small_fleet):
    path = csv_file(small_fleet.logbook)
    assert cli("standardize", path, "--method", "rfp", "--replicates", 10).status == 0
    Path("results/mine.txt").write_text("kept")
    assert cli("standardize", path, "--method", "nominal", "--no-report").status == 0
    left = {path.name for path in Path("results").iterdir()}
    assert "mine.txt" in left
    assert not left & {"gpf.csv", "lpf.csv", "report.html"}


@pytest.mark.long
def test_init_then_run_equals_python(cli):
    assert cli("simulate", "--years", 5, "--vessels", 20, "--out", "data").status == 0
    assert cli("init", "data/logbook.csv", "--where", "year > 2001", "--out", "work").status == 0
    assert cli("init", "data/logbook.csv", "--out", "work").status == 1
    assert cli("run", "work/analysis.toml").status == 0
    logbook = cpuestd.read_logbook("data/logbook.csv", where="year > 2001")
    rfp = cpuestd.rfp(logbook, method="rfp-network")
    for name, result in {"recommended": cpuestd.recommend(logbook), "glm": cpuestd.glm(logbook), "rfp": rfp}.items():
        stored = cpuestd.read_index(f"work/results/{name}/index.csv").table
        pd.testing.assert_frame_equal(stored.iloc[:, 1:], result.index.table.iloc[:, 1:], check_dtype=False)
    assert len(cpuestd.run("work/analysis.toml").comparison.agreement) == 6


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[logbook\n", "line 1"),
        ("[logbook]\nfiles = 'a.csv'\n[[index]]\nmethod = 'glm'\nformla = 'year'", "formla is not a setting"),
        ("[logbook]\nfiles = 'a.csv'\n[[index]]\nmethod = 'glm'\n[[index]]\nmethod = 'glm'", "Two indices"),
        ("format = 9\n[logbook]\nfiles = 'a.csv'", "Upgrade"),
        ("[logbook]\nfiles = 'a.csv'", "a.csv cannot be read"),
    ],
)
def test_faults_in_an_analysis_file(cli, csv_file, text, words):
    outcome = cli("run", csv_file(text, "analysis.toml"))
    assert outcome.status == 1
    assert words in outcome.stderr


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "cpuestd", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "standardize" in done.stdout
    assert not {"numpy", "pandas", "pydantic"} & set(done.stderr.split())
