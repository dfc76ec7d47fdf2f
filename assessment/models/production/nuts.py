"""One run of nutpie's No-U-Turn sampler, and ArviZ's diagnostics."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assessment.models.production.warp import Warp
from data_schemas.errors import ModelError

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its next major version
    import arviz
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc  # not a public name, so pyproject.toml bounds nutpie

__all__ = ["Chains", "arviz", "mixing", "run_nuts"]

_STATISTICS = ("diverging", "energy", "n_steps", "step_size")


@dataclass(frozen=True, eq=False)
class Chains:
    """Arrays run over chains and then draws."""

    points: np.ndarray
    statistics: dict[str, np.ndarray]


def run_nuts(
    warp: Warp,
    rng: np.random.Generator,
    chains: int,
    warmup: int,
    draws: int,
    target_accept: float,
    on_draws: Callable[[int], None],
) -> Chains:
    """The chains take turns on one core, as they share the interpreter. `on_draws` is told how many are made."""
    made = 0

    def keep(point: np.ndarray) -> dict[str, np.ndarray]:
        nonlocal made
        made += 1
        return {"w": point}

    def start(seed: int) -> np.ndarray:
        """The best of three random points, so that no chain begins on the floor."""
        log_density, points = warp.log_density(), np.random.default_rng(seed).normal(size=(3, warp.size))
        return max(points, key=lambda point: np.nan_to_num(log_density(point)[0], nan=-np.inf))

    model = from_pyfunc(
        warp.size,
        warp.log_density,
        lambda *_: keep,
        [np.dtype(float)],
        [(warp.size,)],
        ["w"],
        make_initial_point_fn=start,
    )
    sampler = nutpie.sample(
        model,
        draws=draws,
        tune=warmup,
        chains=chains,
        cores=1,
        seed=int(rng.integers(2**63)),
        save_warmup=False,
        progress_bar=False,
        blocking=False,
        target_accept=target_accept,
        maxdepth=8,
    )
    trace = _wait(sampler, lambda: on_draws(made))
    return Chains(trace.posterior["w"].values, {name: trace.sample_stats[name].values for name in _STATISTICS})


def _wait(sampler: Any, report: Callable[[], None]) -> Any:
    """nutpie's own wait answers Ctrl-C with the draws so far, as if they were all."""
    while True:
        try:
            report()
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "More chains")
                return sampler.wait(timeout=0.2)
        except TimeoutError:
            continue
        except RuntimeError as error:
            raise ModelError(f"The sampler stopped: {error}", "Check the priors and their units.") from None
        except BaseException:
            sampler.cancel()
            raise


def mixing(draws: pd.DataFrame, chains: int) -> pd.DataFrame:
    """Rank-normalized split R-hat and effective sample sizes (Vehtari et al. 2021) of each column."""
    by_chain = draws.to_numpy().T.reshape(len(draws.columns), chains, -1)
    with np.errstate(all="ignore"):
        rows = [(arviz.rhat(one), arviz.ess(one), arviz.ess(one, method="tail")) for one in by_chain]
    return pd.DataFrame(rows, draws.columns, ["rhat", "ess_bulk", "ess_tail"], dtype=float)
