from pathlib import Path

import pytest

KAPLAN = [
    "turbine",
    "--type",
    "Kaplan",
    "--flow-m3s",
    "50.97",
    "--head-m",
    "14.33",
    "--diameter-m",
    "3.048",
    "--rpm",
    "100",
    "--efficiency",
    "0.9",
    "--blades",
    "5",
    "--length-mm",
    "533.4",
]


def test_a_kaplan_unit_matches_the_published_example(cli):
    assert cli(*KAPLAN, "--json").json["strike_probability"] == pytest.approx(0.132, abs=5e-4)
    assert "86.8%" in cli(*KAPLAN).out


def test_pressure_injury_lowers_survival(cli):
    pressure = ["--pressure-curve", "chinook", "--lowest-pressure-kpa", 101.325 / 3]
    survival = cli(*KAPLAN, *pressure, "--json").json["survival"]
    assert survival == pytest.approx(0.868 * (1 - 0.2091), abs=5e-4)


def test_zero_flow_is_no_error_even_with_a_plot(cli):
    done = cli(*KAPLAN, "--type", "propeller", "--flow-m3s", 0, "--plot", "p.png", "--json")
    assert done.json["strike_probability"] == 0
    assert "idle" in done.err


def test_a_plot_is_written_but_never_over_another_file_unasked(cli):
    assert cli(*KAPLAN, "--plot", "p.png").code == 0
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert "already exists" in cli(*KAPLAN, "--plot", "p.png").err


@pytest.mark.parametrize(
    ("flag", "value", "code", "message"),
    [
        ("--efficiency", 90, 2, "--efficiency: 90.0 is not allowed"),
        ("--type", "francis", 2, "Add --inlet-height-m"),
        ("--flow-m3s", -1, 2, "--flow-m3s: -1.0"),
        ("--length-mm", "nan", 2, "--length-mm: nan"),
        ("--pressure-curve", "chinook", 2, "--lowest-pressure-kpa"),
        ("--plot", "p.doc", 2, ".png"),
        ("--rpm", 9000, 0, "rpm = 9000"),
        ("--length-mm", 0.5, 0, "metres or feet"),
    ],
)
def test_a_doubtful_value_is_named(cli, flag, value, code, message):
    done = cli(*KAPLAN, flag, value)
    assert done.code == code
    assert message in done.err
