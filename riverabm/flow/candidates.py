"""The series that a table holds, each with what the file says about it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from riverabm.errors import InputError
from riverabm.flow import vocabulary
from riverabm.flow.layout import CLOCK, DatedTable
from riverabm.flow.units import units_in
from riverabm.flow.vocabulary import Likeness, Role, likeness, role
from riverabm.tables.clock_times import zone_offset
from riverabm.tables.names import fold, name_key
from riverabm.tables.numbers import is_number

_UNIT_LINE = re.compile(
    r"\W*(?:datatype\W+)?(?:units?(?: of measure)?|einheit|enhet|unite)\b\W*(.+)"
)
_WSC_STATION = re.compile(r"\d\d[A-Z]{2}[A-Z\d]\d\d")
_NVE_STATION = re.compile(r"\d+\.\d+\.\d+")
_WSC_TITLES = {"param", "parameterparametre", "stationnumber", "valuevaleur"}
_OTHER_UNIT = re.compile(r"[(\[].*(/|\d|cfs|mgd|gpm|mm).*[)\]]")
_FIGURE_WITH_UNIT = re.compile(r"(?<![\w.-])(?!0\d{4})\d[\d.,]* ?(m3|cfs|cms|l/s|ft3)")
_GROUPING = (Role.STATION, Role.PARAMETER, Role.STATISTIC)


@dataclass
class Candidate:
    """One column's values for one station and parameter.

    Attributes:
        table: Where it stands.
        roles: What each of the table's columns is for.
        at: The column of the values.
        title: That column's title.
        stations: The station's number, then its other names. Empty if none is given.
        parameter: The code or name in the parameter column, if there is one.
        positions: Which of the table's rows it takes, or None for all.
        likeness: How surely it is discharge.
        meaning: What the file or the agency says that the parameter is.
        unit: The unit, if the file or its format gives one.
        unit_source: Where the unit was found.
        unit_is_firm: False if the unit was only mentioned above the table.
        mixes_units: Whether the file gives it more than one unit.
    """

    table: DatedTable
    roles: list[Role]
    at: int
    title: str
    stations: list[str]
    parameter: str
    positions: list[int] | None
    likeness: Likeness = Likeness.UNKNOWN
    meaning: str = ""
    unit: str | None = None
    unit_source: str = ""
    unit_is_firm: bool = True
    mixes_units: bool = False

    @property
    def station(self) -> str:
        return self.stations[0] if self.stations else ""

    @property
    def label(self) -> str:
        """What ``--column`` takes to pick it."""
        return self.parameter or self.title

    @property
    def lines(self) -> list[int]:
        lines = self.table.lines
        return lines if self.positions is None else [lines[at] for at in self.positions]

    def cells(self, at: int) -> list[str]:
        """Return its rows of a column."""
        if self.positions is None:
            return self.table.cells(at)
        rows = map(self.table.rows.__getitem__, self.positions)
        return [row[at] if at < len(row) else "" for row in rows]

    def cells_for(self, wanted: Role) -> list[str] | None:
        """Return its rows of the first column with a role, if there is one."""
        return self.cells(self.roles.index(wanted)) if wanted in self.roles else None


def find_candidates(table: DatedTable) -> Iterator[Candidate]:
    """Yield every series of numbers in a table."""
    width = len(table.header) if table.header else max(map(len, table.rows))
    titles = [
        table.header[at] if table.header and table.header[at] else f"column {at + 1}"
        for at in range(width)
    ]
    roles = [_column_role(table, at) for at in range(width)]
    columns = [
        at
        for at in range(width)
        if roles[at] is Role.VALUES and _holds_numbers(table, at, titles[at])
    ]
    for first, positions in _groups(table, roles):
        named = {
            wanted: [cell for cell, found in zip(first, roles, strict=False) if found is wanted]
            for wanted in _GROUPING
        }
        stations = [*filter(None, named[Role.STATION] or [table.station])]
        stations.sort(key=lambda station: not re.search(r"\d\d", station))  # numbers before names
        codes = named[Role.PARAMETER][:1] + named[Role.STATISTIC][:1]
        for at in columns:
            is_long = likeness(titles[at]) is Likeness.PLAIN_VALUE or len(columns) == 1
            parameter = "_".join(filter(None, codes)) if is_long else ""
            candidate = Candidate(table, roles, at, titles[at], stations, parameter, positions)
            _interpret(candidate, titles)
            yield candidate


def _holds_numbers(table: DatedTable, at: int, title: str) -> bool:
    if likeness(title) >= Likeness.PLAIN_VALUE or any(map(is_number, table.sample(at))):
        return True
    return any(map(is_number, set(table.cells(at))))


def _column_role(table: DatedTable, at: int) -> Role:
    if at == table.date_at:
        return Role.DATE
    title = table.header[at] if table.header else ""
    found = role(title)
    sample = table.sample(at)
    if not sample:
        return found if found is Role.VALUES else Role.REMARK
    if found in (Role.VALUES, Role.DATE, Role.TIME) and all(map(CLOCK.match, sample)):
        return Role.TIME
    if found is Role.VALUES and all(
        cell.isalpha() and zone_offset(cell) is not None for cell in sample
    ):
        return Role.ZONE
    if not title and at < table.date_at:
        found = Role.STATION
    varies = found is Role.STATION and len(set(sample)) > len(sample) / 2
    if varies and len(set(table.cells(at))) > max(len(table.rows) / 2, 1):
        # A number for each row, or else a column of values named for its station.
        return Role.VALUES if at > table.date_at and name_key(title) != "id" else Role.REMARK
    if found is Role.STATION and at > table.date_at and re.search(r"\d", title):
        return Role.VALUES
    return Role.REMARK if found is Role.DATE else found


def _groups(table: DatedTable, roles: list[Role]) -> list[tuple[list[str], list[int] | None]]:
    """Return the first row and the positions of each station's and parameter's rows."""
    places = [at for wanted in _GROUPING for at, found in enumerate(roles) if found is wanted]
    columns = [*map(table.cells, places)]
    varying = [cells for cells in columns if len(set(cells)) > 1]
    if not varying:
        return [(table.rows[0], None)]
    groups = defaultdict(list)
    for position, key in enumerate(zip(*varying, strict=True)):
        groups[key].append(position)
    if Role.STATION in roles and "" in (stations := columns[0]) and any(stations):
        raise InputError(
            f"{table.grid.name}, line {table.lines[stations.index('')]}: the station is blank. "
            "Fill it in on every row."
        )
    return [(table.rows[positions[0]], positions) for positions in groups.values()]


def _interpret(candidate: Candidate, titles: Sequence[str]) -> None:
    """Fill in what the series is and its unit, from the nearest statement to the farthest."""
    table = candidate.table
    keys = {*map(name_key, titles)}
    is_usgs = bool(keys & {"agencycd", "siteno", "monitoringlocationid", "parmcd"})
    code, _, statistic = candidate.parameter.partition("_")
    coded = vocabulary.usgs_title(candidate.title, is_usgs)
    if code.isdigit() and (is_usgs or code == "00060"):
        coded = vocabulary.usgs_code(code, statistic)
    elif code:
        candidate.meaning = _described(table, code) or vocabulary.parameter_meaning(code)
    said = f"{candidate.meaning} {candidate.parameter}"
    candidate.likeness = likeness(candidate.title)
    if coded:
        candidate.likeness = coded[0]
    elif likeness(said) not in (Likeness.UNKNOWN, Likeness.PLAIN_VALUE):
        candidate.likeness = likeness(said)
        if "daily" in fold(said):
            candidate.likeness = min(candidate.likeness, Likeness.DERIVED_DISCHARGE)

    in_column = sorted(set(candidate.cells_for(Role.UNIT) or ()) - {""})
    statements = {
        "the column's title": units_in(candidate.title),
        "the unit column": [(units_in(cell) or [cell])[0] for cell in in_column],
        "the parameter's description": units_in(said),
        "the USGS parameter code": [coded[1]] if coded and coded[1] else [],
    }
    stated = {source: units for source, units in statements.items() if units}
    if stated:
        known = {unit for units in stated.values() for unit in units if units_in(unit)}
        source, units = ("the file", [*known]) if len(known) > 1 else next(iter(stated.items()))
        _take_unit(candidate, source, sorted(set(units)))
        return
    is_other = candidate.likeness is Likeness.OTHER_QUANTITY
    if not is_other and not _OTHER_UNIT.search(fold(candidate.title)):
        _unit_from_afar(candidate, keys, is_usgs)


def _take_unit(candidate: Candidate, source: str, units: list[str]) -> None:
    if len(units) == 1 and units_in(units[0]):
        candidate.unit, candidate.unit_source = units[0], source
        return
    candidate.unit_source = f"{source} gives {' and '.join(units[:5])}"
    if len(units) > 1:
        candidate.mixes_units = True
    elif likeness(f"({units[0]})") is Likeness.OTHER_QUANTITY:
        candidate.likeness, candidate.meaning = Likeness.OTHER_QUANTITY, f"in {units[0]}"


def _unit_from_afar(candidate: Candidate, keys: set[str], is_usgs: bool) -> None:
    """Take the unit from above the table, or from a format that fixes it."""
    table = candidate.table
    lines = [" ".join(row).strip() for row in table.preamble]
    for line in reversed(lines):
        if stated := _UNIT_LINE.fullmatch(fold(line)):
            if units := units_in(stated[1]):
                if len(units) == 1:
                    _take_unit(candidate, "the lines above the table", units)
                return
            if candidate.likeness < Likeness.DERIVED_DISCHARGE and len(stated[1]) < 12:
                _take_unit(candidate, "a line above the table", [stated[1]])
                return
    is_discharge = candidate.likeness >= Likeness.DERIVED_DISCHARGE
    mentioned = {unit for line in lines for unit in units_in(line)}
    # "Capacity 50 m3/s" is a figure about the site, and says nothing of the column.
    is_figure = any(_FIGURE_WITH_UNIT.search(fold(line)) for line in lines)
    if len(mentioned) == 1 and not is_figure:
        _take_unit(candidate, "the lines above the table", [*mentioned])
        candidate.unit_is_firm = False
    elif is_discharge and _WSC_STATION.fullmatch(candidate.station) and keys & _WSC_TITLES:
        _take_unit(candidate, "the Water Survey of Canada format", ["m3/s"])
    elif is_usgs and "agencycd" in keys and name_key(candidate.title) in ("flow", "flowinst"):
        _take_unit(candidate, "the USGS format", ["cfs"])
        candidate.unit_is_firm = False
    elif candidate.parameter == "1001" and _NVE_STATION.fullmatch(candidate.station):
        _take_unit(candidate, "the NVE parameter code", ["m3/s"])
    elif _is_camels(candidate):
        _take_unit(candidate, "the CAMELS format", ["cfs"])


def _is_camels(candidate: Candidate) -> bool:
    """A USGS site number, the date, the value and a USGS flag, with no header."""
    table = candidate.table
    return (
        table.header is None
        and (len(candidate.roles), table.date_at, candidate.at) == (6, 1, 4)
        and re.fullmatch(r"\d{7,8}", candidate.station) is not None
        and all(re.fullmatch(r"[APM](:.+)?", flag) for flag in table.sample(5))
    )


def _described(table: DatedTable, code: str) -> str:
    """Return what the preamble says that a parameter code stands for."""
    for row in table.preamble:
        if row[0] == code and any(row[1:]):
            return " ".join(row[1:]).strip()
        legend = rf"(?:^|\) and )((?:(?!PARAM).)*)\(PARAM ?= ?{re.escape(code)}\)"
        if found := re.search(legend, " ".join(row)):
            return found[1].strip()
    return ""
