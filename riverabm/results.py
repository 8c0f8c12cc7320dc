"""What a run gives, and the folder that stores it."""

from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from types import ModuleType
from typing import Any

import pandas as pd

from riverabm import __version__
from riverabm.output import atomic_folder, json_text, write_csv
from riverabm.scenario.document import Document
from riverabm.scenario.files import map_files, stored_names

RESULTS_FORMAT_VERSION = 1


@dataclass(repr=False)
class Results:
    """The outcome of `riverabm.run`.

    Attributes:
        population: Fish alive at the end of each year, by option, replicate, reach and stage.
        fates: Fish that appeared or went in each year, by the same and by fate.
        summary: The content of ``summary.json``.
        scenario: The resolved scenario, which reruns to the same numbers.
        tables: Further tables by name, each saved as ``NAME.csv``.
        inputs: The content of the files that the scenario names, by path. They are saved too.
    """

    population: pd.DataFrame
    fates: pd.DataFrame
    summary: dict[str, Any]
    scenario: Document
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    inputs: dict[str, bytes] = field(default_factory=dict)

    def save(self, folder: str | Path, overwrite: bool = False) -> None:
        """Write the tables, summary, scenario and report: all of them, or none."""
        tables = {"population": self.population, "fates": self.fates, **self.tables}
        stored = stored_names(self.inputs)
        portable = map_files(self.scenario.data, lambda key, path: stored.get(path, path))
        texts = {
            "summary.json": json_text(self.summary),
            "scenario.toml": replace(self.scenario, data=portable).to_toml(),
            "report.html": report_module(self).page(self).html(),
        }
        with atomic_folder(Path(folder), overwrite) as staging:
            for name, table in tables.items():
                write_csv(table, staging / f"{name}.csv")
            for name, text in texts.items():
                (staging / name).write_text(text, encoding="utf-8")
            for path, content in self.inputs.items():
                (staging / stored[path]).write_bytes(content)

    def __repr__(self) -> str:
        return "\n".join(self.summary["answer"])


def report_module(results: Results) -> ModuleType:
    """Return the module with ``page(results)`` and ``ranking(results)`` for this kind of run."""
    return import_module(f"riverabm.report.{results.scenario.kind}")


def summary_header(scenario: Document, seed: int, checksums: dict[str, str]) -> dict[str, Any]:
    """Return the keys that every ``summary.json`` starts with."""
    packages = ("mesa", "numba", "numpy", "pandas", "scipy")
    return {
        "format_version": RESULTS_FORMAT_VERSION,
        "kind": scenario.kind,
        "title": scenario.data.get("title") or Path(scenario.name).stem,
        "seed": seed,
        "versions": {"riverabm": __version__, "python": python_version()}
        | {package: version(package) for package in packages},
        "input_sha256": checksums,
    }
