import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riverabm import InputError
from riverabm.errors import InputWarning
from riverabm.flow import daily_means, down_ramps, fit_year_types, water_year_means, weekly_means


def test_the_last_week_takes_the_days_from_358(record_of):
    record = record_of(lambda days: days.day_of_year, "2023-01-01", "2023-12-31", "D")
    assert weekly_means(record).tolist() == [[*range(4, 358, 7), 361.5]]
    assert daily_means(record).tolist() == [list(range(1, 366))]


def test_july_to_june_makes_one_year_in_calendar_order(record_of):
    record = record_of(lambda days: days.month, "2022-07-01", "2023-06-30", "D")
    assert daily_means(record).tolist() == [pd.date_range("2023", periods=365).month.tolist()]


def test_an_empty_week_takes_the_mean_of_the_other_years(record_of):
    def flow(days):
        return np.where((days.year == 2022) & (days.day_of_year <= 7), np.nan, days.year - 2020.0)

    record = record_of(flow, "2021-01-01", "2023-12-31", "D")
    with pytest.warns(InputWarning, match="1 week of 156 had no reading"):
        assert weekly_means(record)[:, 0].tolist() == [1, 2, 3]


def test_a_thirteenth_month_fills_a_gap_in_the_first(record_of):
    def flow(days):
        return np.where((days > "2021-01-02") & (days < "2021-01-31"), np.nan, days.year)

    assert weekly_means(record_of(flow, "2021-01-01", "2022-01-31", "D"))[0, 2] == 2022


def test_a_seasonal_record_names_the_weeks_that_it_lacks(record_of):
    record = record_of(lambda d: np.where(d.month > 2, 5, np.nan), "2021", "2023-12-31", "D")
    with pytest.raises(InputError, match=r"weeks 1-8 \(1 Jan to 25 Feb\)"):
        weekly_means(record)


@pytest.mark.filterwarnings("ignore::riverabm.errors.InputWarning")
@given(offset=st.integers(0, 1460), days=st.integers(366, 1200))
def test_each_day_of_the_model_years_has_its_own_ramps(record_of, offset, days):
    # Each day falls once from a flow that is its own, so that flow tells whose ramp it is.
    start = pd.Timestamp("2020-01-01") + pd.Timedelta(days=offset)
    peaks = 10.0 + np.arange(days)
    record = record_of(np.outer(peaks, [1, 0, 0, 0]).ravel(), start, step="6h")
    daily, ramps = daily_means(record), down_ramps(record)
    used = ramps[(ramps["year_index"] >= 0) & (ramps["day"] < 365)]
    assert (daily[used["year_index"], used["day"] - 1] == used["flow_before_m3s"] / 4).all()
    assert len(used) >= 364 * len(daily) - 31


def water_years(record_of, means, step="D"):
    def flow(times):
        return np.array(means)[times.year + (times.month >= 10) - 2001]

    return record_of(flow, "2000-10-01", f"{2000 + len(means)}-09-30 12:00", step)


@pytest.mark.parametrize("step", ["D", "6h"])
def test_changes_of_type_count_only_between_consecutive_years(record_of, step):
    types = fit_year_types(water_years(record_of, [1, 2, 9, np.nan, 3, 4, 5, 6, 7, 8], step))
    assert types.years.tolist() == [2001, 2002, 2003, *range(2005, 2011)]
    assert types.sequence.tolist() == [0, 0, 2, 0, 1, 1, 1, 2, 2]
    assert types.transition_counts.tolist() == [[1, 1, 1], [0, 2, 1], [0, 0, 1]]


def test_a_water_year_may_lack_15_days(record_of):
    def years_until(end):
        record = record_of(lambda days: days.day, "2000-10-01", end, "D")
        return water_year_means(record).index.tolist()

    assert (years_until("2001-09-15"), years_until("2001-09-14")) == ([2001], [])


@pytest.mark.parametrize(
    ("means", "message"), [([1, 2, 3], "3 whole water years.*at least 9"), ([5] * 9, "same mean")]
)
def test_year_types_need_enough_different_years(record_of, means, message):
    with pytest.raises(InputError, match=message):
        fit_year_types(water_years(record_of, means))
