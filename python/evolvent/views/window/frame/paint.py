"""Plain shapes, and panes that draw them anew only when they change.

Lengths are in hundredths of an inch, which are pixels on a common screen. y runs downward.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Transform

from evolvent.views.style import INK, PLAIN

PER_INCH = 100
SMALL, NORMAL, LARGE = 8.5, 9.5, 12.0  # sizes of type, in points


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def centre(self) -> float:
        return self.left + self.width / 2

    @property
    def middle(self) -> float:
        return self.top + self.height / 2

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x < self.right and self.top <= y < self.bottom

    def inset(self, left: float, top: float, right: float, bottom: float) -> "Box":
        width, height = self.width - left - right, self.height - top - bottom
        return Box(self.left + left, self.top + top, max(width, 1), max(height, 1))

    def share_of(self, figure: Figure) -> tuple[float, float, float, float]:
        """As `add_axes` takes it."""
        width, height = size_of(figure)
        return self.left / width, 1 - self.bottom / height, self.width / width, self.height / height


@dataclass(frozen=True)
class Plate:
    box: Box
    fill: str
    edge: str = "none"
    radius: float = 0
    line: float = 0.8

    def artist(self, transform: Transform) -> Artist:
        style = f"round,pad=0,rounding_size={self.radius}" if self.radius else "square,pad=0"
        left, top, width, height = self.box
        patch = FancyBboxPatch((left, top), width, height, style, transform=transform, snap=True)
        patch.set(facecolor=self.fill, edgecolor=self.edge, linewidth=self.line)
        return patch


@dataclass(frozen=True)
class Label:
    """One line of text, whose capitals have their middle at `y`."""

    x: float
    y: float
    text: str
    colour: str = INK
    size: float = NORMAL
    bold: bool = False
    align: Literal["left", "center", "right"] = "left"

    def artist(self, transform: Transform) -> Artist:
        baseline = round(self.y + self.size / 2)
        font = _font(self.size, self.bold)
        text = Text(self.x, baseline, self.text, color=self.colour, fontproperties=font, **PLAIN)
        text.set(horizontalalignment=self.align, transform=transform)
        return text


Shape = Plate | Label


class Pane(Artist):
    """A part of the window. Text is slow to lay out, so a shape that stays keeps its artist."""

    def __init__(self, figure: Figure, zorder: float) -> None:
        super().__init__()
        self._root = figure
        self._artists: dict[Shape, Artist] = {}
        self._size = size_of(figure)
        self.set_zorder(zorder)
        figure.add_artist(self)

    def hold(self, shapes: Iterable[Shape]) -> bool:
        """Takes these in place of what it had, and says whether that is a change."""
        wanted = list(dict.fromkeys(shapes))
        size = size_of(self._root)
        kept = self._artists if size == self._size else {}
        if wanted == list(kept):
            return False
        downward = Affine2D().translate(0, -size[1]).scale(1 / PER_INCH, -1 / PER_INCH)
        transform = downward + self._root.dpi_scale_trans
        self._artists = {shape: kept.get(shape) or shape.artist(transform) for shape in wanted}
        self._size = size
        for artist in self._artists.values():
            artist.set_figure(self._root)
        return True

    def get_children(self) -> list[Artist]:
        return list(self._artists.values())

    def draw(self, renderer: RendererBase) -> None:
        for artist in self._artists.values():
            artist.draw(renderer)


def size_of(figure: Figure) -> tuple[float, float]:
    return figure.get_figwidth() * PER_INCH, figure.get_figheight() * PER_INCH


def from_pixels(figure: Figure, x: float, y: float) -> tuple[float, float]:
    return x * PER_INCH / figure.dpi, (figure.bbox.height - y) * PER_INCH / figure.dpi


def width_of(text: str, size: float = NORMAL, bold: bool = False) -> float:
    return sum(_advance(letter, size, bold) for letter in text)


def shortened(text: str, width: float, size: float = NORMAL, bold: bool = False) -> str:
    """On one line, with an ellipsis for what does not fit."""
    text = " ".join(text.split())
    if width_of(text, size, bold) <= width:
        return text
    return text[: _fitting(text, width - width_of("…", size, bold), size, bold)].rstrip() + "…"


@lru_cache(maxsize=512)
def wrapped(text: str, width: float, size: float = NORMAL) -> tuple[str, ...]:
    lines = []
    for rest in text.splitlines():
        while (count := max(_fitting(rest, width, size, False), 1)) < len(rest):
            space = rest.rfind(" ", 1, count + 1)
            end = space if space > 0 else count
            lines.append(rest[:end])
            rest = rest[end:].lstrip(" ")
        lines.append(rest)
    return tuple(lines)


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    for count, letter in enumerate(text):
        width -= _advance(letter, size, bold)
        if width < 0:
            return count
    return len(text)


def _font(size: float, bold: bool) -> FontProperties:
    return FontProperties(size=size, weight="bold" if bold else "normal")


@lru_cache(maxsize=1024)
def _advance(letter: str, size: float, bold: bool) -> float:
    """At its own size, since hinting widens small type. Between bars, since a space has no ink."""
    renderer: RendererBase = RendererAgg(1, 1, PER_INCH)  # type: ignore[no-untyped-call]
    measure = renderer.get_text_width_height_descent
    between, bars = (measure(text, _font(size, bold), False)[0] for text in (f"|{letter}|", "||"))
    return float(between - bars)
