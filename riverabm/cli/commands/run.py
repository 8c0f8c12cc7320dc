"""``riverabm run``."""

from pathlib import Path
from typing import Annotated

import typer

from riverabm.cli import scenario_flags as flags
from riverabm.cli import terminal
from riverabm.output import check_free, unused_folder


def run(
    scenario: flags.Source,
    flow: flags.FlowFile = None,
    unit: flags.Unit = None,
    column: flags.Column = None,
    station: flags.Station = None,
    sheet: flags.Sheet = None,
    date_order: flags.DateOrder = None,
    timezone: flags.Timezone = None,
    replay: Annotated[
        bool, typer.Option("--replay", help="Take the record's wet and dry years in their order.")
    ] = False,
    years: flags.Years = None,
    replicates: flags.Replicates = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Keep only this option. May be repeated."),
    ] = None,
    seed: flags.Seed = None,
    jobs: terminal.Jobs = None,
    assignments: flags.Assignments = None,
    plugin: flags.Plugins = None,
    out: terminal.OutFolder = None,
    overwrite: terminal.Overwrite = False,
    as_json: terminal.AsJson = False,
) -> None:
    """Compare a scenario's options with its baseline, and write a report."""
    import riverabm
    from riverabm.results import report_module

    folder = out or unused_folder(f"{Path(scenario).stem}-results")
    check_free(folder, overwrite)
    flags.load_plugins(plugin)
    gauge = {"file": flow, "unit": unit, "column": column, "station": station, "sheet": sheet}
    overrides = flags.overrides(
        assignments,
        run={"years": years, "replicates": replicates, "seed": seed},
        flow=gauge | {"date_order": date_order, "timezone": timezone, "replay": replay or None},
    )
    with terminal.progress_bar("Running") as progress:
        results = riverabm.run(
            scenario, options=option or None, overrides=overrides, jobs=jobs, progress=progress
        )
    for note in results.summary.get("notes", ()):
        terminal.notify(note)
    results.save(folder, overwrite)
    terminal.notify(f"Report: {folder / 'report.html'}\n")
    if as_json:
        terminal.print_json(results.summary)
    else:
        terminal.say("\n".join([*results.summary["answer"], ""]))
        terminal.print_table(report_module(results).ranking(results))


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command(rich_help_panel="Scenarios")(run)
