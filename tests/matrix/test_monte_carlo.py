import numpy as np
import pytest

from riverabm.matrix import load_scenario, outcomes, simulate

approx = pytest.approx


def first_draw(scenario):
    return [rates[0] for rates in simulate(scenario).values()]


def test_survivors_of_the_upper_dam_join_the_lower_reservoir(annual):
    assert first_draw(annual()) == approx([2 * 0.75, 2 * 0.75 + 2 * 0.25 * 0.4])


def test_the_printed_matrix_makes_fish_from_nothing(annual):
    dying = {"species.egg": {"survival": 1e-9, "entrainment": 0.5, "passage_survival": 1}}
    assert first_draw(annual(dying))[1] < 1e-6
    assert first_draw(annual(dying | {"run.conserve_fish": False}))[1] == approx(0.5)


def test_each_reservoir_has_its_own_dam_rates_and_capacity(annual):
    changes = {
        "reservoirs.upper": {"entrainment": 0.5, "passage_survival": {"egg": 1}},
        "reservoirs.lower.species.egg.survival": 0.05,
        "reservoirs.last": {"initial_fish": 100, "capacity_fish": 120},
    }
    assert first_draw(annual(changes)) == approx([1, 0.75 + 1, 1.2])


def test_entrainment_cannot_be_multiplied_past_all_fish(annual):
    assert first_draw(annual({"reservoirs.upper.entrainment_factor": 9})) == approx([0, 1.5 + 0.8])


def test_a_population_that_holds_steady_is_not_in_decline(annual):
    found = outcomes(annual({"species.egg.entrainment": 0.5, "run.years": 333}))
    assert found["median_growth.upper"] == approx(1)
    assert found["risk_of_decline.upper"] == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("passage", "lower"), [(0, 0.015), (0.4, 37_500)])
def test_reservoirs_that_drift_far_apart_do_not_overflow(annual, passage, lower):
    changes = {
        "run.years": 3000,
        "species.stages.adult.eggs": 1e6,
        "reservoirs.lower.species.stages.adult.eggs": 0.4,
        "reservoirs.upper.passage_survival": passage,
    }
    assert first_draw(annual(changes)) == approx([37_500, lower], rel=1e-3)


def test_risk_is_the_share_of_the_range_that_declines(annual):
    changes = {"species.egg.survival": {"low": 0, "high": 0.2}, "run.replicates": 25_000}
    rates = simulate(annual(changes))["upper"]
    assert np.mean(rates < 1) == approx(1 / 3, abs=4 * 0.003)
    assert len(np.unique(rates)) == 25_000


def test_more_draws_leave_the_first_alone_and_a_new_seed_does_not():
    def draws(count, seed):
        changes = {"run.replicates": count, "run.seed": seed}
        return simulate(load_scenario("bull-trout-reservoirs", changes))["lower"][:20]

    assert draws(20, 1) == approx(draws(500, 1))
    assert draws(20, 1) != approx(draws(20, 2))
