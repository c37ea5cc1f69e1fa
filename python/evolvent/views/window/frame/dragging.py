"""A box that is being dragged over the stage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import MouseButton, MouseEvent
from matplotlib.figure import Figure

from evolvent.views.window.frame.items import Dragged
from evolvent.views.window.frame.paint import Box, from_pixels

SLIP = 5  # pixels that a hand may move in the course of a click


class Drag:
    def __init__(self, axes: Axes, press: MouseEvent) -> None:
        self._axes = axes
        self._secondary = press.button == MouseButton.RIGHT
        self._start = self._end = np.array([press.x, press.y], dtype=float)

    def move(self, event: MouseEvent) -> None:
        end = np.clip([event.x, event.y], self._axes.bbox.min, self._axes.bbox.max)
        self._end = end if np.abs(end - self._start).max() > SLIP else self._start

    def band(self, figure: Figure) -> Box | None:
        if self._end is self._start:
            return None
        corners = np.sort([from_pixels(figure, *each) for each in (self._start, self._end)], axis=0)
        return Box(*corners[0], *(corners[1] - corners[0]))

    def finish(self) -> Dragged:
        corners = self._axes.transData.inverted().transform([self._start, self._end])
        (left, low), (right, high) = np.sort(corners, axis=0).tolist()
        return Dragged(self._axes, (left, right), (low, high), self._secondary)
