"""The demo's assessment: a simulated catch that suits the simulated stock, and the settings that use it."""

from importlib.resources import files

import numpy as np
import pandas as pd

from data_schemas.files.output import csv_bytes

_K_TONNES, _R, _MEAN_DEPLETION = 1_000_000, 1.0, 0.5
_FISHED_SHARE = 0.6
"""Of each change in the stock, the share that the catch explains. The rest is process error."""


def demo_assessment(true_index: pd.DataFrame) -> tuple[bytes, dict[str, bytes]]:
    """The `[assessment]` table to append to the demo's analysis file, and the file that it reads."""
    depletion = _MEAN_DEPLETION * true_index["index"].to_numpy()
    change = np.diff(depletion, append=depletion[-1])
    catch = _K_TONNES * np.maximum(_R * depletion * (1 - depletion) - _FISHED_SHARE * change, 0.02)
    table = pd.DataFrame({"year": true_index["year"], "catch": catch.round(), "source": "simulated"})
    settings = (files("cpuestd.pipeline") / "templates" / "demo_assessment.toml").read_bytes()
    return settings, {"simulated_catch.csv": csv_bytes(table)}
