"""The stage of curve tailoring: the data, the curves, and bars below them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from evolvent.support.arrays import Floats
from evolvent.support.formatting import with_unit
from evolvent.tailor.records import Curve
from evolvent.tailor.session import Tailor
from evolvent.views.style import INK, ORANGE, PLAIN, SILVER
from evolvent.views.window.curves.captions import Swatch, legend, table
from evolvent.views.window.curves.traces import Traces
from evolvent.views.window.curves.viewport import Limits, Viewport
from evolvent.views.window.frame.items import Entry
from evolvent.views.window.frame.paint import Box, Shape, shortened
from evolvent.views.window.frame.widgets import MUTED, NEW, OLD, RULE, WHITE

BARS = {"residuals": "residual", "weights": "weight", "weighted": "weighted\nresidual"}
# The rest of Okabe and Ito's palette, for more curves than two.
COLOURS = (OLD, "#009e73", "#cc79a7", ORANGE, "#56b4e9", INK)
# From which weight on, the size of the marker, and its colour.
WEIGHT_CLASSES = ((0, 0.9, WHITE), (0.02, 0.75, "#717882"), (0.7, 1, "#3d434d"), (1.5, 1.6, INK))
TABLE_WIDTH, LEAST_PLOT = 250, 320
CROWD = 300  # of points; more of them would hide a curve that ran beneath


@dataclass
class Look:
    """What the person has chosen to see."""

    marker: str = "o"
    line: str = "--"  # of the compared curve
    grid: bool = False
    ticks: int = 7
    others: bool = False  # the rest of the list, faintly
    numbers: bool = False
    bars: set[str] = field(default_factory=lambda: {"residuals"})


@dataclass
class Emphasis:
    """What a dialog points out while it is open."""

    points: NDArray[np.intp] | None = None
    curves: Sequence[Curve] = ()  # in place of the usual two
    bars: Sequence[str] = ()  # in place of those of the Look
    threshold: float | None = None


class Plot:
    def __init__(self, session: Tailor, labels: tuple[str, str]) -> None:
        self._session = session
        self.traces = Traces(session)
        units = {} if session._runs is None else session._runs.archive.model.units
        across, upward = (with_unit(name, units.get(name, "")) for name in labels)
        several = (f"measured {labels[1]}", f"fitted {labels[1]}")
        self._labels = several if self.traces.several else (across, upward)
        self.look, self.viewport, self.emphasis = Look(), Viewport(), Emphasis()
        self.limits: Limits = ((0, 1), (0, 1))
        self.curves: list[Curve] = []  # those last drawn
        self.axes: dict[str, Axes] = {}  # "main", and those of BARS that are shown
        self._built_for: object = None
        self._width = 0.0  # of the axes

    def draw(self, figure: Figure, box: Box, candidate: Entry, compared: Entry) -> list[Shape]:
        curves = self.emphasis.curves or [candidate.subject, compared.subject]
        return self.draw_curves(figure, box, curves)

    def draw_curves(self, figure: Figure, box: Box, curves: Sequence[Curve]) -> list[Shape]:
        self.curves = list(curves)
        self.limits = self.viewport.zoomed or self._whole()
        swatches = list(self._swatches())
        shapes: list[Shape] = []
        if self.look.numbers and box.width >= TABLE_WIDTH + LEAST_PLOT:
            beside = Box(box.right - TABLE_WIDTH, box.top, TABLE_WIDTH - 16, box.height - 12)
            shapes += table(beside, self._session, self.curves[:2], swatches)
            box = box.inset(0, 0, TABLE_WIDTH, 0)
        key, height = legend(box.inset(20, 0, 12, 0), swatches, self._remarks())
        self._arrange(figure, box.inset(76, height + 8, 20, 48))
        self._draw_data(self.axes["main"])
        for curve, swatch in reversed(list(zip(self.curves, swatches, strict=True))):
            self._draw_curve(curve, swatch.colour, swatch.line, 2.0)
        for name in self.axes.keys() - {"main"}:
            self._draw_bars(name, swatches)
        return [*shapes, *key]

    def heights(self, name: str, curve: Curve) -> Floats:
        weights: Floats = self._session.weights
        residuals: Floats = self._session.y - self.traces.fitted(curve)
        with np.errstate(invalid="ignore"):  # no weight, on a residual without bound
            return {"weights": weights, "residuals": residuals}.get(name, weights * residuals)

    def _swatches(self) -> Iterator[Swatch]:
        places = {curve.name: place for place, curve in enumerate(self._session.ranked_curves, 1)}
        lines = (self.look.line if len(self.curves) > 1 else "-", "-.")
        styles = itertools.cycle(itertools.product(lines, COLOURS))
        for curve in self.curves:
            if curve.name == self._session._candidate_name:
                colour, line, words = NEW, "-", f"new: {curve.origin}"
            else:
                line, colour = next(styles)
                words = f"ranked {places[curve.name]}" if curve.name in places else "ranked lower"
            if curve.predicted:
                line, words = ":", f"PREDICTED, {words}"
            if self.traces.several:
                line = "dot" if colour == NEW else "ring"
            yield Swatch(curve.name, words, colour, line)

    def _remarks(self) -> str:
        remarks = ["a perfect fit lies on the line"] * self.traces.several
        if np.ptp(np.digitize(self._session.weights, [low for low, *_ in WEIGHT_CLASSES])):
            remarks.append("larger points weigh more")
        hidden = np.zeros(len(self.traces.x), dtype=bool)
        for log, values in zip(self.viewport.log, (self.traces.x, self._session.y), strict=True):
            hidden |= log & (values <= 0)
        if hidden.any():
            remarks.append(f"log axes hide {hidden.sum()} of the points")
        for curve in self.curves:
            if not np.isfinite(self.traces.fitted(curve)).all():
                remarks.append(f"the model fails on {curve.name}")
        return "; ".join(remarks)

    def _whole(self) -> Limits:
        """Around the data, and wider only for a curve that would be out of sight."""
        across = self.viewport.around(0, self.traces.x, 0.03)
        heights = self._session.y
        low, high = self.viewport.around(1, heights, 0.12)
        lowest, highest = self.viewport.around(1, heights, 1)
        for curve in self.curves:
            fitted = self.traces.fitted(curve)
            fitted = fitted[np.abs(fitted) < 1e100]
            if len(fitted) and np.mean((fitted >= low) & (fitted <= high)) < 0.1:
                heights = np.append(heights, np.median(fitted))
            if self.traces.several:  # a line that leaves the plot shows it, but a point does not
                heights = np.append(heights, fitted[(fitted > lowest) & (fitted < highest)])
        return across, self.viewport.around(1, heights, 0.04 if self.traces.several else 0.12)

    def _arrange(self, figure: Figure, box: Box) -> None:
        """Axes are slow to make, so they are kept and emptied."""
        picking = self.emphasis.threshold is not None
        bars = [name for name in BARS if name in (self.emphasis.bars or self.look.bars)]
        wanted = (figure, bars, self.viewport.log, self.look.ticks)
        if wanted != self._built_for:
            for axes in figure.axes:
                figure.delaxes(axes)
            self.axes = {name: self._new_axes(figure, name) for name in ("main", *bars)}
            self._label_the_lowest(figure.axes[-1])
            self._built_for = wanted
        each = round(box.height * (0.5 if picking else 0.21 - 0.015 * len(bars)))
        top, self._width = box.top, box.width
        for name, axes in self.axes.items():
            height = box.height - each * len(bars) if name == "main" else each - 12
            axes.set_position(Box(box.left, top, box.width, height).share_of(figure))
            axes.yaxis.set_label_coords(-52 / box.width, 0.5)
            top += height + 12
            for line in list(axes.lines):
                line.remove()
            axes.set_xlim(self.limits[0])
            axes.grid(self.look.grid)
        self.axes["main"].set_ylim(self.limits[1])

    def _new_axes(self, figure: Figure, name: str) -> Axes:
        axes = figure.add_axes((0, 0, 1, 1), label=name, autoscale_on=False, axisbelow=True)
        axes.set_xlim(self.limits[0])
        axes.set_ylim(self.limits[1])
        logs = (self.viewport.log[0], self.viewport.log[1] and name == "main")
        counts = (self.look.ticks, self.look.ticks if name == "main" else 3)
        scales = (axes.set_xscale, axes.set_yscale)
        for axis, set_scale, log, count in zip(
            (axes.xaxis, axes.yaxis), scales, logs, counts, strict=True
        ):
            if log:
                set_scale("log", nonpositive="mask")
            else:
                axis.set_major_locator(MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]))
                axes.ticklabel_format(axis=axis.axis_name, scilimits=(-3, 5))  # type: ignore[attr-defined]
            axis.get_offset_text().set(fontsize=8, color=MUTED)
        axes.tick_params(which="both", labelsize=8.5, colors=MUTED, length=3)
        axes.tick_params(which="both", grid_color=RULE, grid_linewidth=0.6, labelbottom=False)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(SILVER)
        label = BARS.get(name) or shortened(self._labels[1], 240)
        axes.set_ylabel(label, fontsize=9.5 if name == "main" else 8.5, va="center", **PLAIN)
        axes.xaxis.get_offset_text().set_visible(False)
        axes.yaxis.get_offset_text().set(x=0.006, verticalalignment="top")  # above, it collides
        return axes

    def _label_the_lowest(self, axes: Axes) -> None:
        axes.tick_params(which="both", labelbottom=True)
        axes.xaxis.get_offset_text().set_visible(True)
        axes.set_xlabel(shortened(self._labels[0], 300), fontsize=9.5, **PLAIN)

    def _marker_size(self) -> float:
        return float(np.clip(1.5 * np.sqrt(self._width / len(self.traces.x)), 1.5, 4.5))

    def _draw_data(self, axes: Axes) -> None:
        x, y = self.traces.x, self._session.y
        if self.traces.several:
            axes.plot(self.limits[0], self.limits[0], color=SILVER, linewidth=1, zorder=1)
        classes = np.digitize(self._session.weights, [low for low, *_ in WEIGHT_CLASSES]) - 1
        for number, (_, size, fill) in enumerate(WEIGHT_CLASSES):
            edge = MUTED if fill == WHITE else fill
            size *= self._marker_size() * (0.6 if self.traces.several else 1)
            style: dict[str, Any] = {"mfc": fill, "mec": edge, "ms": size, "zorder": 3}
            if len(x) > CROWD:
                style |= {"zorder": 1.5, "alpha": max(CROWD / len(x), 0.2)}
            axes.plot(x[classes == number], y[classes == number], self.look.marker, **style)
        if (points := self.emphasis.points) is not None:
            size = 2 * self._marker_size() + 3
            axes.plot(x[points], y[points], "o", color="#ffd966", ms=size, zorder=1, label="chosen")
        if self.look.others and not self.emphasis.curves:
            for curve in self._session.ranked_curves:
                self._draw_curve(curve, SILVER, "-", 0.9)

    def _draw_curve(self, curve: Curve, colour: str, line: str, width: float) -> None:
        low, high = self.limits[0]
        if self.viewport.zoomed is None:  # beyond the data only on request
            low, high = max(low, self.traces.x.min()), min(high, self.traces.x.max())
        x, y = self.traces.curve(curve, (low, high), self.viewport.log[0])
        style: dict[str, Any] = {"linestyle": line, "linewidth": width}
        if self.traces.several:
            fill = colour if colour == NEW else "none"
            size = self._marker_size() * (1 if colour == NEW else 1.4)
            style = {"linestyle": "", "marker": self.look.marker, "ms": size, "mfc": fill}
        # Far beyond the edge, Agg would cut a dashed line into millions of dashes.
        bottom, top = self.limits[1]
        y = np.clip(y, bottom - 50 * (top - bottom), top + 50 * (top - bottom))
        self.axes["main"].plot(x, y, color=colour, label=curve.name, **style)

    def _draw_bars(self, name: str, swatches: Sequence[Swatch]) -> None:
        """Bars for the first curve, and dots for the tips of the others'."""
        axes, threshold = self.axes[name], self.emphasis.threshold
        alone = name == "weights" or threshold is not None
        reach, tips = [0.0], []
        for number, curve in enumerate(self.curves[: 1 if alone else None]):
            heights = np.clip(self.heights(name, curve), -1e100, 1e100)
            points = self.traces.bars(heights, self.limits[0])
            x, y = self.traces.x[points], heights[points]
            colour = MUTED if name == "weights" else swatches[number].colour
            if number:
                axes.plot(x, y, "o", color=colour, ms=0.6 * self._marker_size())
            else:
                strokes = np.column_stack([np.zeros_like(y), y, np.full_like(y, np.nan)]).ravel()
                width = np.clip(0.2 * self._width / max(len(x), 1), 0.7, 2.5)
                axes.plot(np.repeat(x, 3), strokes, color=colour, lw=width, solid_capstyle="butt")
            # A point that counts for nothing must not flatten the rest.
            counted = y[(self._session.weights[points] > 0) | alone]
            reach += _reach(counted, whole=alone)
            tips.append((x, y, colour))
        axes.plot(self.limits[0], [0, 0], color=SILVER, linewidth=0.8, zorder=1)
        if threshold is not None:
            for level in (-threshold, threshold):
                axes.plot(self.limits[0], [level, level], "--", color=INK, lw=1, label="threshold")
        low, high = axes.set_ylim(Viewport().around(1, np.array(reach), 0.08))
        for x, y, colour in tips:
            for beyond, edge, arrow in ((y < low, low, "v"), (y > high, high, "^")):
                if beyond.any():
                    ends = x[beyond], np.full(beyond.sum(), edge)
                    axes.plot(*ends, arrow, color=colour, ms=5, clip_on=False, label="beyond")


def by_rank(session: Tailor, curves: Sequence[Curve]) -> list[Curve]:
    places = {curve.name: place for place, curve in enumerate(session.ranked_curves)}
    return sorted(curves, key=lambda curve: places.get(curve.name, len(places)))


def _reach(heights: Floats, *, whole: bool) -> list[float]:
    """The lowest and the highest bar, short of a few wild ones that would flatten the rest."""
    sizes = np.abs(heights)
    longest = np.inf if whole or len(sizes) < 20 else 2.5 * np.quantile(sizes, 0.95) or np.inf
    return [max(heights.min(initial=0), -longest), min(heights.max(initial=0), longest)]
