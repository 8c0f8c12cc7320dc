"""The main job: run a scenario's baseline and options, and compare them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import pandas as pd

from riverabm.output import check_free
from riverabm.progress import Progress, no_progress
from riverabm.results import Results
from riverabm.scenario.document import Document
from riverabm.scenario.opening import open_document

if TYPE_CHECKING:
    from riverabm.model import FishClasses
    from riverabm.scenario.scenario import Scenario


def run(
    config: "str | Path | Scenario | Document",
    *,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    options: str | Sequence[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    flow: str | Path | pd.Series | None = None,
    unit: str | None = None,
    fish_class: "FishClasses | None" = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> Results:
    """Run a scenario's baseline and options, and compare them.

    Args:
        config: A bundled scenario's name, a path, or a scenario object.
        years: Instead of the scenario's.
        replicates: Instead of the scenario's.
        seed: Instead of the scenario's.
        options: Keep only these beside the baseline; ``"baseline"`` keeps none.
        overrides: Any other values to replace, by dotted key.
        flow: A gauge file, or a Series of discharge indexed by time.
        unit: Its unit, where it states none.
        fish_class: A subclass of `riverabm.Fish`, or one for each species by name.
        jobs: Worker processes; by default one for each core. It never changes the numbers.
        out: A folder to save the results in.
        overwrite: Allow that folder to hold files already.
        progress: Called with the number of runs done and the number in all.
    """
    if out is not None:
        check_free(Path(out), overwrite)
    source: Any = getattr(config, "document", config)
    wanted = [options] if isinstance(options, str) else options
    with _as_file(flow, unit) as (flow_file, unit):
        named: dict[str, Any] = {"run.years": years, "run.replicates": replicates, "run.seed": seed}
        named |= {"flow.file": flow_file, "flow.unit": unit}
        changes = {key: value for key, value in named.items() if value is not None}
        document = open_document(source, {**(overrides or {}), **changes})
        if document.kind == "matrix":
            results = import_module("riverabm.matrix.run").run_scenario(document, wanted)
        else:
            from riverabm.experiments.options import run_options

            results = run_options(document, wanted, fish_class, jobs, progress)
    if out is not None:
        results.save(out, overwrite)
    return results


@contextmanager
def _as_file(flow: Any, unit: str | None) -> Iterator[tuple[Any, str | None]]:
    """Write a Series to a file, so that it is stored with the results like any other input."""
    if not isinstance(flow, pd.Series):
        yield flow, unit
        return
    from riverabm.flow import read_flow

    with TemporaryDirectory() as folder:
        path = Path(folder) / "flow.csv"
        read_flow(flow, unit).flow_m3s.rename("flow_m3s").rename_axis("time").to_csv(path)
        yield path, "m3/s"
