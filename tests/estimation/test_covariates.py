import numpy as np
import pandas as pd
import pytest

from riverabm import InputError
from riverabm.errors import InputWarning
from riverabm.estimation import flow_covariates

DAYS = pd.date_range("2003-01-01", "2003-12-31")
RIVER = pd.Series(10.0 * DAYS.month, DAYS, name="flow_m3s")
CANAL = pd.Series(0.0, DAYS, name="flow_m3s")
CANAL["2003-05-22":"2003-07-31"], CANAL["2003-09-01":"2003-09-20"] = 4, 8


def test_twelve_covariates_match_a_year_worked_by_hand():
    # The canal runs for 10 days of May, all June and July, and 20 days of September.
    river = (10 * 50 + 30 * 60 + 31 * 70 + 20 * 90) / 91, (30 * 60 + 31 * 70 + 31 * 80) / 92, 90
    canal = (71 * 4 + 20 * 8) / 91, 61 * 4 / 92, 8
    expected = [2003, *river, *canal, *np.divide(canal, river), 91, 10, 5]
    assert flow_covariates(RIVER, CANAL).iloc[0].tolist() == pytest.approx(expected)


def test_two_river_gauges_are_summed():
    pd.testing.assert_frame_equal(
        flow_covariates([RIVER / 4, RIVER * 0.75], CANAL), flow_covariates(RIVER, CANAL)
    )


def test_a_seasonal_gauge_with_a_short_gap_reads_like_a_full_one():
    seasonal = CANAL["2003-05-22":"2003-09-20"].drop(pd.date_range("2003-06-10", periods=3))
    pd.testing.assert_frame_equal(flow_covariates(RIVER, seasonal), flow_covariates(RIVER, CANAL))


def test_a_long_gap_blanks_only_the_covariates_that_need_it():
    row = flow_covariates(RIVER.mask(DAYS.month == 9), CANAL).iloc[0]
    assert list(row.index[row.isna()]) == [
        "river_apr_oct_m3s", "river_aug_oct_m3s", "ratio_apr_oct", "ratio_aug_oct",
    ]  # fmt: skip


def test_a_record_that_stops_in_summer_is_not_taken_for_an_early_closing():
    with pytest.warns(InputWarning, match="stops in summer"), pytest.raises(InputError):
        flow_covariates(RIVER, CANAL[:"2003-07-10"])
