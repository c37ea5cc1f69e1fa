"""Level curves, the feasible region and the trials: figure 3 of Gergel et al. (1992)."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from evolvent.model.parameters import bounded, free_of, labelled
from evolvent.search.study import BaseStudy, archive_of
from evolvent.support.arrays import Floats
from evolvent.views.plots.marks import mark_trials, mark_values
from evolvent.views.plots.scales import parameter_range, show_goal, show_parameter, two_parameters
from evolvent.views.plots.scene import Limits, Names, Scene
from evolvent.views.plots.survey import survey
from evolvent.views.plots.terrain import draw_map, draw_profile
from evolvent.views.style import add_legend, add_note, axes_or_new, in_words


def plot_levels(
    study: BaseStudy,
    x: str | None = None,
    y: str | None = None,
    *,
    output: str | None = None,
    minimize: Names = None,
    maximize: Names = None,
    subject_to: Limits = None,
    resolution: int | None = None,
    max_time: float = 10.0,
    on_error: Literal["raise", "skip"] = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Draws the goal's level curves, the border of the feasible region, and the trials.

    It calls the model on a grid, and stores none of that, so it is for cheap models.

    Other arguments are those of `plot_progress`.

    Parameters
    ----------
    x, y
        The parameters' names. By default the first two that are free, and any others keep the
        values of the best design. If only one is free, the goal is drawn as a curve over it.
    output
        The output to draw. By default the first goal.
    resolution
        The grid's nodes a side. By default as many as `max_time` allows, from 25 to 241.
    max_time
        The seconds that the grid may take. A model that would need more is refused.
    on_error
        With "skip", any Exception from the model counts as a failure, as in `Study.solve`.
    """
    scene = Scene(study, minimize, maximize, subject_to)
    output = scene.output_or_goal(output)
    x, y = two_parameters(scene, x, y)
    names = [x] if y is None else [x, y]
    _check_parameters(scene, names)
    through, origin = _slice(scene)
    grid = survey(scene, names, through, resolution, max_time, on_error, output)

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
        _note_slice(ax, scene, names, through, origin)
    return ax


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


def _slice(scene: Scene) -> tuple[Floats, str]:
    """The design whose other parameters the picture keeps, and what it is."""
    if (best := scene.best) is not None:
        words = "the best design" if scene.feasible[best] else "the design nearest to the limits"
        return scene.x[best], words
    if len(scene.efficient):
        return scene.x[scene.efficient[len(scene.efficient) // 2]], "the middle of the front"
    centre = [
        each._axis().decode(0.5) if bounded(each) else np.mean(parameter_range(scene, name))
        for name, each in scene.model.parameters.items()
    ]
    return np.array(centre), "the centre of the box"


def _note_slice(ax: Axes, scene: Scene, names: list[str], through: Floats, origin: str) -> None:
    free = free_of(scene.model.parameters)
    held = {
        name: value
        for name, value in archive_of(scene.study).by_name(through).items()
        if name in free and name not in names
    }
    if held:
        add_note(ax, f"All trials, projected on the slice through {origin}:\n{in_words(held)}")
