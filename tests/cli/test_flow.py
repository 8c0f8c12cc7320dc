from pathlib import Path

import pandas as pd
import pytest

HOURLY = "time,flow_m3s\n" + "".join(
    f"2024-01-01 0{hour}:00,{flow}\n" for hour, flow in enumerate([60, 20, "", 40, 30])
)


@pytest.fixture
def gauges(cli):
    Path("hourly.csv").write_text(HOURLY)
    Path("daily.csv").write_text("date,flow\n2024-01-01,100\n2024-01-02,10\n")


pytestmark = pytest.mark.usefixtures("gauges")


def test_json_holds_the_counts_and_the_ramps(cli):
    found = cli("flow", "hourly.csv", "--ramps", "--json").json
    keys = ["valid", "missing", "step_seconds", "mean_m3s", "min_m3s", "max_m3s", "down_ramps"]
    assert [found[key] for key in keys] == [4, 1, 3600, 37.5, 20, 60, 1]
    assert found["ramps"][0]["start"] == "2024-01-01T00:00:00"


def test_a_lower_ratio_finds_more_ramps(cli):
    assert cli("flow", "hourly.csv", "--min-ratio", 1.2, "--json").json["down_ramps"] == 2


def test_the_text_lists_ramps_and_what_is_missing(cli):
    out = cli("flow", "hourly.csv", "--ramps").out
    assert "1 row with no value, 20.0%" in out
    assert "2024-01-01 00:00 60.00 20.00 40.00" in " ".join(out.split())


def test_daily_data_is_described_but_has_no_ramps(cli):
    assert cli("flow", "daily.csv", "--unit", "cfs", "--json").json["down_ramps"] is None
    refused = cli("flow", "daily.csv", "--unit", "cfs", "--ramps")
    assert (refused.code, refused.out) == (2, "")
    assert "sub-daily" in refused.err


def test_a_plot_and_a_table_are_saved_but_not_over_others(cli):
    assert cli("flow", "hourly.csv", "--plot", "a.png", "--csv", "a.csv").code == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert pd.read_csv("a.csv")["ratio"].tolist() == [3]
    assert "--overwrite" in cli("flow", "hourly.csv", "--plot", "a.png").err


def test_the_gauge_file_is_never_overwritten(cli):
    assert cli("flow", "hourly.csv", "--csv", "hourly.csv", "--overwrite").code == 2
    assert Path("hourly.csv").read_text() == HOURLY
