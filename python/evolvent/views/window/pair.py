"""A stage for things that cannot share axes: two pictures, side by side."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evolvent.views.saving import check_picture_path, write_figure
from evolvent.views.style import PLAIN
from evolvent.views.window.frame.items import Entry
from evolvent.views.window.frame.paint import (
    LARGE,
    NORMAL,
    Box,
    Label,
    Plate,
    Shape,
    shortened,
    width_of,
)
from evolvent.views.window.frame.widgets import MUTED, NEW, OLD, TINTS

Draw = Callable[[Entry, Axes], object]

MOST_ACROSS = 3  # pictures in a row of a saved sheet


class PairOfPictures:
    def __init__(self, draw: Draw) -> None:
        self._draw = draw

    def draw(self, figure: Figure, box: Box, candidate: Entry, compared: Entry) -> list[Shape]:
        for axes in figure.axes:
            figure.delaxes(axes)
        shapes: list[Shape] = []
        for number, (entry, colour) in enumerate([(candidate, NEW), (compared, OLD)]):
            half = Box(box.left + number * box.width / 2, box.top, box.width / 2, box.height)
            axes = figure.add_axes(half.inset(64, 64, 20, 56).share_of(figure))
            axes.tick_params(labelsize="small")
            self._draw(entry, axes)
            shapes += _heading(
                Box(half.left + 16, half.top + 4, half.width - 32, 30), entry, colour
            )
        return shapes


def _heading(box: Box, entry: Entry, colour: str) -> Iterator[Shape]:
    name = shortened(entry.name, box.width / 3, LARGE, True)
    left = box.left + 22 + width_of(name, LARGE, True)
    caption = shortened(", ".join(entry.caption.splitlines()), box.right - left - 8)
    yield Plate(box, TINTS[colour], radius=6)
    yield Label(box.left + 10, box.middle, name, colour, LARGE, True)
    yield Label(left, box.middle, caption, MUTED, NORMAL)


def save_sheet(path: Path, entries: Sequence[Entry], draw: Draw) -> None:
    """Writes the entries' pictures into one file, for a person who has no display."""
    target = check_picture_path(path)
    down = math.ceil(len(entries) / MOST_ACROSS)
    across = math.ceil(len(entries) / down)
    figure = Figure(figsize=(4.2 * across, 3.6 * down), layout="constrained")
    for number, entry in enumerate(entries, 1):
        axes = figure.add_subplot(down, across, number)
        draw(entry, axes)
        title = f"{entry.name}: {entry.caption}" if entry.caption else entry.name
        axes.set_title(title, loc="left", fontsize="medium", **PLAIN)
    write_figure(figure, target)
