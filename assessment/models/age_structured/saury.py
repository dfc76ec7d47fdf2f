"""The ranges that Nakayama et al. (2023, NPFC-2023-SSC PS12-WP02) recommend for Pacific saury."""

from collections.abc import Iterator

import numpy as np

from assessment.models.age_structured.dynamics import Biology
from data_schemas.messages import Advice, Keys, Message, warning

RANGES = {"M0": (1.71, 2.75), "M1/M0": (0.5, 1.0), "gamma": (0.05, 0.2), "steepness": (0.26, 0.99)}


def range_warnings(biology: Biology, steepness: float, saury: bool | None) -> Iterator[Message]:
    """The first two ages are taken as 0 and 1, whatever their numbers."""
    if not (biology.ages.tolist() == [0, 1] if saury is None else saury):
        return
    first, second = biology.natural_mortality[:2]
    values = {"M0": first, "M1/M0": second / first, "gamma": biology.gamma, "steepness": steepness}
    for name, (lower, upper) in RANGES.items():
        given = np.atleast_1d(np.array(values[name], float))
        if (outside := given[(given < lower - 1e-9) | (given > upper + 1e-9)]).size:
            yield warning(
                "outside-saury-range",
                f"{name} is {outside[-1]:.3g}, outside the range {lower:g} to {upper:g} that Nakayama et al. "
                "(2023) recommend for saury.",
                Advice(Keys(grid="saury"), " runs the model over their ranges."),
            )
