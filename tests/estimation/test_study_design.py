import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from riverabm import InputError
from riverabm import estimation as est
from riverabm.errors import InputWarning
from riverabm.estimation import Estimate

chances = st.floats(0.02, 0.9)
SECTIONS = pd.DataFrame({"distance_km": [0, 50], "abundance": [100, 300]})
DAYS = np.arange(5, 200, 10)


def releases(km, detected, released=500):
    return pd.DataFrame({"distance_km": km, "released": released, "detected": detected})


def counts(day, catch):
    return pd.DataFrame({"day": day, "catch": catch, "effort": 1})


def test_simulated_tag_studies_follow_the_cv_with_all_chance():
    found = est.tag_precision(1000, 0.1, 0.5, 0.8)
    assert found.detection_cv == pytest.approx(math.sqrt(0.5 / 40))
    assert found.cv == pytest.approx(math.sqrt(0.96 / 40))
    assert found.simulated_cv == pytest.approx(found.cv, rel=3 / math.sqrt(2 * 100_000))


@given(st.floats(0.05, 0.5), chances, chances, chances)
def test_tags_needed_is_the_fewest_that_reach_the_cv(cv, share, detection, survival):
    tags, seen = est.tags_needed(cv, share, detection, survival), share * detection * survival
    reached = [stats.binom.std(n, seen) / (n * seen) for n in (tags, max(tags - 1, 1))]
    assert reached[0] <= cv + 1e-6
    assert tags == 1 or reached[1] > cv


def test_two_antennas_recover_each_efficiency_and_their_joint_one(rng, recovers):
    seen = rng.random((120, 2, 300)) < np.array([[0.6], [0.4]])
    found = [est.antenna_efficiency(a.sum(), b.sum(), (a & b).sum()) for a, b in seen]
    for name, truth in {"first": 0.6, "second": 0.4, "either": 0.76}.items():
        recovers((one[name] for one in found), truth)


def test_share_is_recovered_from_tags(rng, recovers):
    detected = rng.binomial(3000, 0.1 * 0.8 * 0.2, 400)
    recovers((est.share_from_tags(3000, count, 0.2, 0.8) for count in detected), 0.1)


def test_boats_and_anglers_add_up():
    assert est.tagging_effort(20, 3, 10, 100, 0.5) == Estimate(650, 650, 650)


def test_two_distances_are_fitted_exactly_and_weighted_by_abundance():
    fit = est.fit_distance(releases([0, 50], [125, 25]), SECTIONS, detection=0.5)
    assert fit.sections["estimate"].tolist() == pytest.approx([0.5, 0.1], abs=1e-4)
    assert fit.share.estimate == pytest.approx(0.25 * 0.5 + 0.75 * 0.1, abs=1e-4)
    assert fit.slope_per_km.estimate == pytest.approx(-math.log(9) / 50, rel=1e-3)
    # With two points the line is free, so each end has the profile limits of its own binomial.
    limits = fit.sections.loc[1, ["low", "high"]].to_numpy(float)
    drop = stats.binom.logpmf(25, 500, 0.05) - stats.binom.logpmf(25, 500, limits / 2)
    assert 2 * drop == pytest.approx(3.84, abs=0.03)


def test_distance_model_is_recovered(rng, recovers):
    km = np.array([2, 10, 30, 60])
    detected = rng.binomial(500, 0.5 * special.expit(-1 - 0.04 * km), (20, 4))
    truth = special.expit([-1, -3]) @ [0.25, 0.75]
    recovers((est.fit_distance(releases(km, row), SECTIONS, 0.5).share for row in detected), truth)


def test_detections_from_the_nearest_release_alone_leave_the_slope_open():
    fit = est.fit_distance(releases([0, 20, 50], [20, 0, 0]), SECTIONS)
    assert fit.slope_per_km.low == -math.inf
    assert fit.share.low < 0.25 * 0.04 < fit.share.high < 0.02


def test_no_detections_bound_the_share_from_above():
    share = est.fit_distance(releases([0, 50], 0), SECTIONS).share
    assert share.estimate == 0
    assert share.high == pytest.approx(0.25 * 3 / 500 + 0.75 * 3 / 1000, rel=0.01)


def test_area_of_a_triangle_over_residence():
    found = est.area_under_curve(counts([0, 10, 40], [0, 100, 0]), 5, 0.5)
    assert found.estimate == pytest.approx(40 * 100 / 2 / 5 / 0.5)


def test_counts_that_stop_with_fish_present_get_a_warning():
    with pytest.warns(InputWarning, match="runs low"):
        est.area_under_curve(counts([0, 10, 20], [0, 100, 80]), 5)


@pytest.mark.parametrize(
    ("curve", "estimator"),
    [
        (stats.norm(100, 20), lambda table: est.area_under_curve(table, 9, 0.1)),
        (stats.norm(100, 20), lambda table: est.fit_arrivals(table, 9, 0.1).total),
        (stats.beta(5, 2, 0, 180), lambda table: est.fit_arrivals(table, 9, 0.1, (0, 180)).total),
    ],
)
def test_counts_in_the_canal_recover_the_total(rng, recovers, curve, estimator):
    expected = 3000 * 0.1 * (curve.cdf(DAYS) - curve.cdf(DAYS - 9))
    recovers((estimator(counts(DAYS, rng.poisson(expected))) for _ in range(50)), 3000)


def test_arrival_curve_reaches_past_the_last_count():
    days = np.arange(60, 111, 5)
    present = 1e6 * (stats.norm.cdf(days, 100, 20) - stats.norm.cdf(days - 9, 100, 20))
    assert est.fit_arrivals(counts(days, present.round()), 9).total.estimate == pytest.approx(
        1e6, rel=1e-3
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: est.tag_precision(100, 10, 0.1), "at most 1"),
        (lambda: est.antenna_efficiency(5, 9, 6), "more tags detected at both"),
        (lambda: est.tagging_effort(), "no effort"),
        (lambda: est.fit_distance(releases([1, 1], 3), SECTIONS), "two distances"),
        (lambda: est.fit_distance(releases([1, 2], 501), SECTIONS), "row 1: more tags"),
        (lambda: est.fit_arrivals(counts([1, 2], 3), 5), "at least 5"),
        (lambda: est.fit_arrivals(counts(DAYS, 3), 5, 1, (50, 100)), "outside the season"),
    ],
)
def test_impossible_plans_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
