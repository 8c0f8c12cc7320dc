"""How long ten years of 5-minute readings take to read, beside pandas told the exact format."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import least_seconds
from riverabm.flow import read_flow

TARGET_SECONDS = 5


def write_files(folder: Path) -> dict[str, tuple[Path, Callable[[], object]]]:
    """Write one record in three layouts, each with a pandas reader made for it alone."""
    times = pd.date_range("2010-01-01", "2020-01-01", freq="5min", inclusive="left", tz="UTC")
    local = times.tz_convert("America/New_York").tz_localize(None)
    zones = np.where(times.tz_localize(None) - local == pd.Timedelta(hours=5), "EST", "EDT")
    flow = np.random.default_rng(1).lognormal(4, 0.8, len(times))
    layouts = {
        "plain CSV": (
            {"time": times.strftime("%Y-%m-%d %H:%M:%S"), "flow_m3s": flow.round(3)},
            {"sep": ","},
            "%Y-%m-%d %H:%M:%S",
        ),
        "USGS RDB": (
            {
                "agency_cd": "USGS",
                "site_no": "01234567",
                "time": local.strftime("%Y-%m-%d %H:%M"),
                "tz_cd": zones,
                "1234_00060": (35 * flow).round(),
                "1234_00060_cd": "A",
            },
            {"sep": "\t"},
            "%Y-%m-%d %H:%M",
        ),
        "decimal commas, local clock": (
            {"time": local.strftime("%d.%m.%Y %H:%M"), "Abfluss [m3/s]": flow.round(4)},
            {"sep": ";", "decimal": ","},
            "%d.%m.%Y %H:%M",
        ),
    }
    files = {}
    for number, (name, (columns, dialect, spelling)) in enumerate(layouts.items()):
        path = folder / f"{number}.txt"
        pd.DataFrame(columns).to_csv(path, index=False, **dialect)
        told = partial(pd.read_csv, path, parse_dates=["time"], date_format=spelling, **dialect)
        files[name] = path, told
    return files


def main() -> None:
    """Print each layout's time beside the target."""
    with tempfile.TemporaryDirectory() as folder:
        for name, (path, told) in write_files(Path(folder)).items():
            ours, baseline = least_seconds(partial(read_flow, path)), least_seconds(told)
            print(
                f"{name} ({path.stat().st_size / 1e6:.0f} MB): {ours:.1f} s, "
                f"{ours / TARGET_SECONDS:.2f} of the target of {TARGET_SECONDS} s; "
                f"{ours / baseline:.1f} times pandas' {baseline:.1f} s"
            )


if __name__ == "__main__":
    main()
