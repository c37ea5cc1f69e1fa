"""Marks trials on axes whose ranges are set."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox, TransformedBbox

from evolvent.model.levels import fidelity_of
from evolvent.support.arrays import Floats
from evolvent.views.plots.scene import Scene, Status
from evolvent.views.style import BLUE, GREY, INK, MARK_SIZE, ORANGE, SILVER, VERMILION, in_words

# Past this count, marks that would cover each other are drawn once, and as an image in any format.
CROWD = 5_000
CELLS = 200  # a side of the axes, each smaller than a mark

# Shapes differ as well as colours, so that a print in grey loses nothing.
LOOKS: dict[Status, dict[str, Any]] = {
    Status.FEASIBLE: {"marker": "o", "color": BLUE, "linewidths": 0, "zorder": 3.3},
    Status.INFEASIBLE: {"marker": "s", "facecolors": "none", "edgecolors": ORANGE, "zorder": 3.1},
    Status.FAILED: {"marker": "x", "color": INK, "zorder": 3.2},
    Status.OUTSIDE: {"marker": "+", "color": GREY, "zorder": 3.0},
    Status.STALE: {"marker": "o", "facecolors": "none", "edgecolors": SILVER, "zorder": 2.9},
    Status.LACKING: {"marker": "d", "facecolors": "none", "edgecolors": GREY, "zorder": 2.9},
}
EFFICIENT: dict[str, Any] = {"marker": "D", "facecolors": VERMILION, "linewidths": 0, "zorder": 4}
STAR: dict[str, Any] = {"marker": "*", "s": 220, "c": VERMILION, "ec": "white", "zorder": 5}


def mark_trials(ax: Axes, scene: Scene, x: Floats, y: Floats) -> None:
    """Each trial by its status, and the best. One that lies out of view is left out."""
    for status, look in LOOKS.items():
        rows = scene.status == status
        scatter(ax, x[rows], y[rows], _words(scene, status), crowd=len(x), **look)
    if scene.seeks_front:
        words = "efficient" + ", stale" * scene.stale
        scatter(ax, x[scene.efficient], y[scene.efficient], words, crowd=len(x), **EFFICIENT)
    if (best := scene.best) is not None:
        goals = "\n".join(in_words({goal: scene.output(goal)[best]}, 6) for goal in scene.goals)
        label = f"best: {goals}" if scene.feasible[best] else "nearest to the limits"
        star(ax, x[best], y[best], "stale " * scene.stale + label)


def mark_values(ax: Axes, scene: Scene, x: Floats, values: Floats) -> None:
    """The same over an output, where failed trials and outliers stand at the edge."""
    low, high = ax.get_ylim()
    y = np.where(np.isnan(values) & (scene.status == Status.FAILED), high, values)
    if scene.best is not None:
        y[scene.best] = np.clip(y[scene.best], low, high)
    mark_trials(ax, scene, x, y)
    for rows, edge, marker, side in ((y > high, high, "^", "above"), (y < low, low, "v", "below")):
        heights = np.full(rows.sum(), edge)
        scatter(ax, x[rows], heights, f"{side} the scale", marker=marker, color=GREY, zorder=3)


def scatter(
    ax: Axes,
    x: Floats,
    y: Floats,
    words: str,
    *,
    colours: Floats | None = None,
    crowd: int = 0,
    **look: Any,
) -> None:
    """The label counts all the points, drawn or not. `crowd` counts those of all kinds."""
    if not (count := len(x)):
        return
    shares = (ax.transScale + ax.transLimits).transform(np.column_stack([x, y]))
    rows = np.flatnonzero((np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=1))
    if count > CROWD:
        cells = np.rint(shares[rows] * CELLS) @ [CELLS + 1, 1]
        rows = rows[np.unique(cells, return_index=True)[1]]
    size = np.interp(np.log10(max(count, crowd)), [2, 4], [MARK_SIZE, MARK_SIZE / 4])
    look = {"s": size, "linewidths": np.sqrt(size) / 4.5, "rasterized": count > CROWD, **look}
    if colours is not None:
        look["facecolors"] = colours[rows]
    _clip_loosely(ax, ax.scatter(x[rows], y[rows], label=f"{words} ({count:,})", **look))


def star(ax: Axes, x: float, y: float, label: str) -> None:
    _clip_loosely(ax, ax.scatter(x, y, label=label, **STAR))


def _clip_loosely(ax: Axes, marks: Artist) -> None:
    """A mark on the frame shows whole, and yet a zoom spills none over the figure."""
    marks.set_clip_box(TransformedBbox(Bbox.unit().padded(0.025), ax.transAxes))
    marks.set_in_layout(False)


def _words(scene: Scene, status: Status) -> str:
    if status is Status.FEASIBLE and not scene.limits:
        return "trials"
    outside = "coarse, or outside the bounds" if fidelity_of(scene.model) else "outside the bounds"
    longer = {Status.OUTSIDE: outside, Status.LACKING: "lacking an output"}
    if scene.model.constraints:
        longer[Status.OUTSIDE] += " or constraints"
    return longer.get(status, status.name.lower())
