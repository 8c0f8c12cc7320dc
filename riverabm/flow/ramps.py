"""Finding the down-ramps in a record."""

import numpy as np
import pandas as pd

from riverabm.errors import InputError
from riverabm.flow.model_years import DAYS, WEEK_OF_DAY, day_number, lay_out
from riverabm.flow.record import FlowRecord, absent_steps, spoken_duration
from riverabm.flow.timeline import HOUR_SECONDS, as_seconds

MIN_RATIO = 1.5
MIN_RATE_PER_HOUR = 0.1


def down_ramps(
    record: FlowRecord, min_ratio: float = MIN_RATIO, min_rate_per_hour: float = MIN_RATE_PER_HOUR
) -> pd.DataFrame:
    """List the falls in discharge that are deep and quick enough to strand fish.

    A fall is a longest run of steps over which discharge drops. A gap ends it, and is never
    part of one. The measures follow those of the R package hydropeak.

    Args:
        record: A record with more than one reading a day.
        min_ratio: The least flow before over flow after.
        min_rate_per_hour: The least rate of a fall's steepest step, as a share of the flow
            before the fall, per hour. It keeps out the slow recession of a flood.

    Returns:
        A row for each ramp, in order, with ``start`` and ``end`` (local clock times),
        ``flow_before_m3s``, ``flow_after_m3s``, ``amplitude_m3s``, ``duration_h``, ``ratio``
        (infinite if the river runs dry), ``mean_rate_m3s_per_h`` and ``max_rate_m3s_per_h``.
        Its start also gives ``hour`` (local, from 0 to under 24), ``week`` (1 to 52), ``day``
        (1 to 365) and ``year_index``: the row of `weekly_means` and `daily_means`, from 0,
        or -1 on a day that they do not use.

    Raises:
        InputError: The record is daily or coarser, or a threshold is out of range.
    """
    if not record.is_sub_daily:
        raise InputError(
            f"{record.name}: has one reading every {spoken_duration(record.step_seconds)}, but "
            "down-ramps need sub-daily data. Give a record of hourly or finer readings."
        )
    if not min_ratio >= 1:
        raise InputError(f"A ramp's least ratio cannot be {min_ratio:g}. Give 1 or more.")
    if not min_rate_per_hour >= 0:
        raise InputError(f"A ramp's least rate cannot be {min_rate_per_hour:g}. Give 0 or more.")
    flow = record.flow_m3s.to_numpy()
    seconds = as_seconds(record.flow_m3s.index)
    rates = -np.diff(flow) / np.diff(seconds) * HOUR_SECONDS
    falling = (rates > 0) & (absent_steps(record) == 0)
    edges = np.diff(falling.astype(np.int8), prepend=0, append=0)
    start, end = np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)
    steepest = np.maximum.reduceat(np.where(falling, rates, 0), start)
    # A fall that lies just on a threshold must count in every unit, whatever the rounding.
    before = flow[start] * (1 + 1e-12)
    counts = (before >= min_ratio * flow[end]) & (
        steepest * (1 + 1e-9) >= min_rate_per_hour * flow[start]
    )
    start, end, steepest = start[counts], end[counts], steepest[counts]

    amplitude = flow[start] - flow[end]
    duration_h = (seconds[end] - seconds[start]) / HOUR_SECONDS
    began = record.local_time[start]
    days = day_number(began)
    with np.errstate(divide="ignore"):
        ratio = flow[start] / flow[end]
    return pd.DataFrame(
        {
            "start": began,
            "end": record.local_time[end],
            "flow_before_m3s": flow[start],
            "flow_after_m3s": flow[end],
            "amplitude_m3s": amplitude,
            "duration_h": duration_h,
            "ratio": ratio,
            "mean_rate_m3s_per_h": amplitude / duration_h,
            "max_rate_m3s_per_h": steepest,
            "hour": np.asarray((began - began.normalize()) / pd.Timedelta(hours=1)),
            "week": WEEK_OF_DAY[days % DAYS] + 1,
            "day": days % DAYS + 1,
            "year_index": lay_out(record).row_of_day.loc[days].to_numpy(),
        }
    )
