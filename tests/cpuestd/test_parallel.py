import os
import time

import numpy as np
import pytest

import cpuestd
from cpuestd.parallel import parallel_map, using


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:
        yield local.scheduler_address


@pytest.mark.long
def test_a_bootstrap_is_the_same_wherever_it_runs(small_fleet, logbook_of, cluster):
    logbook = logbook_of(small_fleet.logbook)
    results = []
    for where in ({"count": 1}, {"count": 2}, {"scheduler": cluster}):
        with cpuestd.workers(**where):
            results.append(
                cpuestd.gam(logbook, "year + vessel + s(sst)", cv="bootstrap", replicates=20).index.covariance
            )
    np.testing.assert_array_equal(results[1], results[0])
    np.testing.assert_array_equal(results[2], results[0])


def test_losing_a_worker_loses_no_replicate(cluster, tmp_path):
    died, parent = tmp_path / "died", os.getpid()

    def square(number):
        time.sleep(0.01)
        if number == 17 and not died.exists() and os.getpid() != parent:
            died.touch()
            os._exit(1)
        return number**2

    with using(scheduler=cluster):
        assert parallel_map(square, range(60), "Squares") == [number**2 for number in range(60)]
    assert died.exists()


def test_progress_goes_to_a_listener_and_never_into_a_pipe(capsys):
    heard = []
    with using(workers=1, on_progress=lambda *news: heard.append(news)):
        parallel_map(abs, [-1, -2], "Signs")
    assert heard == [("Signs", 0, 2), ("Signs", 1, 2), ("Signs", 2, 2)]
    assert parallel_map(abs, [-1, -2], "Signs") == [1, 2]
    assert capsys.readouterr() == ("", "")


def test_a_refusal_in_a_worker_arrives_as_itself():
    def refuse(_):
        raise cpuestd.ModelError("No.", "Try again.")

    with using(workers=2), pytest.raises(cpuestd.ModelError, match="Try again"):
        parallel_map(refuse, range(2), "Refusals")
