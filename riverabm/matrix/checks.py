"""What every function that takes a projection matrix asks of it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from riverabm.errors import InputError

MAX_STAGES = 500
MAX_ENTRY = 1e15
MAX_YEARS = 100_000


def as_matrix(values: ArrayLike, name: str = "matrix") -> np.ndarray:
    """Return a square array of finite, non-negative numbers, or say what is wrong."""
    try:
        matrix = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: give rows of numbers, all of the same length.") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        shape = " by ".join(map(str, matrix.shape)) or "a single number"
        raise InputError(
            f"{name}: the matrix is {shape}, not square. Give one row and one column per stage."
        )
    if len(matrix) > MAX_STAGES:
        raise InputError(f"{name}: {len(matrix)} stages are too many. Give at most {MAX_STAGES}.")
    for wrong, remedy in (
        (np.isnan(matrix), "is missing. Write 0 where no fish make this step."),
        (matrix < 0, "is negative. Survivals and fertilities are 0 or more."),
        (matrix > MAX_ENTRY, f"is too large. Give at most {MAX_ENTRY:g}."),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            entry = matrix[row, column]
            shown = "the entry" if np.isnan(entry) else f"{entry:g}"
            raise InputError(f"{name}: row {row + 1}, column {column + 1}: {shown} {remedy}")
    return matrix


def stage_names(stages: Sequence[str] | None, count: int, name: str) -> tuple[str, ...]:
    """Return one distinct name per stage: those given, or else 1, 2, 3 and so on."""
    names = tuple(map(str, range(1, count + 1) if stages is None else stages))
    if len(names) != count or len(set(names)) != count:
        raise InputError(
            f"{name}: the stage names are {', '.join(names):.200}. "
            f"Give {count} names that differ from each other."
        )
    return names


def as_amounts(values: ArrayLike, count: int, name: str) -> np.ndarray:
    """Return ``count`` non-negative numbers that are not all zero."""
    try:
        amounts = np.array(values, dtype=float)
    except (TypeError, ValueError):
        amounts = np.empty(0)
    if amounts.shape != (count,) or (amounts < 0).any() or not 0 < amounts.sum() < np.inf:
        raise InputError(
            f"{name}: {values!r:.60} is not allowed. "
            f"Give {count} numbers, none negative and not all zero."
        )
    return amounts


def check_count(value: int, least: int, most: int, name: str) -> None:
    """Refuse anything but a whole number from ``least`` to ``most``."""
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(
            f"{name}: {value!r} is not allowed. Give a whole number from {least} to {most:,}."
        )
