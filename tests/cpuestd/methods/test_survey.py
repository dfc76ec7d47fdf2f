import numpy as np
import pytest

import cpuestd

TOWS = """year,area,catch,effort
2001,A,2,1
2001,A,8,2
2001,B,0,1
2001,B,1,1
2001,B,2,1
2002,A,5,1
2002,B,1,1
2002,B,3,1
2003,A,4,1
2003,A,5,1
"""


def test_a_worked_survey(logbook_of):
    result = cpuestd.swept_area(logbook_of(TOWS), effort_km2=0.1, area_weights={"A": 100, "B": 300}, catchability=0.5)
    np.testing.assert_allclose(result.strata["biomass"], [6000, 6000, 10_000, 12_000])
    np.testing.assert_allclose(result.strata["cv"][:2], [1 / 3, np.sqrt(1 / 3)])
    assert result.biomass["cv"][0] == pytest.approx(np.sqrt(2000**2 + 6000**2 / 3) / 12_000)
    np.testing.assert_allclose(result.index.table["cpue"], [12_000, 22_000])
    warnings = " ".join(result.index.warnings)
    assert "2003 (none in B)" in warnings
    assert "one tow only in A in 2002" in warnings


def test_the_swept_area_has_no_default(cli, csv_file):
    outcome = cli("standardize", csv_file(TOWS), "--method", "swept-area")
    assert outcome.status == 2
    assert "effort_km2 is missing" in outcome.stderr
