"""Running the options of an agent scenario, and summing up."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from riverabm.errors import InputError, suggest
from riverabm.experiments.answer import answer
from riverabm.experiments.batch import Batch, BatchResult, split
from riverabm.experiments.census import Census, constant, join_tables
from riverabm.experiments.comparison import compare, paired_difference
from riverabm.experiments.workers import run_batches, worker_count
from riverabm.fish.agent import Fish
from riverabm.measure import Measure
from riverabm.model import FishClasses, RiverModel
from riverabm.progress import Progress
from riverabm.results import Results, summary_header
from riverabm.scenario.common import BASELINE, chosen_options
from riverabm.scenario.document import Document
from riverabm.scenario.files import read_files
from riverabm.scenario.scenario import Scenario
from riverabm.sketch import sketch


def trial_model(scenario: Scenario, fish_class: FishClasses = Fish) -> RiverModel:
    """Build a model without running it, which finds every mistake that can be found early."""
    model = RiverModel(scenario, fish_class, scenario.run.seed)
    measures = [m for process in model.processes for m in process.measures(model)]
    names = [measure.name for measure in measures + Census(model, False).measures()]
    if (rank_by := scenario.settings.outcome.rank_by) not in names:
        raise InputError(
            f"{scenario.name}: outcome.rank_by: no measure '{rank_by}'. {suggest(rank_by, names)}"
        )
    return model


def check(document: Document) -> None:
    """Raise the first mistake in a scenario or any of its options."""
    baseline = Scenario(document)
    for name in [BASELINE, *chosen_options(baseline.settings.options, None, document.name)]:
        trial_model(baseline.option(name))
    _flow_notes(baseline)


def run_options(
    document: Document,
    wanted: Sequence[str] | None,
    fish_class: FishClasses | None,
    jobs: int | None,
    progress: Progress,
) -> Results:
    """Run the baseline and the wanted options on the same luck."""
    baseline = Scenario(document)
    names = [BASELINE, *chosen_options(baseline.settings.options, wanted, document.name)]
    least_batches = worker_count(jobs) // np.gcd(worker_count(jobs), len(names))
    batches: list[Batch] = []
    rivers = {}
    notes: dict[str, None] = {}
    for name in names:
        whole = Batch(
            name, baseline.option(name), range(baseline.run.replicates), fish_class or Fish
        )
        trial = trial_model(whole.scenario, whole.fish_class)
        batches += split(whole, trial, least_batches)
        rivers[name] = sketch(trial)
        notes |= dict.fromkeys(note for process in trial.processes for note in process.notes(trial))
    flow_notes = _flow_notes(baseline)
    options = {name: document.data["options"][name] for name in names[1:]}
    resolved = replace(document, data=document.data | {"options": options})
    inputs = read_files(resolved.data)

    results, seconds = run_batches(batches, jobs, progress)

    checksums = {Path(path).name: sha256(data).hexdigest() for path, data in inputs.items()}
    summary = summary_header(document, baseline.run.seed, checksums)
    summary |= _outcomes(baseline, results) | {
        "fish_steps": sum(result.fish_steps for result in results),
        "simulation_seconds": seconds,
        "notes": [*flow_notes, *notes],
        "fate_kinds": dict(sorted(kind for r in results for kind in r.fate_kinds.items())),
        "rivers": rivers,
    }
    tables = _tables(results)
    return Results(tables.pop("population"), tables.pop("fates"), summary, resolved, tables, inputs)


def measures_by_label(results: Sequence[BatchResult]) -> dict[str, dict[str, Measure]]:
    """Join the measures of batches over all the replicates of each option or setting."""
    parts: dict[str, dict[str, list[Measure]]] = {}
    for result in results:
        for measure in result.measures:
            parts.setdefault(result.label, {}).setdefault(measure.name, []).append(measure)
    return {
        label: {
            name: replace(same[0], values=np.concatenate([m.values for m in same]).astype(float))
            for name, same in by_name.items()
        }
        for label, by_name in parts.items()
    }


def _flow_notes(scenario: Scenario) -> list[str]:
    records = list(scenario.inputs.records.values())
    if scenario.has_flow and not records:
        raise InputError(
            f"{scenario.name}: flow.file: no process in this scenario uses a gauge record. "
            "Leave it out, or add a process that does, such as year_types."
        )
    for key in (
        () if scenario.has_flow else scenario.settings.flow.model_dump(exclude_defaults=True)
    ):
        raise InputError(f"{scenario.name}: flow.{key}: there is no record. Give --flow FILE too.")
    return [line for record in records for line in record.describe().splitlines()]


def _outcomes(scenario: Scenario, results: Sequence[BatchResult]) -> dict[str, Any]:
    measures, rank_by = measures_by_label(results), scenario.settings.outcome.rank_by
    outcomes = compare(measures, rank_by)
    for name, outcome in outcomes.items():
        outcome["extinct_replicates"] = int(np.sum(measures[name]["final_population"].values == 0))
        if option := scenario.settings.options.get(name):
            outcome |= option.model_dump(exclude={"set"}, exclude_none=True)
    summary = {
        "years": scenario.run.years,
        "replicates": scenario.run.replicates,
        "rank_by": rank_by,
        "measures": {
            name: {"label": measure.label, "is_risk": measure.is_risk}
            for name, measure in measures[BASELINE].items()
        },
        "options": outcomes,
    }
    leaders = [measures[name][rank_by] for name in outcomes if name != BASELINE][:2]
    return {"answer": answer(summary, _lead_is_clear(leaders)), **summary}


def _lead_is_clear(leaders: Sequence[Measure]) -> bool | None:
    if len(leaders) < 2:
        return None
    first, second = leaders
    return not paired_difference(first.values, second.values, first.is_risk)["spans_zero"]


def _tables(results: Sequence[BatchResult]) -> dict[str, pd.DataFrame]:
    parts: Mapping[str, list[pd.DataFrame]] = {t: [] for r in results for t in r.tables}
    for result in results:
        for title, table in result.tables.items():
            table.insert(0, "option", constant(result.label, len(table)))
            parts[title].append(table)
    return {title: join_tables(tables) for title, tables in parts.items()}
