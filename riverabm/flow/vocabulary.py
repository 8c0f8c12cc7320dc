"""What the titles of columns mean, in the languages of the agencies."""

import re
from enum import Enum, IntEnum, auto
from functools import lru_cache

from riverabm.flow.units import units_in
from riverabm.tables.names import fold


class Role(Enum):
    """What a column is for."""

    DATE = auto()
    TIME = auto()
    ZONE = auto()
    STATION = auto()
    PARAMETER = auto()
    STATISTIC = auto()
    UNIT = auto()
    REMARK = auto()
    VALUES = auto()


class Likeness(IntEnum):
    """How surely a series is the discharge that is wanted. The highest in a file is read."""

    OTHER_QUANTITY = 0
    UNKNOWN = 1
    PLAIN_VALUE = 2
    DERIVED_DISCHARGE = 3  # extremes, or daily means beside the readings that they come from
    DISCHARGE = 4


def _words(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{alternatives})(?![a-z])")


_DISCHARGE = _words(
    r"discharge|(?:stream|river|in|out)?flows?|debits?|(?:ab|durch|zu)fluss|vannforing"
    r"|vattenforing|caudal|portata|afvoer|virtaama|q(?:obs|d|m|mean)?|gdf"
)
_OTHER_QUANTITY = _words(
    r"level|stage|height|depth|elev\w*|niveau|hauteur|\w*stand|hohe|\w*temp(?!s\b)\w*|rain\w*"
    r"|precip\w*|conduct\w*|turbid\w*|oxygen|velocity|sediment|storage|volume|gh|ph|mm|cm|km2"
    r"|lat(?:itude)?|lon(?:gitude)?|lange|breite|(?<=[(\[])(?:m|ft|feet|.?c)(?=[)\]])"
)
_DERIVED = _words(r"max\w*|min(?:imum)?|peak|annual|monthly")
_PLAIN_VALUE = _words("values?|valeur|werte?|verdi|result|original|calculated|mean")
_ROLES = {  # the first that fits
    Role.ZONE: _words(r"tz|time ?zone|fuseau|zeitzone|utc offset"),
    Role.REMARK: _words(
        r"cd(?<!parm cd)(?<!parameter cd)(?<!stat cd)|flags?|sym|symbole?|grade|qual\w*|q[ac]"
        r"|approval|status|remarks?|comments?|notes?|korrigert|kontrollert|correction|modified"
        r"|series id|(?:flow|discharge|q) code|^type$|^unnamed|^index$|^row|^[xy]$|geometry"
    ),
    Role.PARAMETER: _words(r"^(?:param|parm|paramet(?:er|re)|variable)"),
    Role.STATISTIC: _words(r"^stat(?:istic)?"),
    Role.UNIT: _words(r"^(?:units?|unite|einheit|enhet|uom)"),
    Role.STATION: _words(
        r"^id$|site(?:no|id)?|stations?(?:id|no|number|name)?|stn|staid|gau?ge ?(?:id|no|name)"
        r"|^gau?ge$|location|messstelle|stasjon\w*|^river$|^name$"
    ),
    Role.DATE: _words(
        r"date(?:time)?|datum|dato|fecha|timestamp|tidspunkt|zeit(?:punkt|stempel)|yyyy.mm.dd"
        r"|^day$|^year$|^month$"
    ),
    Role.TIME: _words(r"time|hh.?mm|hour|heure|(?:uhr)?zeit|tid|klokke\w*|hora"),
}

# USGS parameter codes: what each is, and the unit that the code fixes.
_USGS_DISCHARGE = {"00060": "cfs", "00061": "cfs", "72137": "cfs", "30208": "m3/s", "30209": "m3/s"}
_USGS_TITLE = re.compile(r"(?:x_?)?(?:\d+_+)??(\d{5})(?:_(0000\d|3\d{4}|[a-z]+))?")
_USGS_STATISTICS = {"00001": "maximum", "00002": "minimum", "00003": "mean"}
# Water Survey of Canada's parameter codes, and NVE's.
_PARAMETERS = {
    "1": "discharge", "47": "discharge", "8": "discharge", "6": "discharge, daily mean",
    "2": "level", "3": "level", "46": "level", "5": "temperature",
    "1001": "discharge", "1000": "level", "1003": "temperature",
}  # fmt: skip


def _spaced(title: str) -> str:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title)).replace("_", " ").strip()


@lru_cache(maxsize=4096)
def role(title: str) -> Role:
    """Return what a column with this title is for."""
    text = _spaced(title)
    if units_in(title):
        return Role.VALUES
    for found, words in _ROLES.items():
        if words.search(text):
            names_values = _DISCHARGE.search(text) or _OTHER_QUANTITY.search(text)
            if names_values and found in (Role.STATION, Role.TIME):
                break
            return found
    return Role.VALUES


def likeness(text: str) -> Likeness:
    """Judge a column's title or a parameter's description."""
    words = _spaced(text)
    if units_in(text) or (_DISCHARGE.search(words) and not _OTHER_QUANTITY.search(words)):
        return Likeness.DERIVED_DISCHARGE if _DERIVED.search(words) else Likeness.DISCHARGE
    if _OTHER_QUANTITY.search(words):
        return Likeness.OTHER_QUANTITY
    return Likeness.PLAIN_VALUE if _PLAIN_VALUE.search(words) else Likeness.UNKNOWN


def usgs_title(title: str, is_usgs: bool) -> tuple[Likeness, str | None] | None:
    """Return the likeness and the unit of a title like ``39462_00060``, or None for any other."""
    found = _USGS_TITLE.fullmatch(title.lower())
    if not found or not (is_usgs or found[1] == "00060"):
        return None
    return usgs_code(found[1], found[2] or "")


def usgs_code(code: str, statistic: str = "") -> tuple[Likeness, str | None]:
    """Return the likeness and the unit of a USGS parameter. Spreadsheets drop leading zeros."""
    unit = _USGS_DISCHARGE.get(code.zfill(5))
    if unit is None:
        return Likeness.OTHER_QUANTITY, None
    return likeness(f"discharge {_USGS_STATISTICS.get(statistic.zfill(5), statistic)}"), unit


def parameter_meaning(code: str) -> str:
    """Return what a Canadian or Norwegian parameter code stands for, or nothing."""
    return _PARAMETERS.get(code, "")
