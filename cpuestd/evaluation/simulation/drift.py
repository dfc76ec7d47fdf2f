"""Random series with a memory."""

import numpy as np


def drift(rng: np.random.Generator, series: int, steps: int, memory: float) -> np.ndarray:
    """AR(1) series of unit variance, whose correlation falls to 1/e in `memory` steps."""
    rho = np.exp(-1 / memory)
    values = rng.normal(size=(series, steps))
    for step in range(1, steps):
        values[:, step] = rho * values[:, step - 1] + np.sqrt(1 - rho**2) * values[:, step]
    return values
