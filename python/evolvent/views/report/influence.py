"""What the surrogates say: sensitivities, main effects, and how far to believe them."""

import math
from typing import Any

import numpy as np

from evolvent.insight.beliefs import beliefs_of
from evolvent.insight.prediction import quality_in_words
from evolvent.insight.sensitivity import Sensitivity, sensitivity
from evolvent.model.parameters import Choice, labelled
from evolvent.support.formatting import with_unit
from evolvent.views.plots.scales import is_logarithmic, output_range
from evolvent.views.report.dossier import Dossier, Facts, evenly
from evolvent.views.report.figures import MOST_MARKS, Span, axis, figure, listed, plain, trace
from evolvent.views.style import BLUE, GREY, VERMILION

MOST_OUTPUTS = 10
MOST_RANKED = 8  # parameters for each output
MOST_EFFECTS = 3
GOOD = 0.9  # a leave-one-out R squared


def influence(dossier: Dossier) -> Facts:
    """With a `refusal`, if the trials are too few for any surrogate."""
    names = [name for name in dossier.outputs if _predictable(dossier, name)][:MOST_OUTPUTS]
    if not names:
        return {"important": []}
    try:
        found = sensitivity(dossier.archive, names)
    except ValueError as refusal:
        return {"refusal": str(refusal), "important": []}
    ranked = [each for name in names for each in found.ranking[name]]
    weight = {
        each: sum(found.total[name][each] for name in names if found.ranking[name])
        for each in ranked
    }
    return {
        "outputs": [
            _ranking(dossier, found, name) | _quality(dossier, found, name) for name in names
        ],
        "left_out": [name for name in dossier.outputs if name not in names],
        "remarks": found.remarks,
        "important": sorted(weight, key=lambda each: -weight[each]),
    }


def _predictable(dossier: Dossier, name: str) -> bool:
    vocabulary = dossier.statement.vocabulary
    return not vocabulary.readouts_in([vocabulary.meaning(name)])


def _ranking(dossier: Dossier, found: Sensitivity, output: str) -> Facts:
    ranked = found.ranking[output]
    keys = ("total", "total_error", "first", "first_error")
    effects = [found.effects[output][name] for name in ranked[:MOST_EFFECTS]]
    # One scale for all curves of an output, so that the steeper one matters more.
    span = output_range(
        np.empty(0), [end for each in effects for end in _ends(each.low, each.high)]
    )
    return {
        "label": dossier.label(output),
        "poor": output in found.poor,
        "indices": [
            {"name": name, **{key: getattr(found, key)[output][name] for key in keys}}
            for name in ranked[:MOST_RANKED]
        ],
        "lesser": ranked[MOST_RANKED:],
        "unclear": [name for name in found.total[output] if name not in ranked],
        "effects": [_effect(dossier, found, output, name, span) for name in ranked[:MOST_EFFECTS]],
    }


def _ends(*curves: Any) -> list[float]:
    values = np.concatenate(curves)
    values = values[np.isfinite(values)]
    return [values.min(), values.max()] if len(values) else []


def _effect(
    dossier: Dossier,
    found: Sensitivity,
    output: str,
    name: str,
    span: Span | None,
) -> Facts:
    effect, parameter = found.effects[output][name], dossier.model.parameters[name]
    across = axis(dossier.label(name))
    if labelled(parameter):
        x = np.arange(len(effect.values))
        ticks = {"tickvals": x.tolist(), "ticktext": [plain(str(each)) for each in effect.values]}
        across |= {**ticks, "range": [-0.5, len(x) - 0.5]}
    else:
        x = np.asarray(effect.values, float)
        across["type"] = "log" if is_logarithmic(dossier.scene, name) else "linear"
    if isinstance(parameter, Choice):
        bars = _bars(effect.mean, effect.low, effect.high)
        traces = [
            trace("predicted", x, effect.mean, "markers", marker={"color": BLUE}, error_y=bars)
        ]
    else:
        edge = {"line": {"width": 0}, "hoverinfo": "skip"}
        traces = [
            trace("", x, effect.low, "lines", **edge),
            trace(
                "",
                x,
                effect.high,
                "lines",
                fill="tonexty",
                fillcolor="rgba(0, 114, 178, 0.16)",
                **edge,
            ),
            trace("predicted", x, effect.mean, "lines", line={"color": BLUE}),
        ]
    drawn = figure(traces, across, _named("predicted", dossier, output, span))
    drawn["layout"]["showlegend"] = False
    if (best := dossier.scene.best) is not None and not isinstance(parameter, Choice):
        at = float(dossier.scene.parameter(name)[best])
        place = {"x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1}
        line = {"color": VERMILION, "width": 1.5, "dash": "dot"}
        drawn["layout"]["shapes"] = [{"type": "line", "line": line, **place}]
    return drawn


def _quality(dossier: Dossier, found: Sensitivity, output: str) -> Facts:
    quality = found.quality[output]
    grade = "poor" if output in found.poor else "fair" if quality < GOOD else "good"
    facts = {"quality": quality_in_words(quality), "grade": grade}
    left_out = beliefs_of(dossier.archive).left_out(output)
    if math.isnan(quality) or not (
        span := output_range(np.append(left_out.measured, left_out.predicted.mean))
    ):
        return facts
    count = len(left_out.rows)
    shown = left_out.only(evenly(np.arange(count), MOST_MARKS // 5))
    guess = shown.predicted
    marks = trace(
        "",
        shown.measured,
        guess.mean,
        "markers",
        marker={"color": BLUE, "size": 5},
        error_y=_bars(guess.mean, guess.low, guess.high),
        text=[f"trial {each}" for each in dossier.trials.numbers[shown.rows].tolist()],
        hoverinfo="x+y+text",
    )
    line = {"color": GREY, "width": 1}
    diagonal = trace("", span[:2], span[:2], "lines", line=line, hoverinfo="skip")
    across, upward = (_named(word, dossier, output, span) for word in ("measured", "predicted"))
    drawn = figure([diagonal, marks], across, upward)
    drawn["layout"]["showlegend"] = False
    within = (span[0] <= guess.mean) & (guess.mean <= span[1])
    in_view = int((within & (span[0] <= shown.measured) & (shown.measured <= span[1])).sum())
    return facts | {"check": drawn, "checked": count, "in_view": in_view}


def _named(word: str, dossier: Dossier, output: str, span: Span | None) -> Facts:
    """The output's name is in the heading, since a small figure has no room for it."""
    return axis(with_unit(word, dossier.unit(output)), span)


def _bars(mean: Any, low: Any, high: Any) -> Facts:
    look = {"color": "rgba(0, 114, 178, 0.35)", "thickness": 1, "width": 0}
    return {
        "symmetric": False,
        "array": listed(high - mean),
        "arrayminus": listed(mean - low),
        **look,
    }
