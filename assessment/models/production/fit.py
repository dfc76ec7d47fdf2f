"""A fitted production model."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assessment.interface.estimates import summary_of, trajectory_of
from assessment.interface.model import Draws, Fit
from assessment.interface.operating import Estimate
from assessment.models.production import checks
from assessment.models.production.inputs import Inputs
from assessment.models.production.nuts import arviz, mixing
from assessment.models.production.operating import ProductionOperatingModel, medians
from assessment.models.production.posterior import HIGHEST_HARVEST, Posterior
from assessment.models.production.quantities import summary_draws, terms
from assessment.models.production.sampling import MOST_DIVERGENT, Sample
from assessment.models.production.spec import ProductionSpec
from data_schemas.messages import UNUSABLE, Message, note, warning

MOST_RHAT = 1.01
LEAST_ESS = 400

_EQUATIONS = {
    "pella-tomlinson": "Production is r B (1 - (B/K)^shape).",
    "schaefer": "Production is r B (1 - B/K).",
    "fox": "Production is -r B ln(B/K).",
    "jabba": "Production is r B (1 - (B/K)^(shape - 1)) / (shape - 1).",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class ProductionFit(Fit):
    posterior: Posterior
    observations: pd.DataFrame
    statistics: dict[str, np.ndarray]
    """The sampler's, by chain and draw."""

    def project(self, catch: pd.Series, rng: np.random.Generator) -> Draws:
        """The harvest rate is that of the catch asked for, so a stock that cannot supply it counts as overfished."""
        future = self.posterior.continued(catch, rng)
        trajectories = {**future.trajectories(), "catch": np.minimum(future.catch, future.available())}
        return {name: trajectories[name][catch.index] for name in ("B", "H", "B_Bmsy", "H_Hmsy", "catch")}

    def estimate(self, interim: Sequence[float]) -> Estimate:
        model = ProductionOperatingModel(self.posterior)
        return medians(model.after(model.start, interim))

    def operating_model(self, rows: np.ndarray) -> ProductionOperatingModel:
        return ProductionOperatingModel(self.posterior.of_draws(rows))

    def inference_data(self) -> Any:
        """The draws as ArviZ holds them."""
        shape, biomass = self.statistics["diverging"].shape, self.trajectory_draws["B"]
        posterior = {
            str(name).replace("/", "_"): values.to_numpy().reshape(shape) for name, values in self.draws.items()
        }
        pointwise = checks.log_likelihood(self.posterior, self.observations).astype("float32")
        labels = [f"{series} {year}" for series, year in self.observations[["series", "year"]].to_numpy()]
        data = arviz.from_dict(
            posterior | {"B": biomass.to_numpy().reshape(*shape, -1)},
            sample_stats=self.statistics,
            log_likelihood={"log_index": pointwise.reshape(*shape, -1)},
            observed_data={"log_index": np.log(self.observations["observed"].to_numpy())},
            coords={"year": biomass.columns.to_numpy(), "observation": labels},
            dims={"B": ["year"], "log_index": ["observation"]},
        )
        for group in data.groups():
            data[group].attrs.pop("created_at", None)
        return data

    def attachments(self) -> dict[str, bytes]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "draws.nc"
            self.inference_data().to_netcdf(str(path), compress=False)
            return {path.name: path.read_bytes()}


def summarize(
    spec: ProductionSpec, inputs: Inputs, posterior: Posterior, sample: Sample, rng: np.random.Generator
) -> ProductionFit:
    warnings = [*inputs.warnings, *checks.unsupplied_catch(posterior), *checks.prior_conflicts(posterior, inputs)]
    warnings += checks.overfull_start(posterior)
    trajectories = posterior.trajectories()
    draws = summary_draws(posterior, trajectories, inputs)
    watched = draws.join(trajectories["B"].add_prefix("B "))
    mixed = mixing(watched.loc[:, watched.nunique() > 1], spec.sampler.chains)
    details = _convergence(mixed, sample)
    faults = _faults(details, mixed)
    if faults:
        finding = f"The chains have not converged: {'; '.join(faults)}."
        warnings.insert(0, warning("not-converged", finding, _remedy(spec), effect=UNUSABLE))
    priors = checks.prior_table(posterior, inputs, spec.interval)
    return ProductionFit(
        terms=terms(inputs.catch.index[0], inputs.catch.index[-1], list(draws)),
        converged=not faults,
        summary=summary_of(draws, spec.interval).join(mixed, on="quantity"),
        trajectory=trajectory_of({**trajectories, "process_error": posterior.process_errors()}, spec.interval),
        catch=inputs.catch,
        indices=checks.index_fits(posterior, inputs, spec.interval),
        draws=draws,
        trajectory_draws={name: trajectories[name] for name in ("B", "H", "B_Bmsy", "H_Hmsy", "depletion", "F_Fmsy")},
        details=details | checks.deviance_criterion(posterior, inputs.observations),
        tables={
            "priors.csv": priors,
            "densities.csv": checks.densities(posterior, inputs, rng),
            "correlations.csv": checks.correlations(draws, inputs),
            "catchability.csv": checks.catchability(posterior, inputs, spec.interval),
        },
        notes=(
            *inputs.notes,
            note("production-curve", _EQUATIONS[spec.curve]),
            *_default_notes(priors),
            *_harvest_notes(draws),
            note("sampling", _verdict(details)),
        ),
        warnings=tuple(warnings),
        posterior=posterior,
        observations=inputs.observations,
        statistics=sample.statistics,
    )


def _convergence(mixed: pd.DataFrame, sample: Sample) -> dict[str, Any]:
    """A chain that never moved has no R-hat, and counts as the worst."""
    diverging = sample.statistics["diverging"]
    return {
        "rhat_max": float(mixed["rhat"].fillna(np.inf).clip(upper=1e6).max()) if len(mixed) else 1e6,
        "ess_min": float(np.nan_to_num(mixed["ess_bulk"].fillna(0).min())),
        "ess_tail_min": float(np.nan_to_num(mixed["ess_tail"].fillna(0).min())),
        "divergences": int(diverging.sum()),
        "chains": diverging.shape[0],
        "draws": diverging.size,
        "sampling_seconds": round(sample.seconds, 3),
    }


def _faults(details: dict[str, Any], mixed: pd.DataFrame) -> list[str]:
    faults = []
    if details["rhat_max"] > MOST_RHAT:
        worst = f" for {mixed['rhat'].fillna(np.inf).idxmax()}" if len(mixed) else ""
        faults.append(f"R-hat is {details['rhat_max']:.3f}{worst}, above {MOST_RHAT}")
    if (least := min(details["ess_min"], details["ess_tail_min"])) < LEAST_ESS:
        faults.append(f"there are only {least:.0f} effective draws, under {LEAST_ESS}")
    if (share := details["divergences"] / details["draws"]) >= MOST_DIVERGENT:
        faults.append(f"{share:.1%} of the draws diverged, where under {MOST_DIVERGENT:.1%} is allowed")
    return faults


def _remedy(spec: ProductionSpec) -> str:
    if spec.sampler.draws:
        return "Raise sampler.draws, or leave it out."
    return "Raise sampler.draws and sampler.target_accept, or narrow the vaguest priors."


def _verdict(details: dict[str, Any]) -> str:
    return (
        f"{details['chains']} chains, {details['draws']:,} draws: largest R-hat {details['rhat_max']:.3f}, "
        f"least effective sample size {details['ess_min']:,.0f} (tails {details['ess_tail_min']:,.0f}), "
        f"{details['divergences']:,} divergent."
    )


def _default_notes(priors: pd.DataFrame) -> list[Message]:
    rows = priors[priors["default"]]
    kinds = dict.fromkeys(
        f"{name.partition('[')[0]} = {prior}" for name, prior in rows[["quantity", "prior"]].to_numpy()
    )
    advice = "Set r from the species' life history." if "r" in set(rows["quantity"]) else ""
    return [note("default-priors", f"Default priors: {'; '.join(kinds)}.", advice)] if kinds else []


def _harvest_notes(draws: pd.DataFrame) -> list[Message]:
    share = (draws[["Hmsy", "H_first", "H_last"]] > HIGHEST_HARVEST).any(axis=1).mean()
    finding = (
        f"In {share:.0%} of the draws a harvest rate exceeds 1, as the year's production is caught too. "
        f"F has no value there and is given as {-np.log1p(-HIGHEST_HARVEST):.2f}; prefer H."
    )
    return [note("harvest-over-one", finding)] if share >= 0.01 else []
