"""Keeps the figure like the frame's state, and draws only the parts that have changed."""

from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from evolvent.views.saving import free_name, write_figure
from evolvent.views.window.frame.items import Entry
from evolvent.views.window.frame.paint import PER_INCH, Box, Pane, Plate, Shape, size_of
from evolvent.views.window.frame.widgets import OLD, WHITE, Drawing

SIZE, SMALLEST = (1240, 700), (1000, 560)
MENU_WIDTH, LIST_WIDTH, QUESTION_HEIGHT, STATUS_HEIGHT = 164, 256, 58, 30


class Stage(Protocol):
    """What fills the middle of the window. The figure's axes are its own."""

    def draw(self, figure: Figure, box: Box, candidate: Entry, compared: Entry) -> Iterable[Shape]:
        """Arranges axes inside the box, and returns what else is to be drawn there."""


class Arrangement(NamedTuple):
    menu: Box
    question: Box
    side: Box
    status: Box
    stage: Box


class Surface:
    def __init__(self, stage: Stage) -> None:
        self.figure = Figure(figsize=(SIZE[0] / PER_INCH, SIZE[1] / PER_INCH), dpi=PER_INCH)
        self._stage = stage
        self._staged: Hashable = None
        self._size = (0.0, 0.0)
        self._ground, self._notes, self._band = (Pane(self.figure, z) for z in (-1, 1, 2))
        self._parts = [Pane(self.figure, 3) for _ in range(4)]

    def layout(self, side: float = LIST_WIDTH) -> Arrangement:
        width, height = map(round, map(max, size_of(self.figure), SMALLEST))
        height -= STATUS_HEIGHT
        middle = width - MENU_WIDTH - side
        return Arrangement(
            menu=Box(0, 0, MENU_WIDTH, height),
            question=Box(MENU_WIDTH, 0, middle, QUESTION_HEIGHT),
            side=Box(width - side, 0, side, height),
            status=Box(0, height, width, STATUS_HEIGHT),
            stage=Box(MENU_WIDTH, QUESTION_HEIGHT, middle, height - QUESTION_HEIGHT),
        )

    def restage(self) -> None:
        self._staged = None

    def paint(
        self, parts: Sequence[Drawing], box: Box, pair: tuple[Entry, Entry] | None, band: Box | None
    ) -> None:
        canvas, size = self.figure.canvas, self.figure.bbox.bounds[2:]
        changed = [
            pane for pane, part in zip(self._parts, parts, strict=True) if pane.hold(part.shapes)
        ]
        restaged = (box, pair, size) != self._staged
        if restaged:
            self._ground.hold([Plate(box, WHITE)])
            self._notes.hold(self._stage.draw(self.figure, box, *pair) if pair else [])
            self._staged = (box, pair, size)
        restaged |= self._band.hold([Plate(band, f"{OLD}22", OLD)] if band else [])
        if size != self._size or not canvas.supports_blit:
            self._size = size
            canvas.draw()
        elif restaged or changed:
            if restaged:
                self._draw_stage(box)
            for pane in changed:
                self.figure.draw_artist(pane)
            canvas.blit()

    def _draw_stage(self, box: Box) -> None:
        """And puts back the parts around it, which a long label may have run into."""
        canvas = self.figure.canvas
        width, height = size_of(self.figure)
        around = (
            Box(0, 0, box.left, height),
            Box(box.right, 0, width - box.right, height),
            Box(0, 0, width, box.top),
            Box(0, box.bottom, width, height - box.bottom),
        )
        pixels = [
            Bbox.from_bounds(*each.share_of(self.figure)).transformed(self.figure.transFigure)
            for each in around
        ]
        kept = [canvas.copy_from_bbox(Bbox(np.round(each))) for each in pixels]  # type: ignore[attr-defined]
        for artist in (self._ground, *self.figure.axes, self._notes, self._band):
            self.figure.draw_artist(artist)
        for region in kept:
            canvas.restore_region(region)  # type: ignore[attr-defined]

    def photograph(self, stem: Path) -> Path:
        """Writes what is on the screen to the first of STEM-1.png, STEM-2.png, ... that is free."""
        self._size = (0, 0)  # saving draws on the canvas, so paint all of it afterwards
        return write_figure(self.figure, free_name(stem, ".png"), self.figure.dpi)
