"""The age-structured models, with exact derivatives and with finite differences.

    python benchmarks/age_structured.py [ASAP3.dat]

The default file is Georges Bank haddock, from ../shared. Each time covers reading, fitting and standard errors, in one
process. The baseline is the same search on the same objective, with central differences for the gradient and forward
differences for the Hessian.
"""

import sys
import time
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import numpy as np

from assessment.examples import example_file
from assessment.models.age_structured.derivatives import Buffered
from assessment.models.age_structured.estimation import Objective
from assessment.running.scenarios import Assessment
from cpuestd.parallel import using
from cpuestd.pipeline.assessment import run_assessment

HADDOCK = Path(__file__).resolve().parents[2] / "shared/data/assessment/asap_gb_haddock/asap3.dat"


class ByDifferences(Objective):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._buffered = Buffered(self.value)

    def _at(self, points, weight):
        return np.array([self._buffered(point, weight)[0][0] for point in points])

    def derivatives(self, values, weight):
        moves = 1e-5 * np.eye(len(values))
        return self._at([values], weight)[0], (
            self._at(values + moves, weight) - self._at(values - moves, weight)
        ) / 2e-5

    def second_derivatives(self, values):
        moves = 1e-4 * np.eye(len(values))
        centre, single = self._at([values], 0)[0], self._at(values + moves, 0)
        hessian = np.zeros(moves.shape)
        for row, move in enumerate(moves):
            both = self._at(values + move + moves[row:], 0)
            hessian[row, row:] = hessian[row:, row] = (both - single[row] - single[row:] + centre) / 1e-8
        return hessian


def timed(name, assessment):
    wall, cpu = time.perf_counter(), time.process_time()
    with using(workers=1):
        results = run_assessment(assessment)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{name:<44}{wall:8.1f} s{cpu:8.1f} s of CPU", flush=True)
    return results, cpu


def main(file):
    exact, quick = timed("Catch at age, exact derivatives", Assessment.load(file))
    with patch("assessment.models.catch_at_age.likelihood.Objective", ByDifferences):
        baseline, slow = timed("Catch at age, finite differences", Assessment.load(file))
    print(f"Exact derivatives are {slow / quick:.0f} times as fast.")
    for name, results in (("exact", exact), ("differences", baseline)):
        fit = results.runs[0].fit
        error = fit.summary.set_index("quantity").loc["SSB_last", "se"]
        print(f"  {name}: objective {fit.details['objective']:.4f}, SE of the last SSB {error:.5g}")
    grid, _ = timed("ASPM, the grid of 42 runs", Assessment.load(example_file("tuna-aspm"), [{"projection": False}]))
    print(
        "  " + ", ".join(f"{count} {outcome}" for outcome, count in Counter(run.outcome for run in grid.runs).items())
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else HADDOCK)
