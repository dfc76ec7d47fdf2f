"""Records, with an account of every row that was taken away from them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpuestd.prepare.confidentiality import are_few

REJECTED = "Rejected by an error"


@dataclass(frozen=True)
class Step:
    name: str
    removed: int
    catch: float
    is_thin: bool = False
    """Whether too few vessels made its records for the sample's audience to see it."""


@dataclass(frozen=True, eq=False)
class Sample:
    """`without` is the only way that records leave, so the account always adds up."""

    records: pd.DataFrame
    steps: tuple[Step, ...] = ()
    fewest: int = 1
    """The vessels that a step needs if the account is to show it."""

    def without(self, unwanted: pd.Series | np.ndarray, reason: str) -> "Sample":
        unwanted = np.asarray(unwanted, dtype=bool)
        if not unwanted.any():
            return self
        is_thin = self.fewest > 1 and are_few(self.records.filter(["vessel", "vessels"])[unwanted], self.fewest)
        step = Step(reason, int(unwanted.sum()), _total(self.records["catch"][unwanted]), is_thin)
        return Sample(self.records[~unwanted], (*self.steps, step), self.fewest)

    @property
    def shown_steps(self) -> list[Step]:
        """A thin step's rows are as if never read, or subtraction would give them. Rejected rows are still counted."""
        kept = (step for step in self.steps if not step.is_thin or step.name == REJECTED)
        return [replace(step, catch=np.nan) if step.is_thin else step for step in kept]

    def removed(self, reason: str) -> int:
        return sum(step.removed for step in self.shown_steps if step.name == reason)

    @property
    def account(self) -> pd.DataFrame:
        """Records removed and left after each step, with their shares of all the catch that was read."""
        steps = (Step("Rows read", 0, 0.0), *self.shown_steps)
        removed = np.array([step.removed for step in steps])
        catch = np.array([step.catch for step in steps])
        share = catch / ((np.nansum(catch) + _total(self.records["catch"])) or 1.0)
        return pd.DataFrame(
            {
                "step": [step.name for step in steps],
                "removed": removed,
                "left": len(self.records) + removed.sum() - removed.cumsum(),
                "catch_share_removed": share,
                "catch_share_left": (1 - np.nancumsum(share)).clip(0),
            }
        )


def _total(catch: pd.Series) -> float:
    return float(catch.clip(lower=0).sum())
