"""Which parameters matter: Sobol's indices, and the main effects."""

import numpy as np
from matplotlib.axes import Axes

from evolvent.insight.prediction import quality_in_words
from evolvent.insight.sensitivity import Sensitivity
from evolvent.model.parameters import labelled
from evolvent.search.study import BaseStudy
from evolvent.views.plots.panels import caption, panels
from evolvent.views.plots.scales import show_output, show_parameter
from evolvent.views.plots.scene import Limits, Names, Scene, require_trials
from evolvent.views.plots.terrain import draw_curve
from evolvent.views.style import BLUE, INK, PLAIN, SKY, folded

BAR_PITCH = 0.26  # in inches
HEAD = "Predicted from the trials. The whiskers are one standard error."


def plot_sensitivity(
    study: BaseStudy, *, output: Names = None, ax: Axes | None = None
) -> list[Axes]:
    """Draws the first-order and total Sobol indices, a panel for each output.

    An output whose surrogate is poor gets no bars.

    Parameters
    ----------
    output
        Names or formulas, as for `Study.sensitivity`.
    ax
        The subplot to divide into panels. By default that of a new pyplot figure.
    """
    found = require_trials(study).sensitivity(output)
    parameters = len(next(iter(found.total.values())))
    made = panels(ax, len(found.total), max(BAR_PITCH * parameters + 1, 2))
    for each, name in zip(made, found.total, strict=True):
        title = f"{folded(name, 28, 2)}\nquality {quality_in_words(found.quality[name])}"
        each.set_title(title, fontsize="medium", **PLAIN)
        if found.ranking[name]:
            _draw_bars(each, found, name)
        else:
            words = "too poor to rank\nthe parameters" if name in found.poor else "does not change"
            each.text(0.5, 0.5, words, ha="center", va="center", transform=each.transAxes)
            each.set(xticks=[], yticks=[])
    caption(made, " ".join([HEAD, *found.remarks]))
    return made


def plot_effects(
    study: BaseStudy,
    x: str | None = None,
    *,
    output: str | None = None,
    minimize: Names = None,
    maximize: Names = None,
    subject_to: Limits = None,
    ax: Axes | None = None,
) -> list[Axes]:
    """Draws an output's main effects: its mean over all other parameters, a panel for each.

    The arguments are those of `plot_sections`.
    """
    scene = Scene(study, minimize, maximize, subject_to)
    output, wanted = scene.output_or_first(output), scene.drawn_parameters(x)
    found = study.sensitivity(output)
    effects = {name: each for name, each in found.effects[output].items() if name in wanted}
    if not effects:
        raise ValueError(f"parameter {x!r} has one value, and so no effect; name a free one")
    values = np.concatenate([np.r_[each.low, each.high] for each in effects.values()])

    made = panels(ax, len(effects))
    for each, (name, effect) in zip(made, effects.items(), strict=True):
        parameter = scene.model.parameters[name]
        labels = labelled(parameter)
        nodes = [parameter._number(name, v) for v in effect.values] if labels else effect.values
        show_parameter(each.xaxis, scene, name, bounds_only=True)
        show_output(each.yaxis, scene.label(output), values)
        draw_curve(each, np.asarray(nodes), effect.mean, (effect.low, effect.high), labels)
    quality = quality_in_words(found.quality[output])
    verdict = "Too poor to go by" if found.poor else "Predicted"
    head = f"{verdict}, with a quality of {quality}: the mean over all other parameters."
    caption(made, " ".join([head, *found.remarks]))
    return made


def _draw_bars(ax: Axes, found: Sensitivity, output: str) -> None:
    names = list(dict.fromkeys([*found.ranking[output], *found.total[output]]))
    rows = np.arange(len(names))
    for shift, label, colour, indices, errors in (
        (-0.2, "total, with its interactions", BLUE, found.total, found.total_error),
        (0.2, "first order: alone", SKY, found.first, found.first_error),
    ):
        widths, whiskers = ([each[output][name] for name in names] for each in (indices, errors))
        look = {"ecolor": INK, "elinewidth": 0.8}
        ax.barh(rows + shift, widths, 0.4, xerr=whiskers, color=colour, label=label, error_kw=look)
    ax.set_yticks(rows, names, **PLAIN)
    ax.set(xlim=(0, 1.02), ylim=(len(names) - 0.4, -0.6), xlabel="share of the variance")
