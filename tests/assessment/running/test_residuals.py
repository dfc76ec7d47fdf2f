from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import shapiro

from assessment.running.residuals import residual_tests, runs_test, with_residuals


def test_the_runs_test_counts_every_order_of_the_signs():
    orders = [np.isin(np.arange(9), places) for places in combinations(range(9), 4)]
    runs = np.array([1 + (signs[1:] != signs[:-1]).sum() for signs in orders])
    assert [runs_test(signs) for signs in orders] == pytest.approx([(runs <= count).mean() for count in runs])


def test_residuals_are_of_logs_in_order_of_years():
    errors = np.array([0.3, 0.1, 0.2, -0.1, -0.4, -0.2])
    table = pd.DataFrame(
        {"series": "Z", "year": range(6), "observed": 5 * np.exp(errors), "predicted": 5, "se_log": 0.1}
    )
    lone = table.head(1).assign(series="A")
    tests = residual_tests(with_residuals(pd.concat([table.iloc[[0, 3, 1, 4, 2, 5]], lone])))
    rmse = np.sqrt(np.mean(errors**2))
    assert tests.iloc[0].tolist() == ["Z", 6, *map(pytest.approx, (rmse, 10 * rmse, shapiro(errors).pvalue, 2 / 20))]
    assert tests.iloc[1][["shapiro_p", "runs_p"]].isna().all()
