import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riverabm.runs import bands
from riverabm.runs.bands import Layout, means_and_bands


def summarised(table, replicates):
    return means_and_bands([table], Layout.of(table), replicates)


def test_a_missing_row_is_no_fish_but_not_a_length_of_zero():
    table = pd.DataFrame({"replicate": [0, 2], "year": 1, "fish": [10, 20], "length_mm": [1.0, 3]})
    assert summarised(table, 3).to_dict("records") == [
        {"year": 1, "fish": 10, "fish_low": 2, "fish_high": 18}
        | {"length_mm": 2, "length_mm_low": 1.2, "length_mm_high": 2.8}
    ]


def test_a_whole_number_that_tells_rows_apart_is_a_key():
    table = pd.DataFrame({"replicate": [0, 0, 1], "pool": [1, 2, 1], "eggs": 4, "redds": [2, 2, 6]})
    found = summarised(table, 2)[["pool", "eggs", "redds"]]
    assert found.to_numpy().tolist() == [[1, 4, 4], [2, 2, 1]]


def test_a_table_with_no_numbers_has_its_rows_counted():
    table = pd.DataFrame({"replicate": [0, 0, 1, 1], "event": ["flood", "flood", "flood", None]})
    assert summarised(table, 2).rows.tolist() == [1.5, 0.5]


def test_a_table_with_no_keys_gives_one_row():
    table = pd.DataFrame({"replicate": [0, 1], "biomass_kg": [1e-9, 3e-9]})
    assert summarised(table, 2).biomass_kg.tolist() == [2e-9]


@pytest.mark.parametrize("years", [[-3, 0, 2], [1990, 2024, 2100], [-(2**40), 5, 2**31]])
@pytest.mark.parametrize("text", ["category", "object"])
def test_rows_are_told_apart_by_any_keys(years, text):
    keys = [(year, reach) for year in years for reach in ("a", "b", None)]
    table = pd.DataFrame(keys * 2, columns=["year", "reach"]).astype({"reach": text})
    table = table.assign(replicate=np.repeat([0, 1], 9), fish=range(18))
    assert summarised(table, 2).fish.tolist() == [4.5 + n for n in range(9)]


@given(st.integers(0, 99), st.integers(1, 12), st.integers(1, 5), st.integers(1, 60))
def test_bands_are_numpys_however_the_work_is_cut(seed, replicates, per_part, cells):
    rng = np.random.default_rng(seed)
    fish = rng.poisson(0.7, (replicates, 6)) * rng.integers(1, 99, (replicates, 6))
    fish[0, 0] = 1
    replicate, year = np.nonzero(fish)
    table = pd.DataFrame({"replicate": replicate, "year": year, "fish": fish[replicate, year]})
    parts = [part for _, part in table.groupby(table.replicate // per_part)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bands, "CELLS_AT_A_TIME", cells)
        found = means_and_bands(parts, Layout.of(table), replicates)
    expected = np.array([fish.mean(axis=0), *np.quantile(fish, [0.1, 0.9], axis=0)]).T
    assert found.year.tolist() == sorted(set(year))
    np.testing.assert_allclose(found.iloc[:, 1:], expected[found.year], atol=1e-6)


def test_a_replicate_with_no_shortfall_counts_as_no_days_short():
    table = pd.DataFrame({"replicate": [2], "days_short": 40.0, "days_below_minimum": 8.0})
    assert summarised(table, 4)[["days_short", "days_below_minimum"]].to_numpy().tolist() == [
        [10, 2]
    ]


def test_an_amount_that_is_not_known_stays_blank():
    energy = {"structure": ["known", "unknown"] * 2, "energy_mwh": [1, np.nan, 3, np.nan]}
    found = summarised(pd.DataFrame({"replicate": [0, 0, 1, 1], **energy}), 2)
    np.testing.assert_array_equal(found.energy_mwh, [2, np.nan])
