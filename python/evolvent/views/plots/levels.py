"""Level curves and sections, with the limits and the trials: figure 3 of Gergel et al. (1992)."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from evolvent.model.parameters import free_of, labelled
from evolvent.search.study import BaseStudy
from evolvent.views.plots.marks import mark_trials, mark_values
from evolvent.views.plots.panels import caption, panels
from evolvent.views.plots.scales import parameter_range, show_goal, show_parameter, two_parameters
from evolvent.views.plots.scene import Limits, Names, Scene
from evolvent.views.plots.survey import Surveyor
from evolvent.views.plots.terrain import draw_map, draw_profile
from evolvent.views.style import add_legend, add_note, axes_or_new


def plot_levels(
    study: BaseStudy,
    x: str | None = None,
    y: str | None = None,
    *,
    output: str | None = None,
    minimize: Names = None,
    maximize: Names = None,
    subject_to: Limits = None,
    predict: bool | None = None,
    resolution: int | None = None,
    max_time: float = 10.0,
    on_error: Literal["raise", "skip"] = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Draws the goal's level curves, the border of the feasible region, and the trials.

    A cheap model is called on a grid, and none of that is stored. An expensive one is predicted
    from the trials, and what is uncertain is faded.

    Other arguments are those of `plot_progress`.

    Parameters
    ----------
    x, y
        The parameters' names. By default the first two that are free, and any others keep the
        values of the best design. If only one is free, the goal is drawn as a curve over it.
    output
        The output to draw. By default the first goal.
    predict
        True never calls the model, and False always does. By default it is called only if its
        trials show that the grid fits into `max_time`.
    resolution
        The grid's nodes a side. By default as many as `max_time` allows, from 25 to 241.
    max_time
        The seconds that the grid may take.
    on_error
        With "skip", any Exception from the model counts as a failure, as in `Study.solve`.
    """
    scene = Scene(study, minimize, maximize, subject_to)
    output = scene.output_or_goal(output)
    x, y = two_parameters(scene, x, y)
    names = [x] if y is None else [x, y]
    _check_parameters(scene, names)
    surveyor = Surveyor(scene, output, predict, resolution, max_time, on_error)
    [grid] = surveyor.surveys([names])

    ax = axes_or_new(ax)
    show_parameter(ax.xaxis, scene, x, bounds_only=True)
    if y is None:
        show_goal(ax.yaxis, scene, output, scene.output(output), grid.outputs[output])
        draw_profile(ax, scene, grid, output)
        mark_values(ax, scene, scene.parameter(x), scene.output(output))
        add_legend(ax)
    else:
        show_parameter(ax.yaxis, scene, y, bounds_only=True)
        keys = draw_map(ax, scene, grid, output)
        mark_trials(ax, scene, scene.parameter(x), scene.parameter(y))
        add_legend(ax, *keys)
    if note := surveyor.note(grid, names):
        add_note(ax, note)
    return ax


def plot_sections(
    study: BaseStudy,
    x: str | None = None,
    *,
    output: str | None = None,
    minimize: Names = None,
    maximize: Names = None,
    subject_to: Limits = None,
    predict: bool | None = None,
    resolution: int | None = None,
    max_time: float = 10.0,
    on_error: Literal["raise", "skip"] = "raise",
    ax: Axes | None = None,
) -> list[Axes]:
    """Draws what happens if one parameter moves away from the best design, a panel for each.

    Other arguments are those of `plot_levels`.

    Parameters
    ----------
    x
        The one parameter to draw. By default all that are free.
    """
    scene = Scene(study, minimize, maximize, subject_to)
    output = scene.output_or_first(output)
    names = scene.drawn_parameters(x)
    names = [name for name in names if np.ptp(parameter_range(scene, name))]
    if not names:
        raise ValueError("a section needs a parameter that is free; widen some bounds")
    surveyor = Surveyor(scene, output, predict, resolution, max_time, on_error)
    grids = surveyor.surveys([[name] for name in names])
    values = np.concatenate([grid.outputs[output] for grid in grids])

    made = panels(ax, len(names))
    for each, name, grid in zip(made, names, grids, strict=True):
        show_parameter(each.xaxis, scene, name, bounds_only=True)
        show_goal(each.yaxis, scene, output, scene.output(output), values)
        draw_profile(each, scene, grid, output)
        mark_values(each, scene, scene.parameter(name), scene.output(output))
    held = names if len(free_of(scene.model.parameters)) == 1 else []
    caption(made, surveyor.note(grids[0], held))
    return made


def _check_parameters(scene: Scene, names: list[str]) -> None:
    for name in names:
        low, high = parameter_range(scene, name)
        if low == high:
            raise ValueError(f"parameter {name!r} has one value; level curves need a free one")
    if all(labelled(scene.model.parameters[name]) for name in names):
        raise ValueError(
            f"no curve runs between the labels of {' and '.join(names)}; "
            "name a parameter that is a number, or draw the trials alone"
        )
