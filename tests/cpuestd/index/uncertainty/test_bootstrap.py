import numpy as np
import pytest

import cpuestd
from cpuestd.index.uncertainty.groups import Groups
from cpuestd.parallel import using


def test_weights_give_the_unbiased_variance_of_a_few_groups():
    values, rng = np.array([1.0, 2, 4, 9]), np.random.default_rng(1)
    groups = Groups.within("block", np.zeros(4, int), np.arange(4))
    means = [(groups.draw(rng) * values).mean() for _ in range(20_000)]
    np.testing.assert_allclose(np.var(means), values.var(ddof=1) / 4, rtol=0.04)


@pytest.mark.parametrize("settings", [{}, {"cluster": "vessel"}])
def test_it_agrees_with_the_sandwich(shocked, logbook_of, settings):
    logbook = logbook_of(shocked(1, vessels=16, weather=0.25, luck=0.15))
    sandwich, resampled = (
        cpuestd.glm(logbook, cv=cv, replicates=80, **settings).index for cv in ("cluster", "bootstrap")
    )
    assert resampled.table["se_log"].mean() == pytest.approx(sandwich.table["se_log"].mean(), rel=0.12)
    assert "Bootstrap with 80 replicates (seed 1)" in resampled.cv_method


def test_the_seed_fixes_the_result_on_any_number_of_workers(small_fleet, logbook_of):
    logbook, progress = logbook_of(small_fleet.logbook), []

    def run(workers, seed):
        with using(workers, on_progress=lambda *step: progress.append(step)):
            return cpuestd.rfp(logbook, cv="bootstrap", replicates=12, seed=seed).index.table

    assert run(1, 5).equals(run(2, 5))
    assert not run(1, 5).equals(run(1, 6))
    assert progress[-1] == ("Bootstrap", 12, 12)
