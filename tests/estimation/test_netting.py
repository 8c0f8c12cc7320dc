import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riverabm import InputError
from riverabm import estimation as est
from riverabm.estimation import Estimate


def catches(day, catch, effort=1):
    return pd.DataFrame({"day": day, "catch": catch, "effort": effort})


def test_abundance_is_catch_over_effort_catchability_and_efficiency():
    nets = catches([1, 1], [4, 8], 5)
    row = est.canal_abundance(nets, Estimate(0.01, 0.005, 0.03), 2).iloc[0]
    assert row[["estimate", "gear_low", "gear_high"]].tolist() == pytest.approx([60, 20, 120])
    assert row["low"] < 20 < 120 < row["high"]


def test_steady_entry_is_recovered_exactly_from_uneven_intervals():
    days = np.array([3, 10, 40, 45])
    present = 1e6 / 0.11 * (1 - np.exp(-0.11 * days))
    table = est.entrainment_by_interval(catches(days, present.round()), 0, 0.11, 1)
    assert table["estimate"].tolist() == pytest.approx([3e6, 7e6, 30e6, 5e6], rel=1e-6)


def test_a_fall_faster_than_flushing_stays_negative():
    table = est.entrainment_by_interval(catches([1, 2], [100, 10]), 0, math.log(2), 1)
    assert table["estimate"][1] == pytest.approx((10 - 50) * math.log(2) / 0.5)
    assert table["high"][1] < 0


@given(st.lists(st.integers(0, 50), min_size=1, max_size=6), st.floats(0, 2))
def test_intervals_sum_to_the_season(counts, rate):
    survey = catches(np.arange(len(counts)) ** 2 + 1, counts, 3), 0, rate, Estimate(0.2, 0.1, 0.3)
    total = est.season_entrainment(*survey)
    assert est.entrainment_by_interval(*survey)["estimate"].sum() == pytest.approx(total.estimate)
    assert 0 <= total.low <= total.estimate < total.high


def test_season_is_recovered_with_an_estimated_catchability(rng, recovers):
    days, release = np.arange(14, 183, 14), pd.DataFrame({"day": [0], "released": [1000]})

    def survey():
        entered = rng.uniform(0, 182, 20_000)
        left = entered + rng.exponential(1 / 0.11, entered.size)
        present = [((entered < day) & (day < left)).sum() for day in days]
        marks = pd.DataFrame({"day": [0], "effort": 100, "recaptured": rng.binomial(1000, 0.02)})
        nets = catches(days, rng.binomial(present, 40 * 2e-4), 40)
        return est.season_entrainment(nets, 0, 0.11, est.catchability(release, marks, 0.11))

    recovers((survey() for _ in range(50)), 20_000)


def test_catchability_with_no_recaptures_bounds_entrainment_from_below():
    survey = catches([5, 10, 15], [20, 0, 30]), 0, 0.1, Estimate(0, 0, 0.01)
    total = est.season_entrainment(*survey)
    assert 0 < total.low < total.high == math.inf
    assert est.entrainment_by_interval(*survey)["high"][0] == math.inf


def test_netting_before_the_opening_is_refused():
    with pytest.raises(InputError, match="before the opening"):
        est.season_entrainment(catches([5], [1]), 6, 0.1, 0.1)
