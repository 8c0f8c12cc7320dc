"""The common form of every estimate, and how intervals are made and combined."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special

TAIL = 0.025
TAILS = (TAIL, 1 - TAIL)
Z = float(special.ndtri(1 - TAIL))
# Where a count is 0 the interval has one side, which takes the whole 5%.
UNSEEN_MEAN = -math.log(2 * TAIL)


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. Tables of estimates use the same three names as columns.

    Where the data bound one side only, as with no recaptures, the other limit is 0 or infinity.
    An estimator that takes an `Estimate` in place of a number carries its error forward.
    """

    estimate: float
    low: float
    high: float

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            object.__setattr__(self, name, float(value))

    def covers(self, value: float) -> bool:
        """Say whether the interval holds ``value``."""
        return bool(self.low <= value <= self.high)

    def __float__(self) -> float:
        return self.estimate

    def __str__(self) -> str:
        value, low, high = map(number_text, (self.estimate, self.low, self.high))
        if self.low == self.high:
            return value
        if not math.isfinite(self.estimate):
            return f"at least {low}" if self.low > 0 else "not bounded by the data"
        if self.estimate == self.low == 0:
            return f"0 (at most {high})"
        return (
            f"{value} (at least {low})" if math.isinf(self.high) else f"{value} ({low} to {high})"
        )


Uncertain = Estimate | float


def number_text(value: float) -> str:
    """Return a number with three significant figures, or all its whole digits."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value + 0:.3g}"


def as_estimate(value: Uncertain) -> Estimate:
    """Treat a plain number as known exactly."""
    return value if isinstance(value, Estimate) else Estimate(value, value, value)


def as_columns(estimates: Iterable[Estimate]) -> pd.DataFrame:
    """Return a table with a row for each estimate."""
    return pd.DataFrame(map(asdict, estimates))


def transformed(function: Callable[[np.ndarray], np.ndarray], value: Uncertain) -> Estimate:
    """Pass an estimate and its limits through a function that only rises or only falls."""
    value = as_estimate(value)
    with np.errstate(divide="ignore"):
        middle, *limits = function(np.array([value.estimate, value.low, value.high])) + 0.0
    return Estimate(middle, min(limits), max(limits))


def poisson_mean(count: float) -> Estimate:
    """Return the mean behind a Poisson count, with Jeffreys' interval."""
    return weighted_count([count], [1.0])


def weighted_count(counts: ArrayLike, weights: ArrayLike) -> Estimate:
    """Return a weighted sum of Poisson counts, with a gamma interval.

    Half a fish is added, as in Jeffreys' interval, to which this reduces for equal weights.
    """
    counts, weights = np.asarray(counts, float), np.asarray(weights, float)
    total = counts @ weights
    if total == 0:
        return Estimate(0, 0, UNSEEN_MEAN * weights.max())
    mean, variance = total + weights.mean() / 2, counts @ weights**2 + np.mean(weights**2) / 2
    low, high = special.gammaincinv(mean**2 / variance, TAILS) * variance / mean
    return Estimate(total, min(low, total), high)


def proportion(successes: float, trials: float) -> Estimate:
    """Return a binomial proportion with Jeffreys' interval, or an exact bound at 0 and 1."""
    if trials == 0:
        return Estimate(math.nan, 0, 1)
    bound = (2 * TAIL) ** (1 / trials)
    if successes == 0:
        return Estimate(0, 0, 1 - bound)
    if successes == trials:
        return Estimate(1, bound, 1)
    share = successes / trials
    low, high = special.betaincinv(successes + 0.5, trials - successes + 0.5, TAILS)
    return Estimate(share, min(low, share), max(high, share))


def product(*factors: Uncertain, over: Sequence[Uncertain] = ()) -> Estimate:
    """Multiply and divide independent estimates, none of them negative.

    Distances to each limit add in quadrature on the log scale (the method of variance estimates
    recovery), which keeps their asymmetry.
    """
    terms = [*map(as_estimate, factors), *(transformed(np.reciprocal, term) for term in over)]
    values, lows, highs = np.array([(term.estimate, term.low, term.high) for term in terms]).T
    with np.errstate(divide="ignore", invalid="ignore"):
        value = values.prod()
        if 0 < value < math.inf:
            down, up = (np.linalg.norm(np.log(limits / values)) for limits in (lows, highs))
            return Estimate(value, value * np.exp(-down), value * np.exp(up))
        low, high = lows.prod(), highs.prod()
    if not highs.all():
        return Estimate(0, 0, 0)
    return Estimate(value, 0 if np.isnan(low) else low, math.inf if np.isnan(high) else high)


def signed_product(signed: Estimate, scale: Estimate) -> Estimate:
    """Multiply an estimate that may be negative by one that may not."""
    if signed.low >= 0:
        return product(signed, scale)
    if signed.high <= 0:
        return transformed(np.negative, product(transformed(np.negative, signed), scale))
    if not math.isfinite(scale.high):
        return Estimate(signed.estimate * scale.estimate, -math.inf, math.inf)
    spread = transformed(lambda value: value * scale.estimate, signed)
    return widened(spread, signed.estimate * scale.low, signed.estimate * scale.high)


def difference(first: Uncertain, second: Uncertain) -> Estimate:
    """Subtract independent estimates."""
    first, second = as_estimate(first), as_estimate(second)
    if not math.isfinite(value := first.estimate - second.estimate):
        return Estimate(value, first.low - second.high, first.high - second.low)
    centred = transformed(lambda value: value - second.estimate, first)
    return widened(centred, first.estimate - second.low, first.estimate - second.high)


def widened(value: Estimate, *shifted: float) -> Estimate:
    """Add the error of an input, given what the estimate becomes at that input's limits."""
    middle = value.estimate
    down = math.hypot(middle - value.low, middle - min(middle, *shifted))
    up = math.hypot(value.high - middle, max(middle, *shifted) - middle)
    return Estimate(middle, middle - down, middle + up)


def refitted(fit: Callable[[float], Estimate], given: Estimate) -> Estimate:
    """Run an estimator of a positive quantity, adding the error of one input."""
    found = fit(given.estimate)
    if given.low == given.high or not 0 < found.estimate < math.inf:
        return found
    ratios = [1, *(fit(limit).estimate / found.estimate for limit in (given.low, given.high))]
    return product(found, Estimate(1, min(ratios), max(ratios)))


def clipped(value: Estimate, low: float = 0, high: float = math.inf) -> Estimate:
    """Keep an estimate and its limits to what is possible."""
    return transformed(lambda values: np.clip(values, low, high), value)


def profile_limits(
    deviance: Callable[[float], float], best: float, bounds: tuple[float, float], cut: float
) -> tuple[float, float]:
    """Return where a deviance reaches ``cut`` on each side of ``best``, or else the bound."""
    low, high = (
        optimize.brentq(lambda value: deviance(value) - cut, best, bound, xtol=1e-9)
        if deviance(bound) > cut
        else bound
        for bound in bounds
    )
    return low, high
