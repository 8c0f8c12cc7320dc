import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from riverabm import InputError
from riverabm import estimation as est
from riverabm.errors import InputWarning


def ages(abundance):
    return pd.DataFrame({"age": range(1, len(abundance) + 1), "abundance": abundance})


def test_catch_curve_starts_at_the_most_abundant_age():
    line = stats.linregress([2, 3, 4, 5], np.log([800, 450, 190, 100]))
    found = est.total_mortality(ages([50, 800, 450, 190, 100]))
    assert found.estimate == pytest.approx(-line.slope)
    assert found.high - found.estimate == pytest.approx(stats.t.ppf(0.975, 2) * line.stderr)


def test_total_mortality_is_recovered(rng, recovers):
    curves = np.exp(rng.normal(9 - 0.6 * np.arange(7), 0.3, (100, 7)))
    recovers((est.total_mortality(ages(curve), 1) for curve in curves), 0.6)


def test_ages_beyond_an_empty_one_are_left_out():
    with pytest.warns(InputWarning, match="ages over 3"):
        assert est.total_mortality(ages([8, 4, 2, 0, 1])).estimate == pytest.approx(math.log(2))


def test_too_few_ages_are_refused():
    with pytest.raises(InputError, match="only 2 ages"):
        est.total_mortality(ages([1, 8, 4]))


def test_a_canal_that_takes_half_the_fish_has_half_the_rate_of_a_total_that_leaves_a_quarter():
    shares = est.mortality_shares(est.canal_mortality(500, 1000), math.log(4))
    assert shares["share_of_rate"].estimate == pytest.approx(0.5)
    assert shares["other_per_year"].estimate == pytest.approx(math.log(2))
    assert shares["share_as_published"].estimate == pytest.approx(0.5 / math.log(4))


def test_a_canal_cannot_take_more_fish_than_the_river_has():
    with pytest.raises(InputError, match="more fish entrained"):
        est.canal_mortality(11, 10)


def test_other_years_are_recovered_from_rescue_counts(rng, recovers):
    def survey():
        factor = est.expansion_factor(4000, rng.binomial(4000, 1 / 80))
        counts = pd.DataFrame({"year": [2001], "salvaged": rng.binomial(32_000, 1 / 80)})
        row = est.entrainment_from_rescues(counts, factor).iloc[0]
        return est.Estimate(*row[["estimate", "low", "high"]])

    recovers((survey() for _ in range(100)), 32_000)
