"""The trials over two parameters."""

from matplotlib.axes import Axes

from evolvent.search.study import BaseStudy
from evolvent.views.plots.marks import mark_trials, mark_values
from evolvent.views.plots.scales import parameter_range, show_goal, show_parameter, two_parameters
from evolvent.views.plots.scene import Limits, Names, Scene
from evolvent.views.style import GREY, add_legend, axes_or_new


def plot_trials(
    study: BaseStudy,
    x: str | None = None,
    y: str | None = None,
    *,
    minimize: Names = None,
    maximize: Names = None,
    subject_to: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draws the trials over two parameters, marked feasible, infeasible or failed.

    Other arguments are those of `plot_progress`.

    Parameters
    ----------
    x, y
        The parameters' names. By default the first two that are free. If only one is, the goal
        takes the place of the second.
    """
    scene = Scene(study, minimize, maximize, subject_to)
    x, y = two_parameters(scene, x, y)
    ax = axes_or_new(ax)
    show_parameter(ax.xaxis, scene, x)
    if y is None:
        output = next(iter(scene.goals or scene.model._vocabulary.plain_goals))
        show_goal(ax.yaxis, scene, output, scene.output(output))
        mark_values(ax, scene, scene.parameter(x), scene.output(output))
    else:
        show_parameter(ax.yaxis, scene, y)
        mark_trials(ax, scene, scene.parameter(x), scene.parameter(y))
        _outline_narrowed_bounds(ax, scene, x, y)
    add_legend(ax)
    return ax


def _outline_narrowed_bounds(ax: Axes, scene: Scene, x: str, y: str) -> None:
    (left, right), (bottom, top) = parameter_range(scene, x), parameter_range(scene, y)
    across, up = scene.parameter(x), scene.parameter(y)
    if ((across < left) | (across > right) | (up < bottom) | (up > top)).any():
        corners = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
        ax.plot(*corners, color=GREY, linestyle="--", linewidth=1, label="bounds")
