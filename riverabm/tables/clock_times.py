"""Times of day and time zones, as text."""

import math
import re

# Abbreviations as North American and European agencies use them, in hours from UTC.
_ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "TU": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1,
    "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3,
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "AKST": -9, "AKDT": -8, "HST": -10, "HNT": -3.5, "HNA": -4, "HNE": -5, "HAE": -4, "HNC": -6,
    "HNR": -7, "HNP": -8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}  # fmt: skip
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])([01]?\d)(?::?([0-5]\d))?")
_CLOCK = re.compile(
    r"(?:(\d\d?)[:.H](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?|(\d\d)(\d\d)(\d\d)?)"
    r"\s*(?:([AP])\.?M\.?)?\s*(.*)"
)


def zone_offset(text: str) -> float | None:
    """Return the seconds by which a zone such as ``EST`` or ``+01:00`` is ahead of UTC."""
    text = text.strip().upper()
    if found := _OFFSET.fullmatch(text):
        seconds = int(found[2]) * 3600 + int(found[3] or 0) * 60
        return -seconds if found[1] == "-" else seconds
    return _ZONE_HOURS[text] * 3600 if text in _ZONE_HOURS else None


def parse_clock(text: str) -> tuple[float, float] | None:
    """Return seconds after midnight and the offset from UTC (NaN if none), or None if no time."""
    text = text.upper().lstrip(" T\u00a0").rstrip()
    if text in ("", "--:--"):
        return 0, math.nan
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    hour, minute = int(found[1] or found[4]), int(found[2] or found[5])
    second = float((found[3] or found[6] or "0").replace(",", "."))
    if found[7]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found[7] == "P" else 0)
    offset = zone_offset(found[8]) if found[8] else math.nan
    seconds = hour * 3600 + minute * 60 + round(second)
    if offset is None or minute > 59 or second > 60 or seconds > 86_400:  # 24:00 is a time
        return None
    return seconds, offset
