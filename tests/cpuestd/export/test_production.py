import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest


def test_jabba_gets_every_year_with_empty_cells(export, tmp_path):
    export("--to", "jabba", "--years", "1994-1998")
    assert (tmp_path / "results/cpue.csv").read_text() == "Year,Dip net\n1994,\n1995,1.25\n1996,1\n1997,\n1998,0.75\n"
    assert (tmp_path / "results/se.csv").read_text() == "Year,Dip net\n1994,\n1995,0.1\n1996,0.5\n1997,\n1998,0.3\n"


def test_real_jabba_files_survive_the_round_trip(export, shared):
    folder = shared / "data/assessment/jabba_bigeye"
    cpue, se = (pd.read_csv(folder / name).melt("Year") for name in ("cpue.csv", "se.csv"))
    table = cpue.set_axis(["year", "series", "index"], axis=1).assign(se_log=se["value"]).dropna(subset="index")
    export("--to", "jabba", "--catch", folder / "catch.csv", table=table)
    for name in ("cpue.csv", "catch.csv"):
        np.testing.assert_allclose(pd.read_csv(f"results/{name}"), pd.read_csv(folder / name))
    written, given = pd.read_csv("results/se.csv"), pd.read_csv(folder / "se.csv")
    np.testing.assert_allclose(written, given.where(pd.read_csv(folder / "cpue.csv").notna().to_numpy()))


def test_a_total_is_not_added_to_its_parts_and_a_gap_is_refused(export, csv_file):
    export("--to", "jabba", "--catch", csv_file("year,A,B,Total\n1995,1,2,3\n1996,4,,4\n", "c.csv"))
    assert pd.read_csv("results/catch.csv")["Catch"].tolist() == [3, 4]
    export("--to", "jabba", "--catch", csv_file("year,A,B\n1995,1,2\n1996,4,\n", "c.csv"))
    assert pd.read_csv("results/catch.csv")["Catch"].tolist() == [3, 4]
    gap = csv_file("year,A\n1995,1\n1997,4\n", "c.csv")
    assert "no catch, or a negative one, for 1996" in export("--to", "jabba", "--catch", gap, status=1).stderr


def in_r(expression):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    script = f'source("results/spict.R"); cat(format({expression}, digits = 12))'
    return np.array(subprocess.run(["Rscript", "-e", script], capture_output=True, check=True).stdout.split(), float)


def test_r_reads_the_spict_list(export, csv_file):
    export("--to", "spict", "--catch", csv_file("year,catch\n1995,5\n1996,6\n1997,7\n1998,8\n", "c.csv"))
    times, factors = [1995.5, 1996.5, 1998.5], [1 / 3, 5 / 3, 1]
    expected = [5, 6, 7, 8, 1995, 1996, 1997, 1998, 1.25, 1, 0.75, *times, *factors]
    np.testing.assert_allclose(in_r('unlist(inp[c("obsC", "timeC", "obsI", "timeI", "stdevfacI")])'), expected)


def test_a_real_quarterly_index_is_timed_at_mid_quarter(export, shared):
    table = pd.read_csv(shared / "data/assessment/iotc_yellowfin/joint_longline_cpue_quarterly.csv")
    export("--to", "spict", table=table)
    expected = np.r_[table["year"] + table["quarter"] / 4 - 0.125, table["index"]]
    np.testing.assert_allclose(in_r("c(inp$timeI[[1]], inp$obsI[[1]])"), expected)


def test_spict_keeps_a_later_index_value_and_is_known_to_drop_zero_catches(export, csv_file):
    outcome = export("--to", "spict", "--catch", csv_file("year,catch\n1994,0\n1995,5\n1996,6\n1997,7\n", "c.csv"))
    assert pd.read_csv("results/exported.csv")["year"].tolist() == [1995, 1996, 1998]
    assert "SPiCT drops the zero catches of 1994" in outcome.stderr


def test_the_export_says_whether_the_index_is_a_mean_or_a_median(export):
    assert "A mean would be up to 13.3% higher" in export("--to", "jabba").stdout  # exp(0.5² / 2)
