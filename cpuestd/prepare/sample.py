"""Records, with an account of every row that was taken away from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Step:
    name: str
    removed: int
    catch: float


@dataclass(frozen=True, eq=False)
class Sample:
    """`without` is the only way that records leave, so the account always adds up."""

    records: pd.DataFrame
    steps: tuple[Step, ...] = ()

    def without(self, unwanted: pd.Series | np.ndarray, reason: str) -> "Sample":
        unwanted = np.asarray(unwanted, dtype=bool)
        if not unwanted.any():
            return self
        step = Step(reason, int(unwanted.sum()), _total(self.records["catch"][unwanted]))
        return Sample(self.records[~unwanted], (*self.steps, step))

    def removed(self, reason: str) -> int:
        return sum(step.removed for step in self.steps if step.name == reason)

    @property
    def account(self) -> pd.DataFrame:
        """Records removed and left after each step, with their shares of all the catch that was read."""
        steps = (Step("Rows read", 0, 0.0), *self.steps)
        removed = np.array([step.removed for step in steps])
        catch = np.array([step.catch for step in steps])
        share = catch / ((catch.sum() + _total(self.records["catch"])) or 1.0)
        return pd.DataFrame(
            {
                "step": [step.name for step in steps],
                "removed": removed,
                "left": len(self.records) + removed.sum() - removed.cumsum(),
                "catch_share_removed": share,
                "catch_share_left": (1 - share.cumsum()).clip(0),
            }
        )


def _total(catch: pd.Series) -> float:
    return float(catch.clip(lower=0).sum())
