import numpy as np

from riverabm.flow import down_ramps, read_flow
from riverabm.report.hydrograph import hydrograph


def test_each_ramp_is_marked_where_it_starts(record_of):
    record = record_of([90, 10, 70, 10])
    marks = hydrograph(record, down_ramps(record)).axes[0].lines[1]
    assert list(marks.get_ydata()) == [90, 70]


def test_a_long_record_keeps_its_peak_and_its_gap(record_of):
    flow = record_of(np.where(np.arange(50_000) == 12_345, 99, 5)).flow_m3s
    drawn = hydrograph(read_flow(flow.drop(flow.index[100:103]))).axes[0].lines[0].get_ydata()
    assert len(drawn) < 10_000
    assert (np.nanmax(drawn), np.isnan(drawn).sum()) == (99, 1)
