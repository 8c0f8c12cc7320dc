"""``riverabm matrix``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from riverabm.cli import terminal
from riverabm.errors import InputError

if TYPE_CHECKING:
    from riverabm.matrix import Analysis, Decomposition

FERTILITY_HELP = (
    "An entry that is new fish, by stage name or number, with * for all. Repeat for more. "
    "Default: row 1, from column 2 on."
)


def matrix(
    file: Annotated[
        Path, typer.Argument(help="CSV or xlsx. Columns are this year's stages, rows next year's.")
    ],
    fertility: Annotated[
        list[str] | None, typer.Option(metavar="ROW,COLUMN", help=FERTILITY_HELP)
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Split the change in growth from this matrix by entry."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet.")] = None,
    as_json: terminal.AsJson = False,
) -> None:
    """Analyse a projection matrix: growth rate, stable stages, sensitivities and more."""
    from dataclasses import asdict

    from riverabm.matrix import analyse, read_matrix
    from riverabm.report.matrix_tables import analysis_tables, decomposition_table

    entries = [_entry(text) for text in fertility] if fertility else None
    found = analyse(*read_matrix(file, sheet), entries, name=str(file))
    change = _change(found, file, against) if against else None
    if as_json:
        extra: dict[str, Any] = {"decomposition": asdict(change)} if change else {}
        terminal.print_json(asdict(found) | extra)
        return
    tables = analysis_tables(found)
    if change:
        tables.append(decomposition_table(change, found.stages))
    for table in tables:
        terminal.print_table(table)
        terminal.say()
    for note in found.notes:
        terminal.say(note)


def _entry(text: str) -> tuple[str, str]:
    if text.count(",") != 1:
        raise InputError(f"--fertility {text}: write ROW,COLUMN, such as 1,3 or 'fry,*'.")
    row, column = text.split(",")
    return row, column


def _change(found: "Analysis", file: Path, against: Path) -> "Decomposition":
    from riverabm.matrix import decompose, read_matrix

    reference, stages = read_matrix(against)
    named = [
        [name.casefold() for name in names]
        for names in (stages, found.stages)
        if not all(map(str.isdecimal, names))
    ]
    if len(stages) != len(found.stages) or (len(named) == 2 and named[0] != named[1]):
        raise InputError(
            f"{against}: its stages ({', '.join(stages):.100}) are not those of {file} "
            f"({', '.join(found.stages):.100}). Give both the same stages, in the same order."
        )
    return decompose(reference, found.matrix)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command(rich_help_panel="Tools")(matrix)
