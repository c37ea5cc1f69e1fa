"""The path that an interactive method has taken through the goals."""

from collections.abc import Sequence
from itertools import cycle
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from evolvent.decide.goals import Goal
from evolvent.support.arrays import Floats
from evolvent.views.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PLAIN,
    VERMILION,
    add_legend,
    add_note,
    axes_or_new,
)

COLOURS = (BLUE, VERMILION, "#009e73", ORANGE, "#cc79a7", "#56b4e9", INK, GREY)
MARKERS = "os^Dv<>PX"
# Steps closer than this share of the picture would write their numbers over each other.
CROWDED = 0.05


class Walked(Protocol):
    @property
    def goals(self) -> Sequence[Goal]: ...
    @property
    def path(self) -> Floats: ...


def plot_path(result: Walked, *, ax: Axes | None = None) -> Axes:
    """Draws the steps that led to a result of `asimolp`, `tradeoff` or `choose`.

    Two goals are drawn against each other. Any other count is drawn against the step.

    Parameters
    ----------
    ax
        The axes to draw on. By default those of a new pyplot figure.
    """
    if not (hasattr(result, "goals") and isinstance(getattr(result, "path", None), np.ndarray)):
        raise ValueError(
            f"plot_path needs a result of asimolp, tradeoff or choose, not {type(result).__name__}"
        )
    if not len(result.path):
        raise ValueError("the result has no path to draw, for it reached no design")
    ax = axes_or_new(ax)
    if len(result.goals) == 2:
        _in_the_plane(ax, result.goals, result.path)
    else:
        _against_steps(ax, result.goals, result.path)
    add_legend(ax)
    return ax


def _in_the_plane(ax: Axes, goals: Sequence[Goal], path: Floats) -> None:
    ax.plot(*path.T, marker="o", markersize=4, color=BLUE, label="steps")
    ax.plot(*path[0], "s", color=INK, markerfacecolor="white", markersize=8, label="start")
    ax.plot(*path[-1], "*", color=VERMILION, markersize=14, label="end")
    ax.set_xlabel(_directed(goals[0]), **PLAIN)
    ax.set_ylabel(_directed(goals[1]), **PLAIN)
    places, numbered = _shares(path), [0, len(path) - 1]
    for step, place in enumerate(places):
        if np.abs(places[numbered] - place).max(axis=1).min() > CROWDED:
            numbered.append(step)
            ax.annotate(str(step), path[step], (4, 4), textcoords="offset points", size="small")


def _against_steps(ax: Axes, goals: Sequence[Goal], path: Floats) -> None:
    ax.set_xlabel("step")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if len(goals) == 1:
        ax.plot(path[:, 0], marker="o", markersize=4, color=BLUE, label="steps")
        ax.set_ylabel(_directed(goals[0]), **PLAIN)
        return
    for goal, values, colour, marker in zip(goals, path.T, cycle(COLOURS), cycle(MARKERS)):
        # A label that begins with an underscore would be left out of the legend.
        label = f"\u200b{goal._label}: {values[0]:.5g} to {values[-1]:.5g}"
        ax.plot(
            _shares(goal._sign * values), marker=marker, markersize=4, color=colour, label=label
        )
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.set_ylim(-0.05, 1.05)
    add_note(ax, "Each goal between its worst and its best value on the path")


def _directed(goal: Goal) -> str:
    return f"{goal._label}, {'higher' if goal.maximize else 'lower'} is better"


def _shares(values: Floats) -> Floats:
    """From 0 to 1 in each column. One that does not change stands in the middle."""
    spread = np.ptp(values, axis=0)
    middle = np.full(values.shape, 0.5)
    shares: Floats = np.divide(values - values.min(axis=0), spread, out=middle, where=spread > 0)
    return shares
