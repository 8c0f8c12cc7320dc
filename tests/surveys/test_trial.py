import numpy as np
import pandas as pd
import pytest
import tomli_w

from riverabm import InputError, estimation
from riverabm.surveys import try_survey
from riverabm.surveys.trial import summarise
from tests import rivers

REACHES = {"a": {"length_km": 20, "section_m": 4000}}
CANAL = {
    "type": "canal",
    "reach": "a",
    "opens": "01-05",
    "closes": "02-28",
    "diverted_share": 0.2,
    "rescue_efficiency": 0.5,
    "swept_share": 0.7,
}
LIFE = {
    "start": {
        "type": "initial_fish",
        "per_km": 2000,
        "stage": "juvenile",
        "survival_per_year": 0.6,
        "age_groups": [{"from_age_years": 1, "to_age_years": 30, "share": 1}],
    },
    "habits": {"type": "canal_vulnerability", "approaches_per_day": 0.02, "range_km": 10},
    "survival": {"type": "survival", "per_year": {"juvenile": 0.6}},
}
# Nets that favour wild fish threefold would show an efficiency applied upside down.
PLAN = {"net_nights": 300, "net_efficiency": 3, "early_release_days": 20}


def river(**canal):
    return rivers.scenario(REACHES, {"ditch": CANAL | canal}, LIFE)


@pytest.fixture(scope="module")
def trial():
    return try_survey(river(), PLAN, replicates=12, jobs=1)


def test_each_estimator_recovers_the_simulated_truth(trial):
    # This canal's take is recent, so it is in the true mortality but not yet in the ages.
    summary = trial.summary.set_index("estimator").drop("total_mortality")
    assert len(summary) == 15
    assert not summary["failed"].any()
    # The arrival curve takes every stay as equal, and the area misses the first days.
    approximate = summary.index.isin(["fit_arrivals", "area_under_curve"])
    assert (summary["bias"].abs() < 3.5 * summary["bias_se"] + 0.1 * approximate).all()
    assert summary["coverage"].min() >= 9 / 12
    assert summary["coverage"].mean() > 0.9


def test_the_catch_curve_recovers_the_mortality_that_shaped_the_ages(trial):
    found = trial.estimates.query("estimator == 'total_mortality'")["estimate"]
    assert abs(found.mean() + np.log(0.6)) < 3.5 * found.sem()


def test_the_saved_tables_give_the_same_estimates_as_the_trial(trial, tmp_path):
    trial.save(tmp_path)
    first = trial.estimates.query("replicate == 0").set_index("estimator")
    antennas = estimation.antenna_efficiency(**pd.read_csv(tmp_path / "antennas.csv").iloc[0])
    fit = estimation.fit_distance(
        tmp_path / "tags.csv", tmp_path / "sections.csv", antennas["either"]
    )
    assert fit.share.estimate == pytest.approx(first["estimate"]["fit_distance"])
    with pytest.raises(InputError, match="already exists"):
        trial.save(tmp_path)


def test_a_survey_depends_on_its_seed_and_not_on_how_many_are_run(trial):
    again, other = (try_survey(river(), PLAN, replicates=1, seed=s, jobs=1) for s in (1, 2))
    pd.testing.assert_frame_equal(again.estimates, trial.estimates.query("replicate == 0"))
    assert not again.tables["catches"].equals(other.tables["catches"])


def test_later_years_of_a_winter_canal_are_estimated_from_rescues_and_passes():
    plan = PLAN | {"years": 3, "capture_per_pass": 0.2}
    trial = try_survey(river(opens="12-01", closes="01-24"), plan, replicates=1, jobs=1)
    found = trial.summary.set_index("estimator").loc[["entrainment_from_rescues", "fit_salvage"]]
    assert (found["bias"].abs() < 0.5).all()
    assert trial.tables["rescues"]["year"].tolist() == [1, 2, 3]
    assert len(trial.tables["passes"]) == 3 * 3 * 2 * 4


@pytest.mark.parametrize("canal", [{"screen_efficiency": 1}, {"rescue_efficiency": 0}])
def test_a_hopeless_survey_is_reported_and_does_not_crash(canal):
    trial = try_survey(river(**canal), {"years": 3}, replicates=1, jobs=1)
    found = trial.estimates.set_index("estimator")
    assert trial.summary.set_index("estimator")["failed"]["fit_salvage"] == 1
    assert found["problem"]["fit_salvage"]
    assert found["estimate"]["marked_left"] > 0


def test_the_summary_counts_a_bound_in_coverage_but_not_in_bias():
    rows = [(12, 11, 13), (9, 8, 11), (np.inf, 5, np.inf), (np.nan, np.nan, np.nan)]
    table = pd.DataFrame(rows, columns=["estimate", "low", "high"])
    row = summarise(table.assign(estimator="e", quantity="q", truth=10)).iloc[0]
    found = row[["bias", "typical_error", "coverage", "failed"]].tolist()
    assert found == pytest.approx([0.05, 0.15, 2 / 3, 2])


@pytest.mark.parametrize(
    ("canal", "arguments", "message"),
    [
        ({"enabled": False}, {}, "no canal runs"),
        ({"opens": "01-01", "closes": "12-31"}, {}, "never closes"),
        ({"closes": "01-20"}, {}, "runs for only 16 days"),
        ({}, {"canal": "dich"}, "no canal 'dich'.*ditch"),
        ({}, {"plan": {"tag": 5}}, "tag: unknown key.*tags"),
        ({}, {"plan": {"detection": 50}}, "90% is 0.9"),
        ({}, {"plan": {"net_nights": 1e6}}, "Lower net_nights"),
        ({}, {"plan": {"net_every_days": 0}}, "net_every_days: 0 .*at least 1"),
        ({}, {"replicates": 0}, "replicates: 0"),
    ],
)
def test_a_survey_that_cannot_be_done_is_refused(canal, arguments, message):
    with pytest.raises(InputError, match=message):
        try_survey(river(**canal), **arguments)


def test_the_command_takes_a_plan_and_saves_the_tables(cli, tmp_path):
    data = rivers.scenario_data(REACHES, {"ditch": CANAL}, LIFE)
    (tmp_path / "river.toml").write_text(tomli_w.dumps(data))
    command = ("survey", "river.toml", "--replicates", 1, "--plan", "tags=40")
    found = cli(*command, "--out", "trial", "--json").json
    assert (found["plan"]["tags"], len(found["estimators"])) == (40, 16)
    assert pd.read_csv("trial/tags.csv")["released"].sum() == 40
    assert "season_entrainment" in cli(*command).out
    assert "net_nights" in cli(*command, "--show-plan").out


def test_the_command_asks_which_of_two_canals(cli):
    finished = cli("survey", "bow-river-canals")
    assert finished.code == 2
    assert "--canal: western_canal or carseland_canal" in finished.err
