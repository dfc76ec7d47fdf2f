"""The saury production model beside JAGS: effective draws per CPU second of the worst quantity, and the medians.

    python benchmarks/production_model.py [--scenario S2 ...] [--iterations 25000]

It needs R with rjags (Debian: jags, r-cran-rjags). Both run four chains in turn on one core, warm-up counted.
ArviZ's bulk effective sample size judges both, over the parameters, the main results and each year's biomass.
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from assessment.examples import example_file
from assessment.models.production.nuts import mixing
from assessment.models.production.posterior import reference_points
from assessment.models.production.problem import ProductionProblem
from assessment.running.scenarios import Assessment

CHAINS, KEPT = 4, 5000
COMPARED = ["K", "r", "shape", "initial_depletion", "MSY", "Bmsy", "Hmsy", "B_last", "B_Bmsy", "H_Hmsy"]

MODEL = """model {{
  K ~ dlnorm(log({K.scale}), 1 / log(2))
  r ~ dlnorm(log({r.scale}), 1 / log(2))
  shape ~ dgamma(2, 2)
  process_precision ~ dgamma(4, 0.1)
  x[1] ~ dnorm(log({initial_depletion.scale}), 1 / log(2))
  for (t in 1:length(C)) {{
    P[t] <- exp(x[t])
    B[t] <- K * P[t]
  }}
  for (t in 2:length(C)) {{
    x[t] ~ dnorm(log(max(P[t-1] + r * P[t-1] * (1 - pow(P[t-1], shape)) - C[t-1] / K, 0.001)), process_precision)
  }}
  {catchabilities}
  for (i in 1:max(series)) {{ precision[i] ~ dgamma(2, 0.45) }}
  for (k in 1:length(y)) {{ y[k] ~ dnorm(log(K / inverse_q[series[k]]) + x[year[k]], precision[series[k]]) }}
}}"""

SCRIPT = """
suppressMessages(library(rjags))
rows <- read.csv("indices.csv")
data <- list(C = read.csv("catch.csv")$catch, y = rows$y, series = rows$series, year = rows$year)
start <- function(chain) list(
  K = 400, r = 0.6, shape = 1, x = rep(-0.7, length(data$C)), .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain
)
seconds <- system.time({{
  model <- jags.model("model.bug", data, lapply(1:{chains}, start), n.chains = {chains}, n.adapt = 1000, quiet = TRUE)
  update(model, 1000, progress.bar = "none")
  watched <- c("K", "r", "shape", "B", "process_precision", "precision", "inverse_q")
  draws <- coda.samples(model, watched, {iterations}, thin = {thin}, progress.bar = "none")
}})
write.csv(as.matrix(draws), "draws.csv", row.names = FALSE)
cat(seconds[["user.self"]] + seconds[["sys.self"]])
"""


def jags_model(problem: ProductionProblem) -> str:
    lines = []
    for place, series in enumerate(problem.inputs.series, 1):
        q = problem.inputs.priors[f"q[{series}]"]
        law = f"<- {1 / q.median}" if q.fixed else "~ dgamma(0.01, 0.01)" + " T(1,)" * (q.upper == 1)
        lines.append(f"inverse_q[{place}] {law}")
    stock = {name: problem.inputs.priors[name] for name in ("K", "r", "initial_depletion")}
    return MODEL.format(catchabilities="\n  ".join(lines), **stock)


def run_jags(problem: ProductionProblem, iterations: int) -> tuple[pd.DataFrame, float]:
    catch, rows = problem.inputs.catch, problem.inputs.observations
    indices = {"y": np.log(rows["observed"]), "series": rows["series"].factorize()[0] + 1}
    script = SCRIPT.format(chains=CHAINS, iterations=iterations, thin=max(iterations // KEPT, 1))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "model.bug").write_text(jags_model(problem), encoding="utf-8")
        (folder / "run.R").write_text(script, encoding="utf-8")
        catch.rename("catch").to_csv(folder / "catch.csv")
        pd.DataFrame(indices | {"year": rows["year"] - catch.index[0] + 1}).to_csv(folder / "indices.csv")
        printed = subprocess.run(["Rscript", "run.R"], cwd=folder, check=True, stdout=subprocess.PIPE).stdout
        draws = pd.read_csv(folder / "draws.csv")
    draws = draws.join(reference_points("pella-tomlinson", draws))
    last = draws[f"B[{len(catch)}]"]
    status = {"B_last": last, "B_Bmsy": last / draws["Bmsy"], "H_Hmsy": catch.iloc[-1] / last / draws["Hmsy"]}
    return draws.assign(initial_depletion=draws["B[1]"] / draws["K"], **status), json.loads(printed)


def run_ours(problem: ProductionProblem) -> tuple[pd.DataFrame, float]:
    """The time is that of the whole fit, with its diagnostics and tables."""
    began = time.process_time()
    with threadpool_limits(1):
        fit = problem.fit()
    seconds = time.process_time() - began
    print(f"  {fit.notes[-1]}")
    return fit.draws.join(fit.trajectory_draws["B"].add_prefix("B ")), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", action="append", help="of the saury example; by default S2 and S3")
    parser.add_argument("--iterations", type=int, default=25_000, help="of each JAGS chain")
    arguments = parser.parse_args()
    for scenario in Assessment.load(example_file("saury")).only(arguments.scenario or ["S2", "S3"]).scenarios:
        print(scenario.name)
        problem = ProductionProblem.read(scenario.spec, {})
        runs = {"cpuestd": run_ours(problem), "JAGS": run_jags(problem, arguments.iterations)}
        rates = {}
        for name, (draws, seconds) in runs.items():
            mixed = mixing(draws.loc[:, draws.nunique() > 1], CHAINS)
            least, worst = mixed["ess_bulk"].min(), mixed["ess_bulk"].idxmin()
            rates[name] = least / seconds
            print(
                f"  {name}: {least:,.0f} effective draws of {worst} in {seconds:.1f} s, {rates[name]:.1f} a second; "
                f"largest R-hat {mixed['rhat'].max():.3f}"
            )
        print(f"  Ratio: {rates['cpuestd'] / rates['JAGS']:.1f}")
        medians = pd.DataFrame({name: draws[COMPARED].median() for name, (draws, _) in runs.items()})
        print(medians.T.to_string(float_format="{:.4g}".format), flush=True)


if __name__ == "__main__":
    main()
