import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def series():
    """1997 is missing. At this size a CV and the standard error of a log differ in the second digit."""
    table = pd.DataFrame({"series": "Dip net", "year": [1995, 1996, 1998], "index": [1.25, 1.0, 0.75]})
    table["se_log"] = [0.1, 0.5, 0.3]
    return table.assign(cv=np.sqrt(np.exp(table["se_log"] ** 2) - 1))


@pytest.fixture
def export(cli, csv_file, series):
    """Export `table`, by default the series, and expect this exit status."""

    def run(*options, table=series, status=0):
        outcome = cli("export", csv_file(table.drop(columns="cv", errors="ignore"), "index.csv"), *options)
        assert outcome.status == status, outcome.stderr
        return outcome

    return run
