"""A gauge record as a figure, with its down-ramps marked."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from riverabm.flow.record import FlowRecord, absent_steps, counted
from riverabm.report.style import BLUE, ORANGE, RED, styled_figure

CLOSE_UP = pd.Timedelta(days=7)
_MOST_POINTS = 6000


def hydrograph(record: FlowRecord, ramps: pd.DataFrame | None = None) -> Figure:
    """Draw discharge through time, with gaps left open.

    Args:
        record: The record.
        ramps: Rows of `riverabm.flow.down_ramps` to mark. With any, further panels show the
            week that has most of them, and the hours at which they start.
    """
    flow = _broken_at_gaps(record)
    has_ramps = ramps is not None and len(ramps) > 0
    with styled_figure(9, 5.8 if has_ramps else 3.4) as figure:
        panels = figure.subplot_mosaic("AAA;BBC" if has_ramps else "A")
        whole = panels["A"]
        _draw_flow(whole, flow, line_width=0.6)
        whole.set_title(record.name)
        if ramps is not None and has_ramps:
            whole.plot(
                ramps["start"],
                ramps["flow_before_m3s"],
                "v",
                color=RED,
                markersize=3.5 if len(ramps) < 1000 else 2,
                markeredgewidth=0,
                rasterized=len(ramps) >= 1000,
                label=f"Start of a down-ramp ({len(ramps):,})",
            )
            first, last = _busiest_week(ramps, flow)
            if flow.index.max() - flow.index.min() > 2 * CLOSE_UP:
                whole.axvspan(first, last, color=ORANGE, alpha=0.25, lw=0, label="Week shown below")
            whole.set_ylim(top=1.2 * flow.max())
            whole.legend(loc="upper right", ncols=2, markerscale=1.8, borderaxespad=0)
            _draw_close_up(panels["B"], flow, ramps, first, last)
            _draw_hours(panels["C"], ramps)
    return figure


def _broken_at_gaps(record: FlowRecord) -> pd.Series:
    """Return flow by local time, with a NaN in each gap so that no line crosses it."""
    after = np.flatnonzero(absent_steps(record)) + 1
    times = record.local_time.to_numpy()
    values = np.insert(record.flow_m3s.to_numpy(), after, np.nan)
    return pd.Series(values, np.insert(times, after, times[after - 1]))


def _thinned(flow: pd.Series) -> pd.Series:
    """Keep each stretch's least and greatest value, and gaps, so that the outline stays true."""
    size = 2 * len(flow) // _MOST_POINTS
    if size < 3:
        return flow
    values = np.pad(flow.to_numpy(), (0, -len(flow) % size), mode="edge").reshape(-1, size)
    gaps = np.isnan(values)
    picks = [
        np.where(gaps, np.inf, values).argmin(axis=1),
        np.where(gaps, -np.inf, values).argmax(axis=1),
        gaps.argmax(axis=1),
    ]
    kept = np.unique(np.array(picks) + size * np.arange(len(values)))
    return flow.iloc[kept[kept < len(flow)]]


def _draw_flow(axes: Axes, flow: pd.Series, line_width: float) -> None:
    shown = _thinned(flow)
    axes.plot(shown.index, shown.to_numpy(), color=BLUE, linewidth=line_width)
    locator = AutoDateLocator(minticks=4, maxticks=13)
    axes.xaxis.set_major_locator(locator)
    corners = ["", "%Y", "%b %Y", "%d %b %Y", "%d %b %Y", "%d %b %Y %H:%M"]
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, offset_formats=corners))
    axes.margins(x=0)
    axes.set_ylim(bottom=0)
    axes.set_ylabel("Discharge (m³/s)")


def _busiest_week(ramps: pd.DataFrame, flow: pd.Series) -> tuple[pd.Timestamp, pd.Timestamp]:
    days = pd.DatetimeIndex(ramps["start"]).normalize().sort_values()
    within = days.searchsorted(days + CLOSE_UP) - days.searchsorted(days)
    first = min(days[within.argmax()], flow.index.max() - CLOSE_UP)
    first = max(first, flow.index.min())
    return first, min(first + CLOSE_UP, flow.index.max())


def _draw_close_up(
    axes: Axes, flow: pd.Series, ramps: pd.DataFrame, first: pd.Timestamp, last: pd.Timestamp
) -> None:
    week = flow[(flow.index >= first) & (flow.index <= last)]
    _draw_flow(axes, week, line_width=1)
    inside = ramps[ramps["start"].between(first, last, inclusive="left")]
    for start, end in zip(inside["start"], inside["end"], strict=True):
        fall = week[(week.index >= start) & (week.index <= end)]
        axes.plot(fall.index, fall.to_numpy(), color=RED, linewidth=1.8)
    axes.set_title(f"The busiest week, with {counted(len(inside), 'down-ramp')} in red")


def _draw_hours(axes: Axes, ramps: pd.DataFrame) -> None:
    axes.hist(ramps["hour"], bins=range(25), color=RED, rwidth=0.85)
    axes.set(xlim=(0, 24), xticks=range(0, 25, 6), xlabel="Hour of day", ylabel="Down-ramps")
    axes.locator_params(axis="y", integer=True)
    axes.set_title("When they start")
