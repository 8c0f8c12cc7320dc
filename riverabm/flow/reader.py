"""Reading a gauge record from a file or a pandas Series."""

import hashlib
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import cast
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from riverabm.errors import InputError, InputWarning
from riverabm.flow import units
from riverabm.flow.assembly import assemble
from riverabm.flow.calendars import with_single_dates
from riverabm.flow.candidates import Candidate, find_candidates
from riverabm.flow.cells import read_times, read_values
from riverabm.flow.choice import choose
from riverabm.flow.layout import find_tables
from riverabm.flow.record import FlowRecord
from riverabm.flow.timeline import as_seconds, build_timeline, named_zone
from riverabm.tables.dates import DateOrder
from riverabm.tables.grid import grids, paused_collector
from riverabm.tables.text import read_bytes

MAX_BYTES = 150_000_000


def read_flow(
    source: str | Path | pd.Series,
    unit: str | None = None,
    column: str | None = None,
    station: str | None = None,
    *,
    sheet: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
) -> FlowRecord:
    """Read a record of discharge, as an agency serves it or a spreadsheet saves it.

    Args:
        source: A text file or xlsx workbook of up to 150 MB, or a Series indexed by time.
        unit: The unit, such as ``m3/s`` or ``cfs``, if the source does not state it.
            A Series can state it in its name, as in ``flow_m3s``.
        column: The column's title or number, or the parameter's code, if several could be meant.
        station: The station, if there are several.
        sheet: The workbook's sheet, if several hold discharge.
        date_order: ``dmy`` or ``mdy``, if no date settles whether the day comes first.
        timezone: The river's zone, such as ``Europe/Oslo``. Times that have a zone are
            converted to it, and times that have none are taken to be in it.

    Raises:
        InputError: The source cannot be read, or could be read in several ways, which it names.
    """
    unit = None if unit is None else units.unit_named(unit)
    zone = None if timezone is None else named_zone(timezone)
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(f"The date order '{date_order}' is not known. Choose dmy or mdy.")
    if isinstance(source, pd.Series):
        return _read_series(source, unit, zone)
    if not isinstance(source, str | Path):
        raise InputError(
            f"A flow record cannot be read from a {type(source).__name__}. "
            "Give a file's path, or one column as a pandas Series indexed by time."
        )
    with paused_collector():
        order = cast(DateOrder | None, date_order)
        return _read_file(Path(source), unit, _text(column), _text(station), sheet, order, zone)


def _read_file(
    path: Path,
    unit: str | None,
    column: str | None,
    station: str | None,
    sheet: str | None,
    order: DateOrder | None,
    zone: ZoneInfo | None,
) -> FlowRecord:
    content = read_bytes(path, MAX_BYTES)
    candidates = _candidates(content, str(path), sheet)
    chosen = choose(str(path), candidates, column, station)
    lines = chosen.lines

    def place(position: int) -> str:
        return f"{chosen.table.grid.name}, line {lines[position]}"

    unit, unit_note = _settle_unit(chosen, unit)
    values, value_notes = read_values(chosen, place)
    times, time_notes = read_times(chosen, order, place)
    notes = [*_choice_notes(chosen, candidates), unit_note, *value_notes, *time_notes]
    timeline = build_timeline(times.clock_seconds, times.offset_seconds, zone, place)
    checksum = hashlib.sha256(content).hexdigest()
    return assemble(values, unit, timeline, path.name, checksum, notes, place)


def _text(choice: object) -> str | None:
    return None if choice is None else str(choice).strip()


def _candidates(content: bytes, name: str, sheet: str | None) -> list[Candidate]:
    tables = [
        table
        for grid in grids(content, name, sheet)
        for table in find_tables(with_single_dates(grid))
    ]
    found = [candidate for table in tables for candidate in find_candidates(table)]
    if not found:
        raise InputError(
            f"{name}: found no rows with both a date and a number. A gauge file needs a row for "
            "each reading, like: 2024-03-31 14:30,12.5"
        )
    return found


def _settle_unit(chosen: Candidate, given: str | None) -> tuple[str, str]:
    """Return the unit, and a sentence on where it came from."""
    where = f"{chosen.table.grid.name}, '{chosen.label}'"
    if chosen.mixes_units:
        raise InputError(f"{where}: {chosen.unit_source}. Convert the values to one unit.")
    if chosen.unit and given in (None, chosen.unit):
        return chosen.unit, f"The unit is {chosen.unit}, from {chosen.unit_source}."
    if given is None:
        problem = f"{chosen.unit_source}, which is not known" if chosen.unit_source else ""
        raise InputError(
            f"{where}: {problem or 'the file states no unit that is known'}. "
            f"Give the unit with --unit: one of {units.CHOICES}."
        )
    if chosen.unit:
        clash = (
            f"{where}: the unit is {chosen.unit} by {chosen.unit_source}, but {given} was given."
        )
        if chosen.unit_is_firm:
            raise InputError(f"{clash} Leave out --unit, or correct the file.")
        warnings.warn(f"{clash} Using {given}.", InputWarning, stacklevel=3)
    return given, f"The unit is {given}, as given."


def _choice_notes(chosen: Candidate, candidates: list[Candidate]) -> list[str]:
    what = f"column '{chosen.title}'" if chosen.table.header else chosen.title
    if chosen.parameter:
        what += f", parameter {chosen.parameter}"
    if chosen.station:
        what += f", station {chosen.station}"
    if chosen.table.grid.separator is None:
        what += f", sheet {chosen.table.grid.name.rpartition(', sheet ')[2]}"
    lines = chosen.lines
    others = f", one of {len(candidates):,} series of numbers" if len(candidates) > 1 else ""
    return [f"Read {what}, on lines {lines[0]:,} to {lines[-1]:,}{others}."]


def _read_series(series: pd.Series, unit: str | None, zone: ZoneInfo | None) -> FlowRecord:
    name = "the series" if series.name is None else str(series.name)
    index = series.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        mixes_zones = len({getattr(time, "tzinfo", None) for time in index}) > 1
        index = pd.to_datetime(index, utc=mixes_zones)
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans or len(index) < 2:
        raise InputError(
            f"{name}: the index must hold a time for each of two or more values. "
            "Convert it with pandas.to_datetime."
        )

    def place(position: int) -> str:
        return f"{name}, row {position + 1}"

    stated = units.units_in(name)
    if unit is None and len(stated) != 1:
        raise InputError(f"{name}: the unit is not stated. Pass unit=, one of {units.CHOICES}.")
    if unit is not None and stated and unit not in stated:
        raise InputError(f"{name}: the name says {stated[0]}, but {unit} was given. Correct one.")
    note = f"The unit is {unit}, as given." if unit else f"The unit is {stated[0]}, from the name."
    values = pd.to_numeric(series, errors="coerce").to_numpy(float, na_value=np.nan)
    for position in np.flatnonzero(np.isnan(values) & series.notna().to_numpy()).tolist():
        if re.search(r"\d", str(series.iloc[position])):
            raise InputError(
                f"{place(position)}: '{series.iloc[position]}' is not a number. "
                "Convert the values to floats."
            )
    clock = as_seconds(index.tz_localize(None))
    offsets = clock - as_seconds(index) if index.tz else np.full(len(clock), np.nan)
    timeline = build_timeline(clock, offsets.astype(float), zone, place)
    timeline = replace(timeline, zone=zone or index.tz)
    checksum = hashlib.sha256(as_seconds(index).tobytes() + values.tobytes()).hexdigest()
    return assemble(values, unit or stated[0], timeline, name, checksum, [note], place)
