"""A report as a list of blocks, written as one HTML file that needs no network."""

import base64
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader

from riverabm import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Heading:
    """The start of a section."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """Plain text."""

    text: str


@dataclass(frozen=True)
class Table:
    """Rows of ready-made text, for a page or a terminal. ``numeric`` columns align right."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""
    numeric: Sequence[int] = ()


@dataclass(frozen=True)
class Picture:
    """A figure, and a caption that says how to read it."""

    figure: "Figure"
    caption: str

    def png(self) -> bytes:
        """Return the figure as an image file's content."""
        image = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.figure.savefig(image, format="png", dpi=130)
        return image.getvalue()

    def data_url(self) -> str:
        """Return the image in a form that a page can hold."""
        return f"data:image/png;base64,{base64.b64encode(self.png()).decode()}"


Block = Heading | Paragraph | Table | Picture


@dataclass(frozen=True)
class Page:
    """A title, the answer in plain words, and the blocks that support it."""

    title: str
    answer: Sequence[str]
    blocks: Sequence[Block] = field(default_factory=list)

    def html(self) -> str:
        """Return the page. All text is escaped."""
        templates = Environment(loader=PackageLoader("riverabm.report"), autoescape=True)
        return templates.get_template("page.html").render(page=self, version=__version__)
