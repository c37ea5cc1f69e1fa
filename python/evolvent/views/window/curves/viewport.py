"""Which part of the plane is in sight: zooming and panning, on linear and logarithmic axes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Span = tuple[float, float]
Limits = tuple[Span, Span]

NARROWEST = 1e-10  # of the numbers' size; below it the ticks run out of digits
FARTHEST = 1e100


@dataclass
class Viewport:
    log: tuple[bool, bool] = (False, False)
    zoomed: Limits | None = None  # None shows all the data
    _before: Limits | None = field(default=None, repr=False)

    def around(self, axis: int, values: NDArray[np.float64], margin: float) -> Span:
        with np.errstate(all="ignore"):
            scaled = self._scaled(axis, values)
        scaled = scaled[np.isfinite(scaled)]
        low, high = scaled.min(), scaled.max()
        size = max(abs(low), abs(high))
        room = margin * (high - low if high - low > NARROWEST * size else size or 1)
        return self._unscaled(axis, low - room, high + room)

    def show(self, limits: Limits | None) -> None:
        """Limits that could not be drawn are passed over."""
        if limits == self.zoomed:
            return
        if limits is None or all(map(_can_be_drawn, limits, self.log)):
            self._before, self.zoomed = self.zoomed, limits

    def go_back(self) -> None:
        self.show(self._before)

    def zoom(
        self,
        limits: Limits,
        factor: float,
        about: tuple[float, float] | None = None,
        upward: bool = True,
    ) -> None:
        spans = []
        for axis, span in enumerate(limits):
            ends = self._scaled(axis, np.array(span))
            still = ends.mean() if about is None else self._scaled(axis, np.array(about[axis]))
            spans.append(self._unscaled(axis, *(still + (ends - still) / factor)))
        self.show((spans[0], spans[1] if upward else limits[1]))

    def pan(self, limits: Limits, axis: int, share: float) -> None:
        low, high = self._scaled(axis, np.array(limits[axis]))
        moved = self._unscaled(axis, low + share * (high - low), high + share * (high - low))
        self.show((limits[0], moved) if axis else (moved, limits[1]))

    def set_log(self, axis: int, log: bool) -> None:
        self.log = (self.log[0], log) if axis else (log, self.log[1])
        self.zoomed = self._before = None

    def _scaled(self, axis: int, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.log(values) if self.log[axis] else values

    def _unscaled(self, axis: int, low: float, high: float) -> Span:
        if self.log[axis]:
            low, high = np.exp(np.clip([low, high], -700, 700))
        return float(low), float(high)


def _can_be_drawn(span: Span, log: bool) -> bool:
    low, high = span
    size = max(abs(low), abs(high))
    return NARROWEST * size < high - low and size < FARTHEST and (not log or low > 1 / FARTHEST)
