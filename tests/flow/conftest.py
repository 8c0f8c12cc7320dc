import pandas as pd
import pytest

from riverabm.flow import read_flow


@pytest.fixture
def read(tmp_path):
    """Save text as a gauge file, and read it."""

    def save_and_read(text, encoding="utf-8", **choices):
        path = tmp_path / "gauge.csv"
        path.write_bytes(text.encode(encoding))
        return read_flow(path, **choices)

    return save_and_read


@pytest.fixture(scope="session")
def record_of():
    """Make a record of values in m3/s, or of a function of time between two times."""

    def make(values, start="2023-01-01", end=None, step="h"):
        times = pd.date_range(start, end, None if end else len(values), step)
        return read_flow(pd.Series(values(times) if end else values, times), unit="m3/s")

    return make
