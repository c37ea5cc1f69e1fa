"""The stored curves of a series, over what was measured."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.calibration.measurement import MeasuredOutput, Measurement, last_calibration
from evolvent.calibration.reading import read_measurement
from evolvent.model.model import Model
from evolvent.search.study import BaseStudy, archive_of
from evolvent.support import checks
from evolvent.support.arrays import Floats, Mask
from evolvent.support.formatting import with_unit
from evolvent.views.plots.scene import Limits, Names, Scene, Status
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
    in_words,
)

# More would only blacken the picture, and each has to be read from the file.
MOST_CURVES = 200
# The other curves may widen the view by this many times the range of the best and the measured.
REACH = 1.0

_LOOKS: dict[str, dict[str, Any]] = {
    "stale, or outside the bounds": {"colors": GREY, "linestyles": "dotted"},
    "failed": {"colors": INK, "linestyles": "dashdot"},
    "infeasible": {"colors": ORANGE, "linestyles": "dashed"},
    "trials": {"colors": BLUE},
}
_STALE, _FAILED, _INFEASIBLE, _GOOD = _LOOKS
_KINDS = {
    Status.STALE: _STALE,
    Status.OUTSIDE: _STALE,
    Status.FAILED: _FAILED,
    Status.INFEASIBLE: _INFEASIBLE,
}


@dataclass(frozen=True)
class _Verdict:
    """The kind of each trial, and the place of the one to mark with the words for it."""

    kinds: NDArray[np.str_]
    best: int | None
    words: str


def plot_series(
    study: BaseStudy,
    measurement: Any = None,
    *,
    output: str | None = None,
    minimize: Names = None,
    maximize: Names = None,
    subject_to: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draws the stored curves of a series over a measurement, and marks the best.

    That is the nearest in least squares to a measurement that is given. Otherwise it is the answer
    of the study's last statement or calibration. Of more than 200 curves an even choice is drawn.

    Parameters
    ----------
    measurement
        As in `Study.calibrate`, or a pair `(t, values)`. By default that of the last calibration.
    output
        The series to draw. By default the first that is measured, or the model's first.
    minimize, maximize, subject_to
        A statement to judge the trials by, as in `Study.solve`.
    ax
        The axes to draw on. By default those of a new pyplot figure.
    """
    scene = Scene(study, minimize, maximize, subject_to)
    archive, model = archive_of(study), study.model
    last = last_calibration(archive)
    given = None if measurement is None else _read(model, measurement, output)
    known = given or (last and last.measurement)
    measured = {each.name: each for each in known or () if each.t is not None}
    name = _series(model, output or next(iter(measured), None))

    kinds = np.array([_KINDS.get(status, _GOOD) for status in scene.status])
    stated = minimize is not None or maximize is not None
    if given and not stated:
        words = "nearest" + " feasible" * (_INFEASIBLE in kinds)
        verdict = _Verdict(kinds, _nearest(archive, given, kinds), words)
    elif last and last.is_latest and not stated:
        verdict = _Verdict(kinds, last.best, "calibrated")
    else:
        meets = scene.best is not None and scene.feasible[scene.best]
        verdict = _Verdict(kinds, scene.best, "best" if meets else "nearest to the limits")

    column = len(model.outputs) + model.series.index(name)
    has_curve = np.isfinite(archive.store.outputs()[:, column])
    if not has_curve.any():
        raise ValueError(f"no trial has a curve of {name!r} yet; make some, or draw another kind")
    ax = axes_or_new(ax)
    others = _draw_others(ax, archive, name, kinds, has_curve)
    _frame(ax, others, _draw_foreground(ax, archive, name, verdict, measured.get(name)))
    series = model._series[name]
    ax.set_xlabel(with_unit(series._abscissa, model.units.get(series._abscissa, "")), **PLAIN)
    heading = series.y if isinstance(series.y, str) else name
    ax.set_ylabel(with_unit(heading, model.units.get(name, "")), **PLAIN)
    if known and verdict.best is not None and (short := known.out_of_range(archive, verdict.best)):
        add_note(ax, f"{short}.")
    elif has_curve.sum() > MOST_CURVES:
        add_note(ax, f"{MOST_CURVES} of {has_curve.sum():,} curves are drawn.")
    add_legend(ax)
    return ax


def _series(model: Model, name: str | None) -> str:
    if not model.series:
        raise ValueError("the model has no series to draw; draw another kind of picture")
    if name is not None and name not in model.series:
        raise checks.unknown("series", name, model.series)
    return name or model.series[0]


def _read(model: Model, given: Any, output: str | None) -> Measurement:
    if isinstance(given, Measurement):
        return given
    is_pair = isinstance(given, tuple | list | np.ndarray)
    return read_measurement(model, {_series(model, output): given} if is_pair else given)


def _nearest(archive: Archive, measurement: Measurement, kinds: NDArray[np.str_]) -> int | None:
    """Of the curves that miss the fewest points, since none is extrapolated."""

    def misfit(place: int) -> tuple[int, float]:
        counted = measurement.weights > 0
        residuals = (measurement.residuals(archive, place) / measurement.units)[counted]
        squares = measurement.weights[counted] * residuals**2
        return int(np.isnan(residuals).sum()), float(np.nansum(squares))

    with np.errstate(over="ignore"):
        return min(np.flatnonzero(kinds == _GOOD).tolist(), key=misfit, default=None)


def _draw_others(
    ax: Axes, archive: Archive, name: str, kinds: NDArray[np.str_], has_curve: Mask
) -> Floats:
    """Returns their points."""
    places = np.flatnonzero(has_curve)
    drawn = places[np.unique(np.linspace(0, len(places) - 1, MOST_CURVES).round().astype(int))]
    opacity = float(np.interp(np.log10(len(drawn)), [0.5, 2.3], [0.7, 0.15]))
    points = []
    for kind, look in _LOOKS.items():
        lines = [_points(archive, name, place) for place in drawn[kinds[drawn] == kind].tolist()]
        if lines:
            ax.add_collection(
                LineCollection(lines, linewidths=0.8, alpha=opacity, rasterized=True, **look)
            )
            # The legend needs a line that is not so faint.
            label, style = f"{kind} ({(kinds[places] == kind).sum():,})", look.get("linestyles")
            ax.plot([], [], color=look["colors"], linestyle=style, linewidth=0.8, label=label)
        points += lines
    return np.vstack(points)


def _draw_foreground(
    ax: Axes, archive: Archive, name: str, verdict: _Verdict, measured: MeasuredOutput | None
) -> Floats:
    """Returns the points that must be in view."""
    points = [np.empty((0, 2))]
    if (best := verdict.best) is not None and len(curve := _points(archive, name, best)):
        design = in_words(archive.by_name(archive.store.x(best, best + 1)[0]), 4)
        stale = "stale, " * bool(archive.store.stale()[best])
        label = f"{stale}{verdict.words}: trial {archive.store.numbers()[best]}\n{design}"
        marker = "*" * (len(curve) == 1)
        ax.plot(*curve.T, marker=marker, color=VERMILION, linewidth=2, zorder=3, label=label)
        points.append(curve)
    if measured is not None and measured.t is not None:
        size = np.interp(np.log10(len(measured.t)), [1.5, 3.5], [4, 1])
        ax.plot(measured.t, measured.values, "o", ms=size, mew=0, c=INK, zorder=4, label="measured")
        points.append(np.column_stack([measured.t, measured.values]))
    return np.vstack(points)


def _points(archive: Archive, name: str, place: int) -> Floats:
    curve = archive.curve(name, place)
    return np.column_stack(curve) if curve else np.empty((0, 2))


def _frame(ax: Axes, others: Floats, kept: Floats) -> None:
    """A run that has blown up must not flatten the curves that matter."""
    ax.autoscale_view()
    if len(kept) and (room := REACH * np.ptp(kept[:, 1])) > 0:
        seen = np.r_[others[:, 1], kept[:, 1]].clip(
            kept[:, 1].min() - room, kept[:, 1].max() + room
        )
        margin = 0.04 * np.ptp(seen)
        ax.set_ylim(seen.min() - margin, seen.max() + margin)
