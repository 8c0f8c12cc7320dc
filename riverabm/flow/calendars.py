"""Tables that spread a date over several columns, rewritten with the date in one."""

import calendar
import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import replace

from riverabm.tables.dates import is_date, month_number
from riverabm.tables.grid import Grid
from riverabm.tables.names import name_key

_PARTS = {
    "year": {"year", "yr", "yyyy", "yy", "annee", "jahr", "ar", "aar", "yearannee"},
    "month": {"month", "mon", "mo", "mnth", "mm", "mois", "monat", "maned", "monthmois"},
    "day": {"day", "dd", "dy", "jour", "tag", "dag", "doy", "dayofyear", "dayjour"},
    "hour": {"hour", "hr", "hh", "heure", "stunde"},
    "minute": {"minute", "min", "mi", "mn"},
}
_DATE_TITLES = {"date", "datetime", "datum", "dato", "time", "timestamp"}
_SEARCHED_ROWS = 200
_SPREADSHEET_DAY_ZERO = dt.datetime(1899, 12, 30)
_SERIAL_DAY = re.compile(r"[1-6]\d{4}([.,]\d+)?")
_YEAR_MONTH_DAY = re.compile(r"(1[7-9]|2[01])\d\d (0?[1-9]|1[0-2]) (0?[1-9]|[12]\d|3[01])")

Rows = Iterator[tuple[list[str], int]]


def with_single_dates(grid: Grid) -> Grid:
    """Return the grid with each date in one cell. Most grids come back as they are."""
    for top, row in enumerate(grid.rows[:_SEARCHED_ROWS]):
        below = grid.rows[top + 1] if top + 1 < len(grid.rows) else []
        keys = [*map(name_key, row)]
        places = {
            part: at
            for part, names in _PARTS.items()
            for at, key in enumerate(keys)
            if key in names
        }
        serial_at = [
            at
            for at, (key, cell) in enumerate(zip(keys, below, strict=False))
            if key in _DATE_TITLES and _SERIAL_DAY.fullmatch(cell)
        ]
        if any(map(is_date, below)):
            continue
        if "year" in places and "day" in places:
            rows = _from_parts(grid, top, places)
        elif serial_at:
            rows = _from_serial_days(grid, top, serial_at[0])
        elif (at := _year_at(row)) is not None and at == _year_at(below):
            rows = _from_bare_parts(grid, top, at)
        else:
            continue
        pairs = list(rows)
        return replace(
            grid,
            rows=grid.rows[:top] + [row for row, _ in pairs],
            lines=grid.lines[:top] + [line for _, line in pairs],
        )
    return grid


def _rows_from(grid: Grid, top: int) -> Rows:
    return zip(grid.rows[top:], grid.lines[top:], strict=True)


def _year_at(row: list[str]) -> int | None:
    starts = range(min(len(row) - 3, 3))
    return next(
        (at for at in starts if _YEAR_MONTH_DAY.fullmatch(" ".join(row[at : at + 3]))), None
    )


def _from_bare_parts(grid: Grid, top: int, at: int) -> Rows:
    for row, line in _rows_from(grid, top):
        if len(row) >= at + 3 and row[at].isdigit():
            # The blanks let later columns keep their numbers.
            row = [*row[:at], "-".join(row[at : at + 3]), "", "", *row[at + 3 :]]
        yield row, line


def _from_serial_days(grid: Grid, top: int, at: int) -> Rows:
    """Spreadsheets count days from 1900, and show the count when a cell loses its format."""
    for row, line in _rows_from(grid, top):
        if len(row) > at and _SERIAL_DAY.fullmatch(row[at]):
            minutes = round(float(row[at].replace(",", ".")) * 1440)
            time = _SPREADSHEET_DAY_ZERO + dt.timedelta(minutes=minutes)
            row = [*row[:at], time.isoformat(" "), *row[at + 1 :]]
        yield row, line


def _from_parts(grid: Grid, top: int, places: dict[str, int]) -> Rows:
    """Join named parts. Without a month column, there is a column a month or a day of the year."""
    header = grid.rows[top]
    if "hour" not in places:
        places.pop("minute", None)  # then "min" is a minimum
    by_month = {month: at for at, title in enumerate(header) if (month := month_number(title))}
    if "month" in places or len(by_month) < 12:
        by_month = {}
    end = min(by_month.values(), default=len(header))
    kept = [at for at in range(end) if at not in places.values()]
    yield ["date", *(header[at] for at in kept), *(["value"] if by_month else [])], grid.lines[top]
    for row, line in _rows_from(grid, top + 1):
        if row == header:
            continue
        cells = row + [""] * (len(header) - len(row))
        part = {name: cells[at] for name, at in places.items()}
        if not (
            re.fullmatch("[12][0-9]{3}", part["year"]) and re.fullmatch("[0-9]{1,3}", part["day"])
        ):
            yield row, line
            continue
        year, day = int(part["year"]), int(part["day"])
        others = [cells[at] for at in kept] + row[len(header) :]
        clock = ""
        if hour := part.get("hour"):
            clock = f" {hour}" if len(hour) > 2 else f" {hour}:{part.get('minute', ''):0>2}"
        if by_month:
            for month, at in by_month.items():
                if day <= calendar.monthrange(year, month)[1]:
                    yield [f"{year}-{month}-{day}", *others, cells[at]], line
        elif "month" in part:
            yield [f"{year}-{part['month']}-{day}{clock}", *others], line
        elif 1 <= day <= 365 + calendar.isleap(year):
            yield [f"{dt.date(year, 1, 1) + dt.timedelta(day - 1)}{clock}", *others], line
