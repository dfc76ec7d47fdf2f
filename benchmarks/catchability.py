"""Changing catchability, a shared exponent and mid-year timing beside JAGS, on the saury data.

    python benchmarks/catchability.py

Japan's catchability walks until 1993 and has a break in 1994. Russia's has a trend. The three CPUE series share one
hyperstability exponent and hold at mid-year. It needs R with rjags.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from assessment.examples import example_file
from assessment.models.production.problem import ProductionProblem
from assessment.running.scenarios import Assessment

CPUE = {"timing": "middle", "hyperstability_group": "CPUE", "hyperstability": "uniform(0.1, 1.5)", "q": "log_uniform()"}
WALK = {"catchability": "walk", "catchability_years": [1980, 1993], "catchability_breaks": [1994]}
CHANGES = {
    "curve": "schaefer",
    "priors": {"shape": None},
    "index": {"Japan": CPUE | WALK, "Chinese Taipei": CPUE, "Russia": CPUE | {"catchability": "trend"}},
}
NAMES = {
    "K": "K",
    "r": "r",
    "B_last": "last",
    "hyperstability[Japan]": "b",
    "catchability_variance[Japan]": "walk_variance",
    "catchability_step[Japan, 1994]": "jump",
    "catchability_trend[Russia]": "trend",
}
MODEL = """model {
  K ~ dlnorm(log(150 / sqrt(2)), 1 / log(2)); r ~ dlnorm(log(1.4 / sqrt(2)), 1 / log(2)); process ~ dgamma(4, 0.1)
  x[1] ~ dnorm(log(0.7 / sqrt(2)), 1 / log(2))
  for (t in 1:37) { P[t] <- exp(x[t]) }
  for (t in 2:37) { x[t] ~ dnorm(log(max(P[t-1] + r * P[t-1] * (1 - P[t-1]) - C[t-1] / K, 0.001)), process) }
  b ~ dunif(0.1, 1.5); jump ~ dlnorm(0, 1); trend ~ dlnorm(0, 2500); walk_variance ~ dlnorm(log(0.0025), 1)
  for (t in 1:13) { z[t] ~ dnorm(0, 1) }
  walk[1] <- 0
  for (t in 2:14) { walk[t] <- walk[t-1] + sqrt(walk_variance) * z[t-1] }
  for (i in 1:3) { a[i] ~ dnorm(0, 1e-4) }
  for (i in 1:4) { precision[i] ~ dgamma(2, 0.45) }
  for (k in 1:length(y)) {
    change[k] <- (series[k] == 1) * (walk[min(year[k], 14)] + (year[k] > 14) * log(jump)) +
                 (series[k] == 3) * elapsed[k] * log(trend)
    cpue[k] <- a[min(series[k], 3)] + change[k] + b * log(P[year[k]] + P[year[k] + 1])
    y[k] ~ dnorm(ifelse(series[k] == 4, log(K) + x[year[k]], cpue[k]), precision[series[k]])
  }
  last <- K * P[36]
}"""
SCRIPT = """
suppressMessages(library(rjags))
start <- function(n) list(K = 400, r = 0.6, x = rep(-0.7, 37), .RNG.name = "base::Mersenne-Twister", .RNG.seed = n)
data <- c(read.csv("indices.csv"), list(C = read.csv("catch.csv")$catch))
model <- jags.model("model.bug", data, lapply(1:4, start), n.chains = 4, n.adapt = 1000, quiet = TRUE)
update(model, 1000, progress.bar = "none")
watched <- c("K", "r", "last", "b", "walk_variance", "jump", "trend")
write.csv(as.matrix(coda.samples(model, watched, 20000, thin = 5, progress.bar = "none")), "draws.csv")
"""


def run_jags(problem: ProductionProblem) -> pd.DataFrame:
    rows = problem.inputs.observations
    indices = {"y": np.log(rows["observed"]), "series": rows["series"].factorize()[0] + 1, "year": rows["year"] - 1979}
    indices["elapsed"] = rows["year"] - rows.groupby("series")["year"].transform("min")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "model.bug").write_text(MODEL, encoding="utf-8")
        (folder / "run.R").write_text(SCRIPT, encoding="utf-8")
        problem.inputs.catch.rename("catch").to_csv(folder / "catch.csv")
        pd.DataFrame(indices).to_csv(folder / "indices.csv", index=False)
        subprocess.run(["Rscript", "run.R"], cwd=folder, check=True)
        return pd.read_csv(folder / "draws.csv")[list(NAMES.values())].set_axis(list(NAMES), axis=1)


if __name__ == "__main__":
    (scenario,) = Assessment.load(example_file("saury"), [CHANGES]).only(["S2"]).scenarios
    problem = ProductionProblem.read(scenario.spec, {})
    fit = problem.fit()
    sides = {"cpuestd": fit.draws[list(NAMES)], "JAGS": run_jags(problem)}
    print(fit.notes[-1])
    table = pd.concat({name: draws.quantile([0.5, 0.025, 0.975]).T for name, draws in sides.items()}, axis=1)
    print(table.to_string(float_format="{:.4g}".format))
