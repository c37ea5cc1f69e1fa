"""The answer: one design with its margins, their prices and its rivals, or a front."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from evolvent.model.parameters import Choice, Parameter, Real
from evolvent.search.results.result import Result
from evolvent.search.results.stored import stored_result
from evolvent.statement.limits import Limit
from evolvent.statement.means import measured, readings
from evolvent.statement.ordering import best_for_each_limit
from evolvent.support.formatting import counted, probability
from evolvent.views.report.dossier import Dossier, Facts, evenly, number, percent

MOST_DESIGNS = 12  # in a table; the explorer has all
AT_A_BOUND = 1e-3  # of the range


def answer(dossier: Dossier) -> Facts | None:
    """None if there is no goal, or no trial that the statement can judge."""
    if not (len(dossier.trials) and dossier.statement.goals):
        return None
    scene = dossier.scene
    if scene.seeks_front and len(scene.efficient):
        return _many_designs(dossier)
    return None if scene.best is None else _one_design(dossier, scene.best)


def _one_design(dossier: Dossier, place: int) -> Facts:
    scene, statement = dossier.scene, dossier.scene.statement
    means, errors = _measurements(dossier, place)
    verdicts = statement.named(scene.verdicts[place])
    is_nominal = not (scene.seeks_front or dossier.reliability)
    result = stored_result(dossier.archive, statement) if is_nominal else Result()
    if not np.array_equal(result.get("x", ()), scene.x[place]):
        result = Result()  # a compromise on another scale: its prices are not this design's
    values, shares = dossier.design(place), (dossier.reliability or {}).get("shares", {})
    return {
        **dossier.trial(place),
        "feasible": bool(scene.feasible[place]),
        "stale": scene.stale,
        "readings": readings(scene.store, scene.x[place]),
        "goals": {goal: dossier.quantity(goal, means[goal], errors[goal]) for goal in scene.goals},
        "parameters": [
            {"name": name, "value": values[name], **_position(each, value)}
            for (name, each), value in zip(
                dossier.model.parameters.items(), scene.x[place].tolist(), strict=True
            )
        ],
        "outputs": {
            name: dossier.quantity(name, means[name], errors[name])
            for name in dossier.outputs
            if not (dossier.calibration and name in scene.goals)
        },
        "limits": [
            {
                "text": dossier.limit_in_words(limit),
                "value": dossier.quantity(limit.output, means[limit.output], errors[limit.output]),
                "margin": _margin(dossier, limit, means[limit.output]),
                "state": _state(limit, means, verdicts, result.get("active_limits", ())),
                "price": _price(dossier, limit, result),
                "share": shares.get(limit.text),
            }
            for limit in statement.limits
        ],
        "reliability": dossier.reliability and _reliability(dossier, dossier.reliability),
        "fit": dossier.fit_at(place),
        "borders": result.get("active_constraints", []),
        "conceded": result.get("conceded", []),
        "seeks_near_miss": bool(result and statement.limits and statement.kind == "single"),
        "near_miss": _near_miss(dossier, result),
        "optima": _optima(dossier, place, result),
    }


def _measurements(dossier: Dossier, place: int) -> tuple[dict[str, float], dict[str, float]]:
    """A design's outputs and their standard errors, which are 0 or NaN where there are none."""
    scene = dossier.scene
    found = measured(scene.model, scene.store, scene.statement, np.array([place]))
    means, errors = (scene.statement.named(row) for [row] in found)
    for name in set(dossier.outputs) - means.keys():
        means[name], errors[name] = float(scene.output(name)[place]), 0.0
    return means, errors


def _position(parameter: Parameter, value: float) -> Facts:
    """Where it lies in its range. At a bound, a wider range may hold a better design."""
    ends = np.array([parameter.low, parameter.high, value])
    if isinstance(parameter, Choice) or not 0 < ends[1] - ends[0] < math.inf:
        return {"share": None, "bound": ""}
    low, high, at = np.log(ends) if isinstance(parameter, Real) and parameter.log else ends
    share = float((at - low) / (high - low))
    bound = "lower" if share <= AT_A_BOUND else "upper" if share >= 1 - AT_A_BOUND else ""
    return {"share": share, "bound": bound}


def _margin(dossier: Dossier, limit: Limit, value: float) -> str:
    slack = limit.slack(value)
    words = dossier.quantity(limit.output, slack, digits=3)
    bound = min((at for _, at in limit.sides()), key=lambda at: abs(at - value))
    return f"{words} ({percent(abs(slack / bound))})" if bound and not limit.equality else words


def _state(
    limit: Limit, means: dict[str, float], verdicts: dict[str, float], active: Sequence[str]
) -> str:
    if limit.slack(verdicts[limit.output]) < 0:
        return "broken" if limit.slack(means[limit.output]) < 0 else "not assured"
    return "active" if limit.text in active else "met"


def _price(dossier: Dossier, limit: Limit, result: Result) -> str:
    if (gain := result.get("prices", {}).get(limit.text)) is None:
        return ""
    if not gain > 0:
        return "the trials cannot tell"
    step = dossier.quantity(limit.output, result.priced_at[limit.text], digits=2)
    return f"{step} looser would gain about {_gain(dossier, result, gain, digits=2)}"


def _gain(dossier: Dossier, result: Result, gain: float, digits: int) -> str:
    share = f" ({percent(gain / abs(result.fun))})" if gain < abs(result.fun) else ""
    return dossier.quantity(result.goal, gain, digits=digits) + share


def _reliability(dossier: Dossier, facts: Facts) -> Facts:
    chances = {key: probability(facts[key]) for key in ("wanted", "probability", "low", "high")}
    scatter = (f"{dossier.label(name)}: {words}" for name, words in facts["scatter"].items())
    return {**facts, **chances, "scatter": [each.replace("+-", "±") for each in scatter]}


def _near_miss(dossier: Dossier, result: Result) -> Facts | None:
    if not (other := result.get("near_miss")):
        return None
    limits = {each.text: dossier.limit_in_words(each) for each in dossier.statement.limits}
    return {
        "gain": _gain(dossier, result, abs(other.fun - result.fun), digits=3),
        "misses": [f"{limits[text]} by {percent(share)}" for text, share in other.misses.items()],
        **_table(dossier, np.flatnonzero(dossier.trials.numbers == other.number).tolist()),
    }


def _optima(dossier: Dossier, best: int, result: Result) -> Facts | None:
    scene = dossier.scene
    at = ((scene.x == each.x).all(axis=1) & scene.candidates for each in result.get("optima", ()))
    others = [place for same in at if same.any() and (place := int(same.argmax())) != best]
    if not others:
        return None
    return {"count": len(others), **_table(dossier, others[:MOST_DESIGNS])}


def _many_designs(dossier: Dossier) -> Facts:
    scene, varied = dossier.scene, dossier.statement.varied
    spans = {goal: scene.output(goal)[scene.efficient] for goal in scene.goals}
    facts = {
        "front": counted(len(scene.efficient), "efficient design"),
        "count": len(scene.efficient),
        "feasible": True,
        "stale": scene.stale,
        "goals": {
            goal: f"{number(each.min(), 4)} to {dossier.quantity(goal, each.max(), digits=4)}"
            for goal, each in spans.items()
        },
    }
    if varied is None:
        return facts | _table(dossier, evenly(scene.efficient, MOST_DESIGNS).tolist())
    places = best_for_each_limit(scene.model, scene.store, dossier.statement).tolist()
    bounds = [dossier.quantity(varied.output, each) for each in varied.values]
    return facts | _table(dossier, places) | {"varied": varied.text, "bounds": bounds}


def _table(dossier: Dossier, places: Iterable[int]) -> Facts:
    """A row for each design, or None for a place of -1."""
    scene = dossier.scene
    outputs = [name for name in scene.statement.subjects if not dossier.is_parameter(name)]

    def row(place: int) -> Facts:
        means, errors = _measurements(dossier, place)
        design = dossier.archive.by_name(scene.x[place]).values()
        cells = [dossier.quantity("", means[name], errors[name]) for name in outputs]
        return {**dossier.trial(place), "cells": [*cells, *map(number, design)]}

    return {
        "head": list(map(dossier.label, [*outputs, *dossier.model.parameters])),
        "rows": [row(place) if place >= 0 else None for place in places],
    }
