"""Progress against trials."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from evolvent.search.study import BaseStudy
from evolvent.statement.dominance import beyond, efficient, hypervolume
from evolvent.support.arrays import Floats
from evolvent.support.formatting import with_unit
from evolvent.views.plots.marks import mark_values
from evolvent.views.plots.scales import bulk, show_count, show_goal, show_output
from evolvent.views.plots.scene import (
    STALE_NOTE,
    Limits,
    Merit,
    Names,
    Scene,
    last_sought,
    require_trials,
)
from evolvent.views.style import INK, add_legend, add_note, axes_or_new, in_words

# The hypervolume is measured at so many counts of trials, or at fewer where it is dear.
MOST_STEPS, FEWEST_STEPS = 500, 20
WORK_IN_ALL = 2_000_000  # in rows of the front; each goal past three costs about tenfold


def plot_progress(
    study: BaseStudy,
    *,
    minimize: Names = None,
    maximize: Names = None,
    subject_to: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draws each trial's goal in the order of completion, and the best feasible value so far.

    For a front it draws the hypervolume, up to the reference point that `Study.pareto` would take.
    A front of one design has no volume to speak of, so there it draws the first goal.
    For a noisy model, the mean at the best design takes the place of the best value so far.

    Parameters
    ----------
    minimize, maximize, subject_to
        The statement that judges the trials, as in `Study.solve`. By default the study's last.
    ax
        The axes to draw on. By default those of a new pyplot figure.
    """
    scene = Scene(study, stated=last_sought(require_trials(study), minimize, maximize, subject_to))
    merit = scene.merit()
    ax = axes_or_new(ax)
    show_count(ax.xaxis, "trials", len(scene.x))
    if scene.seeks_front and len(scene.efficient) > 1:
        _draw_hypervolume(ax, scene)
        return ax
    show_goal(ax.yaxis, scene, merit.name, near_the_feasible(scene, merit.values))
    mark_values(ax, scene, np.arange(1.0, len(scene.x) + 1), merit.values)
    if scene.model.noisy and scene.best is not None and merit.eligible.any():
        # The best so far would be the luckiest reading.
        ax.axhline(merit.values[scene.best], color=INK, zorder=4, label="mean of the best")
    elif merit.eligible.any():
        ax.step(*records(merit), where="post", color=INK, zorder=4, label="best so far")
    else:
        add_note(ax, "No trial is feasible.")
    if (scene.feasible & ~merit.eligible).any() and not scene.model.noisy:
        add_note(ax, "The curve counts only the trials within the final concessions.")
    add_legend(ax)
    return ax


def near_the_feasible(scene: Scene, values: Floats) -> Floats:
    """A design that breaks a limit can be absurdly good or bad, and must not flatten the curve."""
    usual = bulk(values[scene.feasible])
    if len(usual) < 5:
        return values
    reach = (usual[-1] - usual[0]) / 4
    near = scene.feasible | ((usual[0] - reach <= values) & (values <= usual[-1] + reach))
    return np.where(near, values, np.nan)


def records(merit: Merit) -> tuple[Floats, Floats]:
    """The counts of trials at which the best value improved, and the last, each with that value."""
    best = np.minimum.accumulate(np.where(merit.eligible, merit.sign * merit.values, np.inf))
    rows = np.append(np.flatnonzero(best < np.append(np.inf, best[:-1])), len(best) - 1)
    return rows + 1.0, merit.sign * best[rows]


def hypervolumes(scene: Scene) -> tuple[Floats, Floats, dict[str, float]]:
    """Counts of trials, the hypervolume after each, and its reference point."""
    signs = np.array(list(scene.goals.values()))
    goals = signs * np.column_stack([scene.output(name) for name in scene.goals])
    corner = beyond(goals[scene.efficient])
    work = len(scene.efficient) * 10 ** max(len(signs) - 3, 0)
    steps = np.clip(WORK_IN_ALL // work, FEWEST_STEPS, MOST_STEPS)
    counts = np.unique(np.linspace(0, len(goals), steps + 1).round().astype(int))
    volumes, front = [0.0], goals[:0]
    for first, last in pairwise(counts):
        front = np.concatenate([front, goals[first:last][scene.feasible[first:last]]])
        front = front[efficient(front)]
        volumes.append(hypervolume(front, corner)[0])
    point = dict(zip(scene.goals, signs * corner, strict=True))
    return counts.astype(float), np.array(volumes), point


def _draw_hypervolume(ax: Axes, scene: Scene) -> None:
    counts, volumes, point = hypervolumes(scene)
    units = [scene.model.units.get(goal, "") for goal in scene.goals]
    show_output(
        ax.yaxis,
        with_unit("hypervolume", " · ".join(units) * all(units)),
        np.array([0, max(volumes)]),
    )
    ax.step(counts, volumes, where="post", color=INK, label="hypervolume")
    add_note(ax, f"{STALE_NOTE * scene.stale}Reference point: {in_words(point)}")
