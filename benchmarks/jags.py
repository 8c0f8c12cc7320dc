"""The rescue-count model in JAGS, as a baseline for speed and a check on the grid."""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from riverabm.estimation.salvage.fit import COUNT_SD

CHAINS = 3
MODEL = """
model {
  mu ~ dnorm(0, 0.001)
  tau ~ dgamma(0.001, 0.001)
  SLOPE
  for (y in 1:length(m)) {
    beta0[y] ~ dnorm(mu, tau)
    density[y] ~ dnorm(m[y], pow(s[y], -2))
    expected[y] <- log(ilogit(beta0[y] + beta1 * x[y])) + density[y] + offset
    log_count[y] ~ dnorm(expected[y], precision)
  }
  ZEROS
}
"""
# A zero year's log count is left missing, so it becomes the mean of a Poisson count of 0.
ZEROS = "for (z in 1:length(zero)) { none[z] ~ dpois(exp(log_count[zero[z]])) }"


def sample(
    table: pd.DataFrame,
    expansion: float,
    reach_km: float,
    covariate: str | None,
    iterations: int,
    thin: int = 10,
) -> tuple[dict[str, float], float]:
    """Return JAGS's figures, named as in our summary, and the CPU seconds that it took."""
    counts, offset = table["salvaged"].to_numpy(float), np.log(reach_km / expansion)
    x = np.zeros(len(table))
    if covariate:
        x = ((table[covariate] - table[covariate].mean()) / table[covariate].std()).to_numpy()
    log_count = np.log(np.where(counts > 0, counts, np.nan))
    data = {"m": table["log_density_mean"], "s": table["log_density_sd"], "x": x}
    data |= {"log_count": log_count, "offset": offset, "precision": COUNT_SD**-2}
    if (zero := np.flatnonzero(counts == 0)).size:
        data |= {"zero": zero + 1, "none": 0 * zero}
    slope = "beta1 ~ dnorm(0, 0.001)" if covariate else "beta1 <- 0"
    model = MODEL.replace("SLOPE", slope).replace("ZEROS", ZEROS if zero.size else "")
    draws, seconds = _run(model, data, iterations, thin)

    mu, beta1, density = draws["mu"][0], draws["beta1"][0], draws["density"].T
    logit = draws["beta0"].T + np.outer(beta1, x)

    def deviance(logit: np.ndarray, density: np.ndarray) -> float:
        expected = special.log_expit(logit) + density + offset
        each = np.log(2 * np.pi * COUNT_SD**2) + ((log_count - expected) / COUNT_SD) ** 2
        nodes, weights = special.roots_hermitenorm(40)
        means = np.exp(expected[..., zero, None] + COUNT_SD * nodes)
        each[..., zero] = -2 * special.logsumexp(-means, b=weights / weights.sum(), axis=-1)
        return float(each.sum(axis=-1).mean())

    mean_deviance = deviance(logit, density)
    effective = mean_deviance - deviance(logit.mean(axis=0), density.mean(axis=0))
    figures = {
        "mu_mean": mu.mean(),
        "mu_sd": mu.std(),
        "sigma_median": np.median(draws["tau"] ** -0.5),
        "share_mean": special.expit(logit).mean(),
        "entrained_mean": (special.expit(logit) * np.exp(density)).mean() * reach_km,
        "pd": effective,
        "dic": mean_deviance + effective,
    }
    if covariate:
        figures |= {"beta1_mean": beta1.mean(), "beta1_sd": beta1.std()}
        figures["beta1_above_zero"] = (beta1 > 0).mean()
    return {name: float(value) for name, value in figures.items()}, seconds


def _run(model: str, data: dict, iterations: int, thin: int) -> tuple[dict[str, np.ndarray], float]:
    chains = range(1, CHAINS + 1)
    script = [
        'model in "model"',
        'data in "data"',
        f"compile, nchains({CHAINS})",
        *(f'parameters in "start{chain}", chain({chain})' for chain in chains),
        "initialize",
        f"update {iterations // 10}",
        *(f"monitor {name}, thin({thin})" for name in ("mu", "tau", "beta1", "beta0", "density")),
        f"update {iterations - iterations // 10}",
        "coda *",
        "exit\n",
    ]
    files = {"model": model, "data": _dump(data), "script": "\n".join(script)}
    for chain in chains:
        start = _dump({"mu": -2.0 - chain, "tau": 1.0, ".RNG.seed": chain})
        files[f"start{chain}"] = start + '".RNG.name" <- "base::Mersenne-Twister"\n'
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text)
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        done = subprocess.run(["jags", "script"], cwd=folder, capture_output=True, text=True)
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        if not (folder / "CODAindex.txt").exists():
            raise RuntimeError(f"JAGS failed:\n{done.stdout}{done.stderr}")
        values = np.array([np.loadtxt(folder / f"CODAchain{c}.txt", usecols=1) for c in chains])
        rows: dict[str, list[np.ndarray]] = {}
        for line in (folder / "CODAindex.txt").read_text().splitlines():
            node, first, last = line.split()
            rows.setdefault(node.split("[")[0], []).append(
                values[:, int(first) - 1 : int(last)].ravel()
            )
    return {node: np.array(found) for node, found in rows.items()}, seconds


def _dump(values: dict) -> str:
    def numbers(value: object) -> str:
        return ", ".join(repr(float(v)).replace("nan", "NA") for v in np.atleast_1d(value))

    return "".join(f'"{name}" <- c({numbers(value)})\n' for name, value in values.items())
