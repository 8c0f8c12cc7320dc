"""Estimates as text, for pages and the terminal."""

from typing import Any

import pandas as pd

from riverabm.estimation.intervals import number_text
from riverabm.report.page import Table


def frame_table(frame: pd.DataFrame, caption: str = "") -> Table:
    """Return a DataFrame with its numbers rounded for reading."""

    def text(name: str, value: Any) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, pd.Timestamp):
            return f"{value:%Y-%m-%d}"
        if name in ("year", "day"):
            return f"{value:g}"
        if name == "r_hat":
            return f"{value:.3f}"
        return value if isinstance(value, str) else number_text(value)

    rows = [[text(*cell) for cell in row.items()] for row in frame.to_dict("records")]
    numeric = [frame.columns.get_loc(name) for name in frame.select_dtypes("number")]
    return Table(list(frame.columns), rows, caption, numeric)


def percent(share: float) -> str:
    """Return a share as a percentage with two significant figures, or all its whole digits."""
    return f"{share:.0%}" if share >= 0.0995 else f"{100 * share:#.2g}%" if share else "0%"
