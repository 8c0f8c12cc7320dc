"""Each year's likelihood, tabulated once against the logit of the share entrained."""

from functools import lru_cache, partial

import numpy as np
from scipy import special

STEPS_PER_SD = 5
MOST_EVEN_STEPS = 400
MARGIN = 3.0
# A share of 1 fits a high count, and a share of 0 a zero count, however far the logit goes. So
# the likelihood need not vanish at the ends, and the grid reaches as far as the vague priors do.
REACH = 2000.0
STEPS_PER_E_FOLD = 8
KERNELS_KEPT = 64
_STANDARD_NODES = np.linspace(-10, 10, 81)
_LOG_STANDARD_WEIGHTS = special.log_softmax(-(_STANDARD_NODES**2) / 2)


class YearTables:
    """What each year's count says about its share, with that year's abundance integrated out.

    Tables have a row for each year and a column for each node of ``logit``.

    Attributes:
        log_all: Log of the count expected if the river's whole estimated stock were entrained.
        rough_logit: The logit that each count suggests by itself.
        rough_sd: About how well it does so.
        likelihood: Of the count, scaled to a peak of 1.
        shift: Mean of log abundance, less its prior mean, given the count and the share.
        shift_variance: Its variance.
        abundance_factor: Mean of ``exp(shift)``.
        deviance: Mean deviance of the count.
    """

    def __init__(
        self, counts: np.ndarray, log_all: np.ndarray, log_density_sd: np.ndarray, count_sd: float
    ) -> None:
        self.counts, self.log_all, self.count_sd = counts, log_all, count_sd
        self.log_counts = np.log(np.where(counts > 0, counts, 0.5))
        total_sd = np.hypot(log_density_sd, count_sd)
        rough_share = np.exp(np.minimum(self.log_counts - log_all, np.log(0.9)))
        self.rough_logit = special.logit(rough_share)
        self.rough_sd = np.hypot(total_sd / (1 - rough_share), counts == 0)
        self.logit = _logit_grid(self.rough_logit, min(total_sd.min(), 0.5))
        widths = np.gradient(self.logit)
        self.edges = np.append(self.logit - widths / 2, self.logit[-1] + widths[-1] / 2)
        self.kernel = lru_cache(KERNELS_KEPT)(partial(_kernel, self.logit, widths))
        self.log_share = special.log_expit(self.logit)

        # Both errors are normal on the log scale, so a year with a count has a closed form.
        residual = (self.log_counts - log_all)[:, None] - self.log_share
        pull = ((log_density_sd / total_sd) ** 2)[:, None]
        log_likelihood = -((residual / total_sd[:, None]) ** 2) / 2
        self.shift = pull * residual
        self.shift_variance = pull * count_sd**2 * np.ones_like(residual)
        self.abundance_factor = np.exp(np.minimum(self.shift + self.shift_variance / 2, 100))
        self.deviance = (
            self._normal_deviance(residual - self.shift) + self.shift_variance / count_sd**2
        )
        for year in np.flatnonzero(counts == 0).tolist():
            log_likelihood[year] = self._tabulate_zero(year, log_density_sd[year])
        self.likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))

    def deviance_at(self, log_expected: np.ndarray) -> float:
        """Return the deviance of all counts, given the log of each year's expected count."""
        counted = self._normal_deviance(self.log_counts - log_expected)
        return float(np.where(self.counts > 0, counted, -2 * self._log_zero(log_expected)).sum())

    def _normal_deviance(self, residual: np.ndarray) -> np.ndarray:
        return np.log(2 * np.pi * self.count_sd**2) + (residual / self.count_sd) ** 2

    def _log_zero(self, log_expected: np.ndarray) -> np.ndarray:
        """Log chance that a Poisson count with a lognormal mean is 0."""
        means = np.exp(np.minimum(log_expected[..., None] + self.count_sd * _STANDARD_NODES, 50))
        return special.logsumexp(_LOG_STANDARD_WEIGHTS - means, axis=-1)

    def _tabulate_zero(self, year: int, log_density_sd: float) -> np.ndarray:
        shifts = log_density_sd * _STANDARD_NODES
        log_expected = self.log_all[year] + self.log_share[:, None] + shifts
        knots = np.arange(-30, 30, 0.02)
        log_zero = np.interp(log_expected, knots, self._log_zero(knots))
        weights = special.softmax(_LOG_STANDARD_WEIGHTS + log_zero, axis=1)
        self.shift[year] = weights @ shifts
        self.shift_variance[year] = np.maximum(weights @ shifts**2 - self.shift[year] ** 2, 0)
        self.abundance_factor[year] = weights @ np.exp(shifts)
        self.deviance[year] = -2 * (weights * log_zero).sum(axis=1)
        return special.logsumexp(_LOG_STANDARD_WEIGHTS + log_zero, axis=1)


def _kernel(logit: np.ndarray, widths: np.ndarray, sigma: float) -> np.ndarray:
    """Return the chance of each logit (columns) for each mean logit (rows)."""
    distance = np.subtract.outer(logit, logit) / sigma
    # The floor keeps every logarithm finite, and slow subnormal numbers out.
    chance = np.exp(np.maximum(-(distance**2) / 2, -300)) * widths
    return chance / chance.sum(axis=1, keepdims=True)


def _logit_grid(rough_logit: np.ndarray, sharpest_sd: float) -> np.ndarray:
    """Even steps across the data, which then grow smoothly out to `REACH`."""
    low, high = rough_logit.min() - MARGIN, rough_logit.max() + MARGIN
    step = max(sharpest_sd / STEPS_PER_SD, (high - low) / MOST_EVEN_STEPS)
    even = (high - low) / step / 2
    last = np.ceil(even + STEPS_PER_E_FOLD * np.log(REACH / step / STEPS_PER_E_FOLD))
    index = np.arange(-last, last + 1)
    growth = 2 * np.exp(-even / STEPS_PER_E_FOLD) * np.sinh(index / STEPS_PER_E_FOLD)
    return (low + high) / 2 + step * (index + STEPS_PER_E_FOLD * growth)
