"""Units of discharge, and finding them in text."""

import re

from riverabm.errors import InputError
from riverabm.tables.names import fold

CUBIC_FOOT_M3 = 0.028316846592

_CUBIC_METRES = r"(?:m\^?3|m\ufffd|m\?|cubic ?met(?:er|re)s?|metres? cubes?)"
_CUBIC_FEET = r"(?:ft\^?3|cubic ?f(?:ee|oo)t|cu\.? ?ft)"


def _per(period: str) -> str:
    return rf"[ .*\u00b7]?(?:/ ?|per |par |p)?(?:{period})(?:\^?-?1)?"


_SECOND = _per("second[es]?|se[ck]|s")
_UNITS = {  # name: (m3/s in one of it, spellings)
    "m3/s": (1.0, rf"{_CUBIC_METRES}{_SECOND}|cms|cumecs?"),
    "cfs": (CUBIC_FOOT_M3, rf"{_CUBIC_FEET}{_SECOND}|cfs|cusecs?"),
    "kcfs": (1000 * CUBIC_FOOT_M3, "kcfs"),
    "l/s": (0.001, rf"l ?/ ?s(?:e[ck])?|l[ .]s\^?-1|lps|lit(?:er|re)s?{_SECOND}"),
    "m3/h": (1 / 3600, _CUBIC_METRES + _per("hour|hr|h")),
    "m3/d": (1 / 86_400, _CUBIC_METRES + _per("day|d")),
    "Ml/d": (1000 / 86_400, "(?:ml|megalit(?:er|re)s?)" + _per("day|d")),
}
CHOICES = ", ".join(_UNITS)
_SPELLINGS = {
    name: re.compile(rf"(?<![a-z])(?:{spellings})(?![a-z0-9])")
    for name, (_, spellings) in _UNITS.items()
}
# With one of these, "m3/s" is only a part of the unit: 1000 m3/s, or m3/s per km2.
_SCALED = re.compile(r"(\b10+\W?s?|10\^?\d|thousands?( of)?|millions?( of)?|\bk)\W*$")
_PER_AREA = re.compile(r"\W*(per )?(k?m\^?-?2|mi\^?-?2|sq|ha\b)")


def units_in(text: str) -> list[str]:
    """Return the units of discharge that a piece of text names."""
    text = fold(text).replace("_", " ")
    return [
        name
        for name, spelling in _SPELLINGS.items()
        if any(
            not _SCALED.search(text, 0, found.start()) and not _PER_AREA.match(text, found.end())
            for found in spelling.finditer(text)
        )
    ]


def unit_named(text: str) -> str:
    """Return the usual name of the unit that a user gave."""
    for name, spelling in _SPELLINGS.items():
        if spelling.fullmatch(fold(text).strip().replace("_", " ")):
            return name
    raise InputError(f"'{text}' is not a unit of discharge that is known. Choose from: {CHOICES}.")


def m3s_in_one(unit: str) -> float:
    """Return the size of a unit, by its usual name."""
    return _UNITS[unit][0]
