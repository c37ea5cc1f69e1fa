"""The front of several goals: a scatter for two or three, parallel coordinates beyond."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from evolvent.search.results.designs import Front
from evolvent.search.study import BaseStudy
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted, with_unit
from evolvent.views.plots.marks import EFFICIENT, scatter, star
from evolvent.views.plots.scales import bulk, show_names, show_output
from evolvent.views.plots.scene import STALE_NOTE, Limits, Names, Scene
from evolvent.views.style import (
    BLUE,
    GREY,
    INK,
    SILVER,
    VERMILION,
    add_colour_bar,
    add_legend,
    add_note,
    axes_or_new,
    shades,
)

MOST_LINES = 300


@dataclass(frozen=True)
class _Designs:
    """The arrays have a row a design and a column a goal."""

    signs: dict[str, float]
    efficient: Floats
    dominated: Floats
    chosen: Floats
    stale: bool
    labels: list[str]

    def column(self, goal: str) -> int:
        return list(self.signs).index(goal)


def plot_front(
    study: BaseStudy | Front,
    x: str | None = None,
    y: str | None = None,
    *,
    minimize: Names = None,
    maximize: Names = None,
    subject_to: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draws the efficient designs of a study, or those of a `Front`.

    Two goals make a scatter, a third is its colour, and more make parallel coordinates.

    Other arguments are those of `plot_progress`.

    Parameters
    ----------
    x, y
        The goals on the axes. With either, any count of goals makes a scatter.
    """
    if not isinstance(study, Front):
        designs = _of_study(Scene(study, minimize, maximize, subject_to))
    elif minimize is None and maximize is None and subject_to is None:
        designs = _of_front(study)
    else:
        raise ValueError("a Front has its statement; for other goals or limits, draw the study")
    goals = _in_order(list(designs.signs), x, y)
    ax, stale = axes_or_new(ax), STALE_NOTE * designs.stale
    if not len(designs.efficient):
        _draw_scatter(ax, designs, goals[:2])
        add_note(ax, f"{stale}No trial is feasible.")
    elif len(goals) > 3 and x is None and y is None:
        _draw_parallel(ax, designs)
        count = counted(len(designs.efficient), "efficient design")
        add_note(ax, f"{stale}{count}, coloured by {goals[0]}\n{_directions(designs.signs)}")
    else:
        _draw_scatter(ax, designs, goals)
        add_note(ax, stale + _directions(designs.signs))
        add_legend(ax)
    return ax


def _of_study(scene: Scene) -> _Designs:
    if len(scene.goals) < 2:
        raise ValueError(
            "a front needs two goals or more, so name them with minimize and maximize; "
            f"the outputs are: {', '.join(scene.model._vocabulary.plain_goals)}"
        )
    values = np.column_stack([scene.output(goal) for goal in scene.goals])
    dominated = scene.feasible.copy()
    dominated[scene.efficient] = False
    chosen = [scene.best] if scene.best is not None and scene.feasible[scene.best] else []
    return _Designs(
        scene.goals,
        values[scene.efficient],
        values[dominated],
        values[chosen],
        scene.stale,
        list(map(scene.label, scene.goals)),
    )


def _of_front(front: Front) -> _Designs:
    signs = {goal: -1.0 if goal in front.maximized else 1.0 for goal in front.goals}
    labels = [with_unit(goal, front.units.get(goal, "")) for goal in front.goals]
    return _Designs(signs, front.values, front.values[:0], front.values[:0], front.stale, labels)


def _in_order(goals: list[str], x: str | None, y: str | None) -> list[str]:
    for name in (x, y):
        if name is not None and name not in goals:
            raise checks.unknown("goal", name, goals)
    if x is not None and x == y:
        raise ValueError(f"x and y are both {x!r}; name two different goals")
    spare = (goal for goal in goals if goal not in (x, y))
    return [x or next(spare), y or next(spare), *spare]


def _directions(signs: dict[str, float]) -> str:
    runs = groupby(signs, key=lambda goal: "minimize" if signs[goal] > 0 else "maximize")
    return "; ".join(f"{verb} {', '.join(goals)}" for verb, goals in runs)


def _draw_scatter(ax: Axes, designs: _Designs, goals: list[str]) -> None:
    across, up = designs.column(goals[0]), designs.column(goals[1])
    x, y = designs.efficient[:, across], designs.efficient[:, up]
    framed, kept = designs.efficient, designs.chosen
    if len(framed) == 1 and len(goals) == 2:  # one design spans nothing, so it gets company
        framed, kept = designs.dominated, np.vstack([framed, kept])
    show_output(ax.xaxis, designs.labels[across], framed[:, across], kept[:, across])
    show_output(ax.yaxis, designs.labels[up], framed[:, up], kept[:, up])
    edge_x, edge_y = x.clip(*ax.get_xlim()), y.clip(*ax.get_ylim())
    beyond = (edge_x != x) | (edge_y != y)

    colours, look = None, {**EFFICIENT, "facecolors": BLUE}  # so that a star stands out
    if len(goals) == 3:
        third = designs.efficient[:, designs.column(goals[2])]
        scale = shades(designs.signs[goals[2]], *bulk(third)[[0, -1]])
        add_colour_bar(ax, scale, designs.labels[designs.column(goals[2])])
        colours = scale.to_rgba(third[~beyond])
    scatter(ax, x[~beyond], y[~beyond], "efficient", colours=colours, **look)
    scatter(ax, edge_x[beyond], edge_y[beyond], "efficient, off the scale", marker="^", color=GREY)
    if len(goals) == 2:  # among more, a projection would mix them with the efficient
        others = designs.dominated
        scatter(ax, others[:, across], others[:, up], "dominated", color=SILVER, linewidths=0)
    for design in designs.chosen:
        star(ax, design[across], design[up], "best")


def _draw_parallel(ax: Axes, designs: _Designs) -> None:
    values, places = designs.efficient, range(len(designs.signs))
    low, high = np.transpose([bulk(column)[[0, -1]] for column in values.T])

    def heights(rows: Floats) -> Floats:
        shares = np.full(rows.shape, 0.5)
        np.divide(rows.clip(low, high) - low, high - low, out=shares, where=high > low)
        return shares

    # Evenly along the first goal, and the ends of every goal.
    even = np.linspace(0, len(values) - 1, MOST_LINES).round().astype(int)
    shown = heights(values[np.unique([*even, *values.argmin(axis=0), *values.argmax(axis=0)])])
    sign = next(iter(designs.signs.values()))
    lines = LineCollection(
        [np.column_stack([places, row]) for row in shown],
        colors=shades(sign, 0, 1).to_rgba(shown[:, 0]),
        linewidths=np.interp(len(shown), [20, MOST_LINES], [1.3, 0.4]),
        label="efficient",
    )
    ax.add_collection(lines)
    for row in heights(designs.chosen):
        ax.plot(places, row, color=VERMILION, linewidth=2.5, marker="*", ms=13, label="best")
        add_legend(ax)

    ax.vlines(places, 0, 1, color=INK, linewidth=1)
    for place in places:
        bottom, top = _told_apart(low[place], high[place])
        ax.text(place, -0.02, bottom, ha="center", va="top", fontsize="small")
        ax.text(place, 1.02, top, ha="center", va="bottom", fontsize="small")
    show_names(ax.xaxis, designs.labels)
    ax.set(ylim=(-0.08, 1.08), yticks=[], frame_on=False)
    ax.tick_params(length=0)


def _told_apart(low: float, high: float) -> tuple[str, str]:
    """In five digits, or in as many as show two of their difference."""
    alike = np.log10(max(-low, high) / (high - low)) if high > low else 0
    digits = int(np.clip(alike + 3, 5, 15))
    return f"{low:.{digits}g}", f"{high:.{digits}g}"
