"""The 13-model rescue-count comparison, on our grid and in JAGS.

``python -m benchmarks.salvage`` times both. With ``--awkward`` it instead compares their answers
on data that strain a grid, which takes some minutes.
"""

import shutil
import sys
import time
import warnings

import numpy as np
import pandas as pd
from scipy import special

from benchmarks import jags
from riverabm.errors import InputWarning
from riverabm.estimation import compare_salvage, fit_salvage

EXPANSION, REACH_KM = 78.353, 169.0
ITERATIONS, LONG_ITERATIONS, TARGET = 50_000, 400_000, 20
SHOWN = [
    "mu_mean",
    "mu_sd",
    "sigma_median",
    "beta1_mean",
    "share_mean",
    "entrained_mean",
    "pd",
    "dic",
]


def simulated(
    years: int = 14, mu: float = -2.5, sigma: float = 0.8, beta1: float = 0.6, covariates: int = 1
) -> pd.DataFrame:
    """Return counts drawn from the model, in which only the covariate ``x0`` matters."""
    rng = np.random.default_rng(1)
    x, density = rng.normal(size=(years, covariates)), rng.normal(7.4, 0.6, years)
    share = special.expit(rng.normal(mu + beta1 * x[:, 0], sigma))
    expected = share * np.exp(rng.normal(density, np.hypot(0.25, 0.33))) * REACH_KM / EXPANSION
    table = pd.DataFrame(x).add_prefix("x").assign(year=1900 + np.arange(years))
    return table.assign(
        salvaged=rng.poisson(expected), log_density_mean=density, log_density_sd=0.25
    )


AWKWARD = {
    "sigma near 0": {"sigma": 0.0},
    "zero counts": {"mu": -8.0, "sigma": 1.5},
    "shares near 1": {"mu": 0.7, "sigma": 1.2},
    "4 years": {"years": 4},
    "100 years": {"years": 100},
}


def speed() -> None:
    """Print the CPU time of each, and how far apart their answers are."""
    table, times = simulated(covariates=12), []
    for _ in range(3):
        start = time.process_time()
        fits = compare_salvage(table, EXPANSION, REACH_KM).fits
        times.append(time.process_time() - start)
    print(f"Grid, 13 models of 14 years: {min(times):.2f} s")
    if not shutil.which("jags"):
        print("JAGS is not installed, so there is no ratio. On Debian: apt-get install jags")
        return
    runs = [jags.sample(table, EXPANSION, REACH_KM, fit.covariate, ITERATIONS) for fit in fits]
    seconds = sum(seconds for _, seconds in runs)
    print(f"JAGS, {jags.CHAINS} chains of {ITERATIONS:,}: {seconds:.1f} s")
    print(f"Ratio: {seconds / min(times):.0f} (target: at least {TARGET})")
    gaps = pd.DataFrame(run for run, _ in runs) - pd.DataFrame(f.summary for f in fits).astype(
        float
    )
    largest = gaps[["mu_mean", "sigma_median", "beta1_mean", "dic"]].abs().max()
    print("Largest differences:", ", ".join(f"{name} {gap:.3f}" for name, gap in largest.items()))


def awkward() -> None:
    """Print both answers for each awkward case."""
    if not shutil.which("jags"):
        sys.exit("JAGS is not installed. On Debian: apt-get install jags")
    warnings.simplefilter("ignore", InputWarning)
    rows = {}
    for name, settings in AWKWARD.items():
        table = simulated(**settings)
        iterations = min(LONG_ITERATIONS, LONG_ITERATIONS * 14 // len(table))
        rows[name, "grid"] = fit_salvage(table, EXPANSION, REACH_KM, "x0").summary
        rows[name, "JAGS"] = jags.sample(table, EXPANSION, REACH_KM, "x0", iterations)[0]
    print(pd.DataFrame(rows).T[SHOWN].astype(float).round(3).to_string())


if __name__ == "__main__":
    awkward() if "--awkward" in sys.argv else speed()
