import re
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.long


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
    advice = pd.read_csv("demo/assessment/advice.csv").set_index("scenario")["tac"]
    assert list(advice.index) == ["Recommended", "RFP", "GLM", "average"]
    assert advice["average"] == pytest.approx(advice[:3].mean())
    assert len(page.encode()) < 4e6
    assert len((outcome.stdout + outcome.stderr).splitlines()) < 35
