import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riverabm import InputError
from riverabm.flow import down_ramps, read_flow


def test_a_ramp_has_the_measures_worked_by_hand(record_of):
    record = record_of([90, 90, 80, 40, 30, 30, 25], "2023-12-24 21:00", step="30min")
    assert down_ramps(record).to_dict("records") == [
        {
            "start": pd.Timestamp("2023-12-24 21:30"),
            "end": pd.Timestamp("2023-12-24 23:00"),
            "flow_before_m3s": 90,
            "flow_after_m3s": 30,
            "amplitude_m3s": 60,
            "duration_h": 1.5,
            "ratio": 3,
            "mean_rate_m3s_per_h": 40,
            "max_rate_m3s_per_h": 80,
            "hour": 21.5,
            "week": 52,
            "day": 358,
            "year_index": 0,
        }
    ]


def test_a_gap_is_never_a_ramp(record_of):
    blank = record_of([90, 90, np.nan, 10, 10, -999, 10])
    absent = read_flow(blank.flow_m3s.dropna())
    assert down_ramps(blank).empty
    assert down_ramps(absent).empty


def test_a_change_of_logging_interval_is_no_gap():
    times = pd.date_range("2023-01-01", periods=30, freq="15min")
    times = times.append(pd.date_range("2023-01-01 08:00", periods=10, freq="h"))
    record = read_flow(pd.Series([90] * 35 + [10] * 5, times), "m3/s")
    assert down_ramps(record)["duration_h"].tolist() == [1]


def test_a_slow_recession_is_no_ramp(record_of):
    record = record_of(100 * 0.98 ** np.arange(100))
    assert down_ramps(record).empty
    assert len(down_ramps(record, min_rate_per_hour=0.01)) == 1


def test_a_river_that_runs_dry_has_an_infinite_ratio(record_of):
    assert down_ramps(record_of([5, 0, 0]))["ratio"].tolist() == [np.inf]


def test_daily_data_has_no_ramps_to_find(record_of):
    with pytest.raises(InputError, match="need sub-daily data"):
        down_ramps(record_of([90, 10, 10], step="D"))


@given(st.lists(st.sampled_from([np.nan, 0, 2, 3, 4, 6, 9]), min_size=1, max_size=40))
def test_ramps_match_a_plain_walk_in_any_unit(record_of, values):
    values = [9, *values]
    expected, top = [], 0
    for at, value in enumerate(values):
        if at + 1 == len(values) or not values[at + 1] < value:
            if at > top and values[top] >= 1.5 * value:
                expected.append(at - top)
            top = at + 1
    for size in (1, 0.3048**3):
        assert down_ramps(record_of(np.multiply(values, size)))["duration_h"].tolist() == expected
