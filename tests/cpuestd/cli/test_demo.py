import re
from pathlib import Path

import pandas as pd


def test_demo(cli):
    outcome = cli("demo", "--out", "demo")
    assert outcome.status == 0
    page = Path("demo/report.html").read_text("utf-8")
    for text in (outcome.stdout, page):
        assert "The logbook is simulated" in text
        assert "no legal boundary" in text
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert (pd.read_csv("demo/findings.csv")["severity"] == "error").sum() == 5
    assert 0.3 < pd.read_csv("demo/records.csv", dtype={"in_area": "boolean"})["in_area"].mean() < 0.9
    agreement = pd.read_csv("demo/agreement.csv").query("reference == 'simulated truth'").set_index("series")
    assert agreement.loc["GLM", "mse"] < agreement.loc["Nominal", "mse"]
