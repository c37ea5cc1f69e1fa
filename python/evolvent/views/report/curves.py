"""The stored curves of each series, over the measurement of the last calibration."""

import numpy as np

from evolvent.calibration.measurement import MeasuredOutput, Measurement, last_calibration
from evolvent.support.arrays import Floats
from evolvent.views.plots.series import REACH
from evolvent.views.report.dossier import Dossier, Facts, evenly
from evolvent.views.report.figures import axis, figure, trace
from evolvent.views.style import INK, SILVER, VERMILION

MOST_SERIES = 6
MOST_OTHERS = 30
# Points of the answer's curve or the measured one, and of each other curve.
FINE, ROUGH = 1500, 150


def curves(dossier: Dossier) -> Facts:
    last, best = last_calibration(dossier.archive), dossier.scene.best
    measured = {each.name: each for each in (last.measurement if last else ())}
    names = sorted(dossier.model.series, key=lambda name: name not in measured)
    drawn = (_series(dossier, name, measured.get(name)) for name in names[:MOST_SERIES])
    facts: Facts = {"figures": list(filter(None, drawn)), "left_out": names[MOST_SERIES:]}
    if last and best is not None:
        facts["short"] = last.measurement.out_of_range(dossier.archive, best)
        facts["residuals"] = _residuals(dossier, last.measurement, best)
    return facts


def _series(dossier: Dossier, name: str, measured: MeasuredOutput | None) -> Facts | None:
    archive, model, best = dossier.archive, dossier.model, dossier.scene.best
    keys = dossier.trials.outputs[:, len(model.outputs) + model.series.index(name)]
    places = np.flatnonzero(
        np.isfinite(keys) & ~dossier.trials.failed & ~dossier.scene.store.stale()
    )
    chosen = [each for each in evenly(places, MOST_OTHERS).tolist() if each != best]
    others = [outline(*curve, ROUGH) for each in chosen if (curve := archive.curve(name, each))]
    traces, foreground = [], []
    if others:
        parted = np.hstack([np.c_[each, [np.nan] * 2] for each in others])
        look = {"line": {"color": SILVER, "width": 0.8}, "hoverinfo": "skip"}
        traces.append(trace("other trials", parted[0], parted[1], "lines", **look))
    if measured is not None and measured.t is not None:
        rows = evenly(np.arange(len(measured.t)), FINE)
        dots = {"color": INK, "size": 5 if len(rows) < ROUGH else 3}
        traces.append(
            trace("measured", measured.t[rows], measured.values[rows], "markers", marker=dots)
        )
        foreground.append(measured.values)
    if best is not None and (curve := archive.curve(name, best)):
        t, values = outline(*curve, FINE)
        words, line = f"trial {dossier.trials.numbers[best]}", {"color": VERMILION, "width": 2}
        traces.append(trace(words, t, values, "lines" if len(t) > 1 else "markers", line=line))
        foreground.append(values)
    if not traces:
        return None
    heights = np.concatenate([*foreground, *(each[1] for each in others)])
    kept = np.concatenate(foreground) if foreground else heights
    if room := REACH * np.ptp(kept):  # a run that has blown up must not flatten these
        heights = heights.clip(kept.min() - room, kept.max() + room)
    upward = axis(dossier.label(name), (float(heights.min()), float(heights.max()), False))
    across = axis(dossier.label(model._series[name]._abscissa))
    count = len(others) + (best in places)
    note = f"{count} of {len(places):,} curves are drawn." * (count < len(places))
    drawn = figure(traces, across, upward, note)
    drawn["layout"]["showlegend"] = True
    return drawn


def outline(t: Floats, values: Floats, most: int) -> Floats:
    """At most so many points, as two rows. The extremes of each stretch keep every peak."""
    if len(t) <= most:
        return np.array([t, values])
    stretches = np.array_split(np.arange(len(t)), most // 2 - 1)
    extremes = [each[find(values[each])] for each in stretches for find in (np.argmin, np.argmax)]
    rows = np.unique([0, *extremes, len(t) - 1])
    return np.array([t[rows], values[rows]])


def _residuals(dossier: Dossier, measurement: Measurement, place: int) -> list[Facts]:
    rows = []
    for each in measurement:
        residuals = (each.values - each.simulated(dossier.archive, place))[each.weights > 0]
        if len(residuals := residuals[np.isfinite(residuals)]):
            sizes = np.sqrt(np.mean(residuals**2)), np.abs(residuals).max()
            words = [dossier.quantity(each.name, float(size), digits=3) for size in sizes]
            rows.append({"name": each.name, "points": len(residuals), "sizes": words})
    return rows
