"""Predicted against measured."""

import numpy as np
from matplotlib.axes import Axes

from evolvent.insight.beliefs import asked_names, beliefs_of
from evolvent.insight.prediction import STALE_BELIEF, quality_in_words
from evolvent.search.study import BaseStudy, archive_of
from evolvent.support.formatting import with_unit
from evolvent.views.plots.panels import caption, panels
from evolvent.views.plots.scales import show_output
from evolvent.views.plots.scene import Names, require_trials
from evolvent.views.style import BLUE, GREY, PLAIN, SKY, folded

HEAD = "Each trial as the other trials predict it (leave-one-out)."


def plot_predictions(
    study: BaseStudy, *, output: Names = None, ax: Axes | None = None
) -> list[Axes]:
    """Draws each trial as the others predict it against what it gave, a panel for each output.

    A good surrogate's points lie on the diagonal. The arguments are those of `plot_sensitivity`.
    """
    archive = archive_of(require_trials(study))
    names, beliefs = asked_names(archive, output), beliefs_of(archive)
    beliefs.require_trials(names)
    made = panels(ax, len(names), height=2.7)
    for each, name in zip(made, names, strict=True):
        left_out, unit = beliefs.left_out(name), study.model.units.get(name, "")
        measured, (mean, _, low, high) = left_out.measured, left_out.predicted
        both = np.append(measured, mean)
        show_output(each.xaxis, with_unit("measured", unit), both, measured)
        show_output(each.yaxis, with_unit("predicted", unit), both, measured)
        each.plot(each.get_xlim(), each.get_xlim(), color=GREY, linewidth=0.8, label="exact")
        each.vlines(measured, low, high, color=SKY, linewidth=0.8, label="95% interval")
        each.scatter(measured, mean, 10, BLUE, linewidths=0, zorder=3, label="trials")
        title = f"{folded(name, 28, 2)}\nquality {quality_in_words(left_out.quality)}"
        each.set_title(title + ", poor" * left_out.poor, fontsize="medium", **PLAIN)
    caption(made, " ".join([HEAD, *[STALE_BELIEF] * beliefs.stale(names)]))
    return made
