"""Fits an axis to a parameter or an output: its name, scale, range and ticks."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from numpy.typing import ArrayLike

from evolvent.model.parameters import Choice, Integer, Real, free_of, labelled
from evolvent.search.study import archive_of
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.views.plots.scene import Scene
from evolvent.views.style import PLAIN

MARGIN = 0.04
MOST_TICKS = 12
LABEL_WIDTH = 48  # in letters, which fit along the side of a picture
# Values of one sign that span this factor get a logarithmic scale.
WIDE = 1e3
# A value is an outlier if it lies FENCE times as far from the median as nine in ten do, or past a
# gap of the factor GAP. The second rule finds a penalty that a good share of the trials got.
FENCE, GAP = 10.0, 1e4
# matplotlib's own arithmetic overflows near the largest float.
LARGEST = 1e300


def two_parameters(scene: Scene, x: str | None, y: str | None) -> tuple[str, str | None]:
    """Those named, or else the first free ones. A model of one free parameter gives no second."""
    parameters = scene.model.parameters
    for name in (x, y):
        if name is not None and name not in list(parameters):
            raise checks.unknown("parameter", name, parameters)
    if x is not None and x == y:
        raise ValueError(f"x and y are both {x!r}; name two different parameters")
    # Labels come last: they have no order, so an axis of them shows the least.
    ranked = sorted(free_of(parameters), key=lambda name: labelled(parameters[name])) or list(
        parameters
    )
    spare = (name for name in ranked if name not in (x, y))
    if x := x or next(spare, None):
        return x, y or next(spare, None)
    assert y is not None
    return y, None


def parameter_range(scene: Scene, name: str) -> tuple[float, float]:
    """Its bounds. The trials stand in for an open one."""
    parameter, tried = scene.model.parameters[name], scene.parameter(name)
    low, high = parameter.low, parameter.high
    return (
        low if math.isfinite(low) else min(tried.min(), high),
        high if math.isfinite(high) else max(tried.max(), low),
    )


def is_logarithmic(scene: Scene, name: str) -> bool:
    parameter = scene.model.parameters[name]
    if isinstance(parameter, Choice):
        return parameter.low > 0 and parameter.high >= 100 * parameter.low
    return isinstance(parameter, Real) and parameter.log


def show_parameter(axis: Axis, scene: Scene, name: str, *, bounds_only: bool = False) -> None:
    """Over its bounds and every trial, or with `bounds_only` from one bound to the other."""
    parameter = scene.model.parameters[name]
    low, high = parameter_range(scene, name)
    if not bounds_only:
        low, high = min(low, scene.parameter(name).min()), max(high, scene.parameter(name).max())
    if labelled(parameter):
        _frame(axis, scene.label(name), low - 0.5, high + 0.5, margin=0)
        places = np.arange(low, high + 1)
        _tick(axis, places, _labels(scene, name, places))
        return
    log = is_logarithmic(scene, name) and low > 0
    _frame(axis, scene.label(name), low, high, log=log, margin=0 if bounds_only else MARGIN)
    if low == high:
        _tick(axis, [low], [f"{low:g}"])
    elif isinstance(parameter, Integer):
        axis.set_major_locator(MaxNLocator("auto", integer=True))
    elif isinstance(parameter, Choice) and len(parameter.values) <= MOST_TICKS:
        values = sorted(parameter.values)
        _tick(axis, values, [f"{each:g}" for each in values])


def show_output(axis: Axis, name: str, values: Floats, kept: ArrayLike = ()) -> None:
    if (found := output_range(values, kept)) is None:
        _frame(axis, name, 0, 1)
        axis.set_ticks([])
    else:
        _frame(axis, name, *found[:2], log=found[2])


def output_range(values: Floats, kept: ArrayLike = ()) -> tuple[float, float, bool] | None:
    """Over the values that are no outliers and all those to be `kept` in view, and whether a
    logarithmic scale suits it."""
    shown = np.append(bulk(values), kept)
    if not len(shown):
        return None
    low, high = np.clip([shown.min(), shown.max()], -LARGEST, LARGEST)
    # A converged descent may reach an exact 0, which must not undo the logarithmic scale.
    least = np.min(shown, where=shown > 0, initial=np.inf)
    crowded = np.median(shown) < high / 20  # a linear scale would put most on the floor
    log = low >= 0 and high / WIDE >= least and crowded
    return float(least if log else low), float(high), bool(log)


def show_goal(axis: Axis, scene: Scene, name: str, values: Floats, more: ArrayLike = ()) -> None:
    """Over a value for each trial, and any `more`. The best trial is never taken for an outlier."""
    kept = () if scene.best is None else values[[scene.best]]
    show_output(axis, scene.label(name), np.append(values, more), kept)


def show_count(axis: Axis, name: str, count: int) -> None:
    _frame(axis, name, 0, count, margin=MARGIN / 2)
    axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def show_names(axis: Axis, names: Sequence[str]) -> None:
    _frame(axis, "", -0.25, len(names) - 0.75, margin=0)
    _tick(axis, range(len(names)), names, room=80)


def show_share(axis: Axis, name: str) -> None:
    _frame(axis, name, 0, 1, margin=MARGIN / 2)


def bulk(values: Floats) -> Floats:
    """The distinct finite values, in order, without the outliers."""
    distinct = np.unique(values[np.isfinite(values)].clip(-LARGEST, LARGEST))
    if len(distinct) < 3:
        return distinct
    distances = np.abs(distinct - distinct[(len(distinct) - 1) // 2])
    far = np.sort(distances)[len(distinct) // 2 :]
    reach = FENCE * np.quantile(distances, 0.9, method="higher")
    for gap in np.flatnonzero(far[1:] / GAP > far[:-1])[:1]:
        reach = min(reach, far[gap])
    return np.asarray(distinct[distances <= reach])


def _frame(
    axis: Axis, name: str, low: float, high: float, *, log: bool = False, margin: float = MARGIN
) -> None:
    ends = np.log10([low, high]) if log else np.array([low, high], dtype=float)
    width = ends[1] - ends[0]
    flat = width <= 1e-12 * abs(ends[0])
    ends += np.array([-1, 1]) * ((abs(ends[0]) or 1) * MARGIN if flat else width * margin)
    letter = "x" if axis is axis.axes.xaxis else "y"
    view = 10 ** ends.clip(-300, 300) if log else ends
    axis.axes.set(**{f"{letter}scale": "log" if log else "linear"})
    axis.axes.set(**{f"{letter}lim": tuple(view)})
    axis.set_label_text(textwrap.fill(name, LABEL_WIDTH), **PLAIN)


def _tick(
    axis: Axis, places: Floats | Sequence[float], labels: Sequence[str], room: int = 60
) -> None:
    """Labels slant if they need more than `room` letters across."""
    step = math.ceil(len(labels) / (2 * MOST_TICKS))
    axis.set_ticks(places[::step], labels[::step], **PLAIN)
    axis.set_ticks([], minor=True)
    if axis is axis.axes.xaxis and max(map(len, labels)) * len(labels[::step]) > room:
        for label in axis.get_ticklabels():
            label.set(rotation=40, horizontalalignment="right", rotation_mode="anchor")


def _labels(scene: Scene, name: str, places: Floats) -> list[str]:
    """From the study's list, which also has those that the model has since dropped."""
    described = archive_of(scene.study).description["parameters"]
    labels = next(each["labels"] for each in described if each["name"] == name)
    return [str(labels[int(place)]) for place in places]
