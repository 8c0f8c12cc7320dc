"""The posterior of mu, beta1 and sigma, integrated on a grid.

At each sigma, a year's likelihood is smoothed by the year effect into a function of its mean
logit, ``mu + beta1 x``. A slice of (mu, beta1) nodes then needs only look-ups. Nodes are spaced as
sinh about the slice's peak, to suit both a sharp peak and a tail as wide as the prior.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, special

from riverabm.estimation.salvage.years import YearTables

PRIOR_PRECISION = 0.001
GAMMA_SHAPE = GAMMA_RATE = 0.001
# The prior leaves nothing below the first. Near the second, every year's share is 0 or 1.
LEAST_SIGMA, GREATEST_SIGMA = 0.005, 300.0
COEFFICIENT_REACH = 5 / np.sqrt(PRIOR_PRECISION)
SCOUTING_NODES, MU_NODES, BETA1_NODES, MU_ONLY_NODES = 21, 61, 91, 301
NEGLIGIBLE_LOG_MASS = 20.0


class _Axis(NamedTuple):
    nodes: np.ndarray
    edges: np.ndarray
    log_weights: np.ndarray  # cell width times prior density


class _Slice(NamedTuple):
    mu: _Axis
    beta1: _Axis
    log_mass: np.ndarray


@dataclass(frozen=True)
class Coefficient:
    """The posterior of one coefficient: a row of nodes, cell edges and masses for each sigma."""

    nodes: np.ndarray
    edges: np.ndarray
    mass: np.ndarray

    @property
    def mean(self) -> float:
        return float((self.nodes * self.mass).sum())

    @property
    def sd(self) -> float:
        return float(np.sqrt(((self.nodes - self.mean) ** 2 * self.mass).sum()))

    def chance_below(self, values: ArrayLike) -> np.ndarray:
        rows = zip(self.edges, _cumulative(self.mass), strict=True)
        return np.sum([np.interp(np.asarray(values), *row) for row in rows], axis=0)

    def quantiles(self, chances: ArrayLike) -> np.ndarray:
        values = np.unique(self.edges)
        return np.interp(np.asarray(chances), self.chance_below(values), values)


@dataclass(frozen=True)
class Posterior:
    """The fitted model.

    Attributes:
        mass: By sigma, mu and beta1, at the nodes of ``mu`` and ``beta1``.
        logit_mass: By year and node of the logit grid.
    """

    log_sigma: np.ndarray
    mu: Coefficient
    beta1: Coefficient
    mass: np.ndarray
    logit_mass: np.ndarray

    def sigma_quantiles(self, chances: ArrayLike) -> np.ndarray:
        """Return quantiles of sigma, from a spline through its log density."""
        log_density = np.log(self.mass.sum(axis=(1, 2)))
        edges = np.linspace(self.log_sigma[0], self.log_sigma[-1], 2001)
        spline = interpolate.CubicSpline(self.log_sigma, log_density)
        mass = special.softmax(spline((edges[1:] + edges[:-1]) / 2))
        return np.exp(np.interp(np.asarray(chances), _cumulative(mass), edges))

    def line_quantiles(self, x: float, chances: ArrayLike) -> np.ndarray:
        """Return quantiles of ``mu + beta1 x``."""
        line = self.mu.nodes[:, :, None] + x * self.beta1.nodes[:, None, :]
        half_cells = np.diff(self.mu.edges)[:, :, None] / 2 + np.zeros_like(line)
        kept = self.mass > 1e-9
        line, half_cells, mass = line[kept], half_cells[kept], self.mass[kept]
        # Each cell's mass is spread evenly over its width, so the distribution has no steps.
        corners = np.concatenate([line - half_cells, line + half_cells])
        order = np.argsort(corners)
        density = np.cumsum(
            np.concatenate([mass, -mass])[order] / np.tile(2 * half_cells, 2)[order]
        )
        below = _cumulative(np.maximum(density[:-1], 0) * np.diff(corners[order]))
        return np.interp(np.asarray(chances) * below[-1], below, corners[order])


def integrate(years: YearTables, covariates: list[np.ndarray | None]) -> list[Posterior]:
    """Fit one model for each standardised covariate, where None is the model without."""
    # Log sigma is known to about 1 / sqrt(2 years) at best.
    step = min(0.2, 1 / np.sqrt(2 * len(years.counts)))
    log_sigma = np.arange(np.log(LEAST_SIGMA), np.log(GREATEST_SIGMA), step)
    smoothed = [years.likelihood @ years.kernel(sigma).T for sigma in np.exp(log_sigma)]
    return [_fit(years, log_sigma, smoothed, x) for x in covariates]


def _fit(
    years: YearTables, log_sigma: np.ndarray, smoothed: list[np.ndarray], x: np.ndarray | None
) -> Posterior:
    models = [_GivenSigma(years, *given, x) for given in zip(log_sigma, smoothed, strict=True)]
    rough = np.array([model.scout() for model in models])
    used = np.flatnonzero(rough > rough.max() - NEGLIGIBLE_LOG_MASS)
    span = slice(max(used[0] - 1, 0), used[-1] + 2)
    models = models[span]
    slices = [model.fine_slice() for model in models]
    log_mass = np.array([one.log_mass for one in slices])
    mass = np.exp(np.maximum(log_mass - special.logsumexp(log_mass), -300))
    logit_mass = np.sum(list(map(_GivenSigma.logit_mass, models, slices, mass)), axis=0)
    return Posterior(
        log_sigma[span],
        _coefficient([one.mu for one in slices], mass.sum(axis=2)),
        _coefficient([one.beta1 for one in slices], mass.sum(axis=1)),
        mass,
        logit_mass / logit_mass.sum(axis=1, keepdims=True),
    )


class _GivenSigma:
    """The model at one value of sigma."""

    def __init__(
        self, years: YearTables, log_sigma: float, smoothed: np.ndarray, x: np.ndarray | None
    ) -> None:
        self.years, self.smoothed, self.sigma = years, smoothed, np.exp(log_sigma)
        self.has_covariate = x is not None
        self.x = np.zeros(len(smoothed)) if x is None else x
        self.log_prior = -2 * GAMMA_SHAPE * log_sigma - GAMMA_RATE / self.sigma**2
        design = np.array([np.ones_like(self.x), self.x])
        weighted = design / (self.sigma**2 + years.rough_sd**2)
        covariance = np.linalg.inv(weighted @ design.T + PRIOR_PRECISION * np.eye(2))
        self.centre = covariance @ weighted @ years.rough_logit
        self.scale = np.sqrt(np.diag(covariance))

    def scout(self) -> float:
        """Move the centre from the least-squares guess to the peak, and return a rough log mass."""
        mu, beta1, log_mass = self._slice(SCOUTING_NODES, SCOUTING_NODES, 20 * self.scale)
        log_density = log_mass - np.log(np.outer(np.diff(mu.edges), np.diff(beta1.edges)))
        row, column = np.unravel_index(log_density.argmax(), log_density.shape)
        self.centre = np.array([mu.nodes[row], beta1.nodes[column]])
        peak = log_mass.max()
        return float(peak + np.log(np.exp(log_mass - peak).sum()))

    def fine_slice(self) -> _Slice:
        mu_nodes = MU_NODES if self.has_covariate else MU_ONLY_NODES
        return self._slice(mu_nodes, BETA1_NODES, np.full(2, COEFFICIENT_REACH))

    def logit_mass(self, nodes: _Slice, mass: np.ndarray) -> np.ndarray:
        """Return this slice's part of each year's posterior, on the logit grid."""
        grid = self.years.logit
        kept = mass > 1e-12
        rows, columns = np.nonzero(kept)
        line = nodes.mu.nodes[rows] + np.outer(self.x, nodes.beta1.nodes[columns])
        position = np.interp(line, grid, np.arange(grid.size))
        left = np.minimum(position.astype(int), grid.size - 2)
        right_mass = (position - left) * mass[kept]
        cells = (left + grid.size * np.arange(len(line))[:, None]).ravel()
        size = self.smoothed.size
        line_mass = np.bincount(cells, (mass[kept] - right_mass).ravel(), size)
        line_mass += np.bincount(cells + 1, right_mass.ravel(), size)
        scaled = line_mass.reshape(self.smoothed.shape) / self.smoothed
        return scaled @ self.years.kernel(self.sigma) * self.years.likelihood

    def _slice(self, mu_nodes: int, beta1_nodes: int, reach: np.ndarray) -> _Slice:
        mu = _axis(self.centre[0], self.scale[0], reach[0], mu_nodes)
        beta1 = _Axis(np.zeros(1), np.array([-0.5, 0.5]), np.zeros(1))
        if self.has_covariate:
            beta1 = _axis(self.centre[1], self.scale[1], reach[1], beta1_nodes)
        # Mu runs along rows here, because look-ups in rising order are the quick ones.
        log_mass = self.log_prior + np.add.outer(beta1.log_weights, mu.log_weights)
        for x, log_likelihood in zip(self.x, np.log(self.smoothed), strict=True):
            line = np.add.outer(x * beta1.nodes, mu.nodes)
            log_mass += np.interp(line, self.years.logit, log_likelihood)
        return _Slice(mu, beta1, log_mass.T)


def _axis(centre: float, scale: float, reach: float, size: int) -> _Axis:
    even = np.linspace(-1, 1, 2 * size + 1) * np.arcsinh(reach / scale)
    points = centre + scale * np.sinh(even)
    nodes = points[1::2]
    widths = scale * np.cosh(even[1::2]) * (even[2] - even[0])
    return _Axis(nodes, points[::2], np.log(widths) - PRIOR_PRECISION * nodes**2 / 2)


def _coefficient(axes: list[_Axis], mass: np.ndarray) -> Coefficient:
    return Coefficient(np.array([a.nodes for a in axes]), np.array([a.edges for a in axes]), mass)


def _cumulative(mass: np.ndarray) -> np.ndarray:
    return np.insert(mass.cumsum(axis=-1), 0, 0, axis=-1)
