"""The search along the segment that the Peano curve unrolls the box into."""

import numpy as np
from matplotlib.axes import Axes

from evolvent import _core
from evolvent.execution.method import global_dimension
from evolvent.model.parameters import space_of
from evolvent.search.methods.mgags import default_density
from evolvent.search.study import BaseStudy
from evolvent.support.arrays import Floats
from evolvent.views.plots.marks import CROWD, mark_values
from evolvent.views.plots.scales import show_goal, show_share
from evolvent.views.plots.scene import Limits, Names, Scene
from evolvent.views.style import SILVER, add_legend, axes_or_new

WORD_BITS = 64


def plot_segment(
    study: BaseStudy,
    *,
    output: str | None = None,
    minimize: Names = None,
    maximize: Names = None,
    subject_to: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draws each trial's goal over its position on the Peano curve, from 0 to 1.

    This is the function of one variable that the global search sees (Gergel et al. 1992).

    Other arguments are those of `plot_progress`.

    Parameters
    ----------
    output
        The output to draw. By default the first goal.
    """
    scene = Scene(study, minimize, maximize, subject_to)
    output, positions = scene.output_or_goal(output), _positions(scene)
    values = scene.output(output)
    ax = axes_or_new(ax)
    show_share(ax.xaxis, "position on the Peano curve")
    show_goal(ax.yaxis, scene, output, values)
    if len(positions) <= CROWD:
        order = np.argsort(positions)
        ax.plot(positions[order], values[order].clip(*ax.get_ylim()), color=SILVER, linewidth=0.7)
    mark_values(ax, scene, positions, values)
    add_legend(ax)
    return ax


def _positions(scene: Scene) -> Floats:
    """NaN for a trial outside the bounds, where the curve does not go."""
    model = scene.model
    if not (dimension := global_dimension(model)):
        raise ValueError("every parameter is fixed, so there is no curve; widen some bounds")
    density = scene.density or default_density(model)
    space = space_of(model.parameters)
    inside = space.contains(scene.x)
    words = _core.PeanoCurve(dimension, density).position(space.encode(scene.x[inside]))
    # The least significant word comes first. Those of a long position underflow to 0, as they may.
    worth = [2.0 ** (WORD_BITS * word - dimension * density) for word in range(words.shape[1])]
    positions = np.full(len(inside), np.nan)
    positions[inside] = words @ np.array(worth)
    return positions
