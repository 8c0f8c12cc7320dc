"""Figures of a fixed size, made quickly enough to redraw at every step."""

import base64
import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib.figure import Figure

from riverabm.report.style import styled_figure

TURN = threading.RLock()
"""Held to draw or to step. Matplotlib's style is global, and half a step cannot be drawn."""

PIXELS_PER_INCH = 100
SHARPNESS = 1.5  # image pixels to a page pixel


@contextmanager
def canvas(width_px: float, height_px: float) -> Iterator[Figure]:
    """Yield a figure with no automatic layout, which is slow and would shift between steps."""
    with TURN, styled_figure(width_px / PIXELS_PER_INCH, height_px / PIXELS_PER_INCH) as figure:
        figure.set_layout_engine(None)
        yield figure


def box(
    figure: Figure, left: float, right: float, top: float, height: float
) -> tuple[float, float, float, float]:
    """Return the place of axes from their margins and height in pixels."""
    across, down = figure.get_size_inches() * PIXELS_PER_INCH
    return left / across, 1 - (top + height) / down, 1 - (left + right) / across, height / down


def data_url(figure: Figure) -> str:
    """Return a figure as the source of an image. Call it inside `canvas`."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=SHARPNESS * PIXELS_PER_INCH, pil_kwargs={"compress_level": 1})
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
