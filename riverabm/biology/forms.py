"""Shapes that several processes' equations share."""

from typing import Any


def sigmoid_rise(value: Any, midpoint: float) -> Any:
    """Return ``value^2 / (midpoint^2 + value^2)``, which rises from 0 to 1."""
    squared = value * value
    return squared / (midpoint * midpoint + squared)
