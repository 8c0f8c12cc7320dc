"""From cells to numbers, with either decimal mark."""

import math
import re
from collections.abc import Sequence

import numpy as np

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([ \u00a0\u202f\u2009'\u2019]\d{3})+([.,]\d*)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = {  # by decimal mark
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_TO_ASCII = {0x2212: "-", 0x2013: "-"} | {
    wide: chr(wide - 0xFEE0) for wide in range(0xFF0B, 0xFF1A)
}
_OTHER = {".": ",", ",": "."}


class AmbiguousNumberError(ValueError):
    """A cell such as ``1,250``, with nothing to show whether it is near one or a thousand."""

    def __init__(self, cell: str) -> None:
        self.cell = cell
        super().__init__(
            f"'{cell}' could mean {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}. "
            "Save the numbers with a decimal point and no thousands separator."
        )


def is_number(cell: str) -> bool:
    """Say whether a cell is a number in some notation."""
    return any(math.isfinite(_value(_tidy(cell), mark)) for mark in ".,")


def parse_numbers(cells: Sequence[str], separator: str | None, whole: bool = False) -> np.ndarray:
    """Return cells as floats, and NaN for each that is no finite number.

    Args:
        cells: Cells that share a notation.
        separator: The file's separator, which hints at its decimal mark.
        whole: Whether the cells are counts, in which a mark can only part thousands.
    """
    values: dict[str, float] = {}
    doubtful: dict[str, str] = {}
    marks_seen = set()
    known = ""
    for cell in dict.fromkeys(cells):
        if cell.replace(known, "", 1).isdecimal() and len(cell) < 30:  # most cells, so kept quick
            values[cell] = float(cell.replace(",", "."))
            continue
        text = cell if _PLAIN.fullmatch(cell) else _tidy(cell)
        if _EITHER_WAY.fullmatch(text):
            doubtful[cell] = text
            continue
        for mark in ".,":
            values[cell] = _value(text, mark)
            if not math.isnan(values[cell]):
                if "." in text or "," in text:
                    marks_seen.add(known := mark)
                break
    if doubtful:
        has_hundreds = any(100 <= abs(value) < 1000 for value in values.values())
        for written in ".,":
            alike = [cell for cell in doubtful if written in cell]
            if not alike:
                continue
            decimal = _decimal_mark(written, marks_seen, separator, whole, has_hundreds)
            if decimal is None:
                raise AmbiguousNumberError(alike[0])
            values.update({cell: _value(doubtful[cell], decimal) for cell in alike})
    return np.fromiter(map(values.__getitem__, cells), float, len(cells))


def _decimal_mark(
    written: str, seen: set[str], separator: str | None, whole: bool, has_hundreds: bool
) -> str | None:
    """Return the decimal mark for cells like 1.250 or 1,250, or None if it is in doubt."""
    usual = "," if separator == ";" else "."
    if written in seen:
        return written
    if seen:
        # Among decimal commas, 1.250 may be thousands or a cell that someone typed differently.
        return _OTHER[written] if has_hundreds or written != usual == "." else None
    if written == usual:
        # 950 beside 1.050 hints at thousands, except where commas part the cells.
        return None if has_hundreds and separator != "," and not whole else written
    if whole or (has_hundreds and written == ","):
        return _OTHER[written]
    return written if written == "." and not has_hundreds else None


def _tidy(cell: str) -> str:
    text = cell.translate(_TO_ASCII).removeprefix("'")
    return re.sub(r"[^\d.,+-]", "", text) if _SPACED_THOUSANDS.fullmatch(text) else text


def _value(text: str, mark: str) -> float:
    if _OTHER[mark] in text:
        if not _GROUPED[mark].fullmatch(text):
            return math.nan
        text = text.replace(_OTHER[mark], "")
    text = text.replace(",", ".")
    value = float(text) if _PLAIN.fullmatch(text) else math.nan
    return value if math.isfinite(value) else math.nan
