"""Draws a survey: the goal, where the limits are broken, and where the model fails."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from evolvent.model.parameters import labelled
from evolvent.statement.limits import Limit
from evolvent.support.arrays import Floats
from evolvent.views.plots.scales import bulk
from evolvent.views.plots.scene import Scene
from evolvent.views.plots.survey import Survey
from evolvent.views.style import INK, PALE, SILVER, SKY, add_colour_bar, shades

LEVELS = 10
HATCH = "////"
BROKEN: dict[str, Any] = {"label": "breaks a limit", "facecolor": PALE}
FAILS: dict[str, Any] = {"fc": "none", "ec": SILVER, "hatch": HATCH}
BAND: dict[str, Any] = {"label": "95% interval", "color": SKY, "alpha": 0.4, "lw": 0, "zorder": 1.5}
# Not white, which would make a region that breaks a limit pass for feasible.
FOG, THICKEST_FOG = "#fbf3d9", 0.9


def draw_curve(
    ax: Axes, nodes: Floats, values: Floats, band: tuple[Floats, Floats] | None, labels: bool
) -> None:
    """One with a `band` is predicted. Nothing joins the values at `labels`."""
    look: dict[str, Any] = {"marker": "_", "markersize": 22, "linestyle": "none"} if labels else {}
    words = "the model" if band is None else "predicted"
    ax.plot(nodes, values, color=INK, linewidth=1.2, label=words, **look)
    if band is not None and labels:
        ax.bar(nodes, band[1] - band[0], 0.3, band[0], **BAND)
    elif band is not None:
        ax.fill_between(nodes, *band, **BAND)


def draw_profile(ax: Axes, scene: Scene, grid: Survey, output: str) -> None:
    """Over one parameter."""
    nodes, values = grid.nodes[0], grid.outputs[output]
    draw_curve(ax, nodes, values, grid.band, labelled(scene.model.parameters[grid.names[0]]))
    # Each node stands for the stretch that is nearer to it than to its neighbours.
    edges = np.concatenate([nodes[:1], (nodes[:-1] + nodes[1:]) / 2, nodes[-1:]]).repeat(2)[1:-1]
    height = ax.get_xaxis_transform()
    if (broken := (_excess(grid, scene.limits) > 0).repeat(2)).any():
        ax.fill_between(edges, 0, 1, broken, transform=height, linewidth=0, **BROKEN)
    if (failed := np.isnan(values).repeat(2)).any():
        ax.fill_between(edges, 0, 1, failed, transform=height, linewidth=0, **_blank(grid))


def draw_map(ax: Axes, scene: Scene, grid: Survey, output: str) -> list[Artist]:
    """Over two parameters. Returns the legend's keys to the regions."""
    plane = _Plane(ax, scene, grid)
    values = grid.outputs[output]
    keys: list[Artist] = []
    # The band of an equality is thinner than the grid, so it is drawn as its curve.
    excess = _excess(grid, (limit for limit in scene.limits if not limit.equality))
    if (excess > 0).any():
        # An excess of exactly 0 is feasible, and the lowest level of a fill would take it in.
        excess[excess == 0] = -1e-9
        ax.contourf(*plane.lay(excess), [0, np.inf], colors=PALE)
        plane.trace(excess, 0, "solid")
        keys.append(Patch(edgecolor=INK, **BROKEN))
    for limit in scene.limits:
        if limit.equality:
            plane.trace(grid.outputs[limit.output], (limit.low + limit.high) / 2, "dashed")
            keys.append(Line2D([], [], color=INK, linestyle="dashed", label=limit.text))
    if (failed := np.isnan(values)).any():
        # Over every cell with a failed corner: left blank, those would pass for feasible.
        hatched = ax.contourf(*plane.lay(failed * 1.0), [1e-9, 2], colors="none", hatches=[HATCH])
        hatched.set(edgecolor=SILVER, linewidth=0)
        keys.append(Patch(**_blank(grid)))
    _draw_level_curves(plane, scene.label(output), scene.goals.get(output, 1.0), values)
    if grid.doubt is not None and grid.doubt.max() > 0.1:
        plane.fade(grid.doubt)
        keys.append(Patch(color=FOG, label="faded: uncertain"))
    return keys


def _blank(grid: Survey) -> dict[str, Any]:
    fails = "fails" if grid.band is None else "is likely to fail"
    words = f"breaks a constraint, or {fails}" if grid.constrained else f"the model {fails}"
    return {**FAILS, "label": words}


class _Plane:
    """Lays fields out for contouring. Each label gets a strip of its own, apart from the next."""

    def __init__(self, ax: Axes, scene: Scene, grid: Survey) -> None:
        self.ax = ax
        self._nodes = grid.nodes
        self._labelled = [labelled(scene.model.parameters[name]) for name in grid.names]

    def lay(self, field: Floats) -> tuple[Floats, Floats, Floats]:
        nodes = list(self._nodes)
        for side in np.flatnonzero(self._labelled):
            nodes[side] = np.add.outer(nodes[side], [-0.45, 0.45, 0.5]).ravel()
            field = field.repeat(3, axis=side)
            field.swapaxes(0, side)[2::3] = np.nan
        return nodes[0], nodes[1], field.T

    def fade(self, doubt: Floats) -> None:
        """Over the curves, and under the trials."""
        steps = np.linspace(0.1, 1, 10)
        colours = [to_rgba(FOG, THICKEST_FOG * step) for step in steps]
        self.ax.contourf(*self.lay(doubt), [*steps - 0.05, 2], colors=colours, zorder=2.5)

    def trace(self, field: Floats, level: float, style: str) -> None:
        if (field < level).any() and (field > level).any():
            self.ax.contour(*self.lay(field), [level], colors=INK, linewidths=1.3, linestyles=style)


def _draw_level_curves(plane: _Plane, output: str, sign: float, values: Floats) -> None:
    levels = np.sort(sign * _levels(sign * values)) + 0.0  # the sum turns -0 into 0
    if not len(levels):
        return
    ranks = np.arange(len(levels))
    colours = shades(sign, 0, ranks[-1]).to_rgba(ranks)
    look: dict[str, Any] = {"linewidths": 0.9, "linestyles": "solid", "zorder": 1.5}
    plane.ax.contour(*plane.lay(values), levels, colors=colours, **look)
    scale = ScalarMappable(Normalize(-0.5, len(levels) - 0.5), ListedColormap(colours))
    bar = add_colour_bar(plane.ax, scale, output)
    bar.set_ticks(ranks.tolist(), labels=[f"{each:.12g}" for each in levels])


def _levels(values: Floats) -> Floats:
    """Round values of a goal to minimize. They crowd towards the floor if most of the box does."""
    usual = bulk(values)
    if len(usual) < 2:
        return np.empty(0)
    low, high = usual[0], usual[-1]
    if np.median(usual) - low > (high - low) / 8:
        levels = np.asarray(MaxNLocator(LEVELS, steps=[1, 2, 5, 10]).tick_values(low, high))
    else:
        lowest = usual[max(len(usual) // 200, 1)] - low
        heights = np.geomspace(lowest, high - low, LEVELS + 1)[:-1]
        digits = np.ceil(-np.log10(heights / 2)).astype(int)
        levels = np.unique(list(map(np.round, low + heights, digits)))
    return np.asarray(levels[(low < levels) & (levels < high)])


def _excess(grid: Survey, limits: Iterable[Limit]) -> Floats:
    """Above 0 where a limit is broken. Each is in its own scale, so that corners come out true."""
    worst = np.full(tuple(map(len, grid.nodes)), -np.inf)
    for limit in limits:
        for sign, bound in limit.sides():
            excess = sign * (grid.outputs[limit.output] - bound)
            sizes = np.abs(excess[np.abs(excess) > 0])
            worst = np.maximum(worst, excess / (np.median(sizes) if len(sizes) else 1))
    return worst
