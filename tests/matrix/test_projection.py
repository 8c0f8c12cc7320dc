import numpy as np
import pytest

from riverabm.errors import InputError
from riverabm.matrix import project, quasi_extinction, stochastic_growth


def test_a_projection_matches_the_sums_by_hand():
    fish = project([[0, 3], [0.5, 0.2]], [10, 0], 2).fish
    np.testing.assert_allclose(fish, [[10, 0], [0, 5], [15, 1]])


def test_a_long_projection_does_not_overflow():
    run = project([[10]], [1], 2000)
    assert run.log_total[-1] == pytest.approx(2000 * np.log(10))


def test_a_population_that_dies_out_stays_at_zero():
    assert not project([[0, 0], [0.5, 0]], [10, 10], 5).fish[2:].any()


def test_good_and_bad_years_give_their_geometric_mean():
    found = stochastic_growth([[[1.2]], [[0.9]]], [3, 1], years=300)
    assert abs(found.growth_rate - 1.2**0.75 * 0.9**0.25) < 4 * found.standard_error < 0.003
    assert found.approximation == pytest.approx(1.125 * np.exp(-0.016875 / 2 / 1.125**2))


def test_quasi_extinction_is_the_first_passage_of_a_random_walk():
    risk = quasi_extinction([[[2]], [[0.5]]], [100], 30, years=4)
    assert risk == pytest.approx([0, 0, 0.25, 0.25, 0.375], abs=4 * 0.005)


def test_quasi_extinction_can_count_adults_alone():
    cycle = [[[0, 2], [0.5, 0]]]
    assert list(quasi_extinction(cycle, [0, 100], 50, 1, counted=[0, 1])) == [0, 1]
    assert list(quasi_extinction(cycle, [0, 100], 50, 1)) == [0, 0]


@pytest.mark.parametrize(("start", "years"), [([1], 5), ([0, 0], 5), ([-1, 2], 5), ([1, 1], 10**9)])
def test_a_bad_start_or_span_is_refused(start, years):
    with pytest.raises(InputError, match="not allowed"):
        project(np.eye(2), start, years)
