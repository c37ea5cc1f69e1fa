"""The pieces of a figure, as plotly.js takes them, and the figures of progress and of a front."""

import html
import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evolvent.support.arrays import Floats
from evolvent.support.formatting import with_unit
from evolvent.views.plots.progress import hypervolumes, near_the_feasible, records
from evolvent.views.plots.scales import MARGIN, output_range
from evolvent.views.plots.scene import Status
from evolvent.views.report.dossier import Dossier, Facts, evenly
from evolvent.views.report.standing import STANDINGS, standings
from evolvent.views.style import GREY, INK, VERMILION

# Of one kind in a figure. They are SVG, which prints and needs no WebGL, and is slow past this.
MOST_MARKS = 1000

Span = tuple[float, float, bool]  # the lowest and highest value, and whether it is logarithmic


def plain(text: str) -> str:
    """plotly reads tags and entities in any text."""
    return html.escape(text, quote=False)


def axis(label: str, span: Span | None = None, **more: Any) -> Facts:
    found: Facts = {"title": {"text": plain(label)}, **more}
    if span is not None:
        low, high = np.log10(span[:2]).tolist() if span[2] else span[:2]
        room = MARGIN * (high - low or abs(low) or 1)
        found |= {"type": "log" if span[2] else "linear", "range": [low - room, high + room]}
    return found


def listed(values: ArrayLike) -> list[float | None]:
    """As JSON holds them, and to the digits that a figure can show when it is zoomed."""
    numbers = np.atleast_1d(np.asarray(values, float)).tolist()
    return [float(f"{each:.9g}") if math.isfinite(each) else None for each in numbers]


def trace(name: str, x: ArrayLike, y: ArrayLike, mode: str, **more: Any) -> Facts:
    return {"name": plain(name), "x": listed(x), "y": listed(y), "mode": mode, **more}


def figure(traces: Iterable[Facts], across: Facts, upward: Facts, *notes: str) -> Facts:
    layout = {"xaxis": across, "yaxis": upward}
    return {"data": list(traces), "layout": layout, "note": " ".join(filter(None, notes))}


def progress(dossier: Dossier) -> Facts | None:
    scene = dossier.scene
    if not dossier.statement.goals:
        return None
    count = axis("trials, in the order of completion", (0, len(scene.x), False))
    steps = {"line": {"shape": "hv", "color": INK, "width": 1.5}}
    if scene.seeks_front and len(scene.efficient) > 1:
        counts, volumes, point = hypervolumes(scene)
        units = list(map(dossier.unit, scene.goals))
        label = with_unit("hypervolume", " · ".join(units) * all(units))
        corner = ", ".join(f"{name} = {dossier.quantity(name, at)}" for name, at in point.items())
        note = f"The volume that the front dominates, up to {corner}."
        return figure(
            [trace("hypervolume", counts, volumes, "lines", **steps)], count, axis(label), note
        )

    merit = scene.merit()
    best = () if scene.best is None else merit.values[[scene.best]]
    if (span := output_range(near_the_feasible(scene, merit.values), best)) is None:
        return None
    heights = np.where(scene.status == Status.FAILED, span[1], merit.values)
    traces, thinned = _marks(dossier, np.arange(1.0, len(heights) + 1), heights, span)
    if scene.model.noisy and merit.eligible.any():  # the best so far would be the luckiest reading
        ends = [1, len(heights)]
        traces.append(trace("mean of the best", ends, np.repeat(best, 2), "lines", **steps))
    elif merit.eligible.any():
        counts, values = records(merit)
        kept = evenly(np.arange(len(counts)), MOST_MARKS)
        traces.append(trace("best so far", counts[kept], values[kept], "lines", **steps))
    edge = "Failed trials stand at the top." * bool((scene.status == Status.FAILED).any())
    nominal = "The best so far is that with no scatter." * bool(dossier.reliability)
    return figure(traces, count, axis(dossier.label(merit.name), span), thinned, edge, nominal)


def fronts(dossier: Dossier) -> list[Facts]:
    """Each pair of up to three goals, and of more the first against each other."""
    scene = dossier.scene
    if not len(scene.efficient):
        return []
    pairs = list(itertools.combinations(scene.goals, 2))[: max(3, len(scene.goals) - 1)]
    return [_front(dossier, *pair) for pair in pairs]


def _front(dossier: Dossier, across: str, upward: str) -> Facts:
    scene = dossier.scene
    x, y = scene.output(across), scene.output(upward)
    spans = [_around(each, each[scene.efficient]) for each in (x, y)]
    traces, thinned = _marks(dossier, x, y)
    rows = evenly(scene.efficient, MOST_MARKS)
    look = {"symbol": "diamond", "color": VERMILION, "size": 8}
    below_the_star = len(traces) - (scene.best is not None)
    traces.insert(below_the_star, _trials(dossier, "efficient", rows, x, y, look))
    axes = axis(dossier.label(across), spans[0]), axis(dossier.label(upward), spans[1])
    return figure(traces, *axes, thinned)


def _around(values: Floats, efficient: Floats) -> Span | None:
    """The front fills half of the axis at least, however bad the other trials are."""
    low, high = efficient.min(), efficient.max()
    near = np.abs(values - (low / 2 + high / 2)) <= (high - low or math.inf)
    return output_range(values[near], efficient)


def _marks(
    dossier: Dossier, x: Floats, y: Floats, span: Span | None = None
) -> tuple[list[Facts], str]:
    """A trace for each standing, and what was thinned. Any beyond the `span` stand at its edge."""
    scene, traces, drawn = dossier.scene, [], 0
    keys = np.where(np.isfinite(x) & np.isfinite(y), standings(scene), -1)
    kinds = [(each.words, keys == key, each.symbol, each.colour) for key, each in STANDINGS.items()]
    if span is not None:
        above, below = y > span[1], y < span[0]
        within = ~above & ~below
        kinds = [(words, rows & within, symbol, colour) for words, rows, symbol, colour in kinds]
        kinds += [("above the scale", above, "triangle-up", GREY)]
        kinds += [("below the scale", below, "triangle-down", GREY)]
        y = y.clip(*span[:2])
    for words, chosen, symbol, colour in kinds:
        if len(rows := evenly(np.flatnonzero(chosen), MOST_MARKS)):
            look = {"symbol": symbol, "color": colour, "size": 7 if len(x) < MOST_MARKS else 4}
            traces.append(_trials(dossier, words, rows, x, y, look))
            if "scale" in words:
                traces[-1]["hoverinfo"] = "text+name"  # its height is not its value
            drawn += len(rows)
    if scene.best is not None:
        words = "the answer" if scene.feasible[scene.best] else "nearest to the limits"
        star = {"symbol": "star", "color": VERMILION, "size": 15}
        star["line"] = {"color": "white", "width": 1}
        traces.append(_trials(dossier, words, np.array([scene.best]), x, y, star))
    total = int((keys >= 0).sum())
    return traces, f"Thinned to {drawn:,} of {total:,} trials, at even steps." * (drawn < total)


def _trials(
    dossier: Dossier, words: str, rows: np.ndarray, x: Floats, y: Floats, marker: Facts
) -> Facts:
    names = [f"trial {each}" for each in dossier.trials.numbers[rows].tolist()]
    hover = "text+name" if words == "failed" else "x+y+text"
    return trace(words, x[rows], y[rows], "markers", marker=marker, text=names, hoverinfo=hover)
