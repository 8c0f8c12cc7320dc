import pytest

from riverabm.errors import InputError
from riverabm.matrix import (
    critical_stages,
    highest_entrainment,
    regression_sensitivities,
    risk_curve,
)

approx = pytest.approx
# With no dam, growth is 20 times egg survival: uniform from 1 to 3.
UNCERTAIN = {"species.egg.survival": {"low": 0.05, "high": 0.15}, "run.replicates": 10_000}


def test_regression_finds_the_slope_with_no_dam(annual):
    (row,) = regression_sensitivities(annual(UNCERTAIN)).itertuples()
    assert (row.parameter, row.sensitivity) == ("egg.survival", approx(20))
    assert row.standardised == approx(2 / 12**0.5, rel=0.02)


def test_a_survival_known_exactly_still_has_a_sensitivity(annual):
    assert regression_sensitivities(annual()).empty
    assert critical_stages(annual()) == approx({"egg": 20})


def test_risk_follows_entrainment_whether_set_or_multiplied(annual):
    by_rate = risk_curve(annual(UNCERTAIN), ["egg"], rates=[0, 0.5, 1])
    by_factor = risk_curve(annual(UNCERTAIN), ["egg"], factors=[0, 2, 8])
    assert list(by_rate["risk_of_decline"]) == list(by_factor["risk_of_decline"])
    assert list(by_rate["risk_of_decline"][::2]) == approx([0, 0.5, 1], abs=4 * 0.005)


def test_the_highest_entrainment_sits_on_the_edge_of_the_limit(annual):
    scenario = annual(UNCERTAIN)
    highest = highest_entrainment(scenario, ["egg"], 0.25)
    assert highest == approx({"upper": 1 / 3, "lower": 1 / 3 / 0.6}, abs=0.015)
    edge = risk_curve(scenario, ["egg"], rates=[highest["upper"], highest["upper"] + 0.001])
    assert edge["risk_of_decline"][0] <= 0.25 < edge["risk_of_decline"][2]


def test_no_entrainment_saves_a_population_that_declines_anyway(annual):
    assert (
        highest_entrainment(annual({"species.egg.survival": 0.01}), ["egg"], 0.5)["upper"] is None
    )


def test_a_stage_that_does_not_matter_can_lose_every_fish(annual):
    assert highest_entrainment(annual(), ["adult"], 0.1)["upper"] == 1


def test_a_limit_in_percent_is_refused(annual):
    with pytest.raises(InputError, match=r"25% is 0\.25"):
        highest_entrainment(annual(), ["egg"], 25)
