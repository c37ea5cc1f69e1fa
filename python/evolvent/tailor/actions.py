"""What a person can do to a session, as functions from one state to the next."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evolvent.fitting.criteria import Criterion, usual_threshold
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.solving import Solution, search, solve
from evolvent.ranking.order import RankedList
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.formatting import letter
from evolvent.tailor import conflicts
from evolvent.tailor.records import Curve
from evolvent.tailor.simulation import candidates, opening
from evolvent.tailor.simulation.problem import StudyProblem
from evolvent.tailor.simulation.pursuit import Pursuit
from evolvent.tailor.state import State, list_length, read_strategy, terms_of
from evolvent.tailor.strategies import simplex, teaching


def listed_starts(starts: Any) -> list[Any]:
    """Takes a single start too, as `ev.fit` does."""
    if starts is None:
        return []
    if isinstance(starts, Mapping):
        return [starts]
    if isinstance(starts, str) or not np.iterable(starts):
        raise ValueError(f"starts must be a list of parameter vectors, not {starts!r}")
    several = list(starts)
    return [several] if several and np.isscalar(several[0]) else several


def opened(problem: CurveProblem, starts: list[Any], distance: str, strategy: str) -> State:
    """The first state, under least squares: Huber's default threshold needs a curve to go by."""
    read_strategy(strategy)
    if not problem.free.any():
        raise ValueError("the bounds fix every parameter; leave at least one free")
    criterion = Criterion("l2")
    order = RankedList.empty(len(problem.y), distance, problem.weights)
    if isinstance(problem, StudyProblem):
        curves = _first_runs(problem, starts, criterion, order.weights)
    else:
        curves = _first_curves(problem, starts, criterion, order.weights)
    order = order.insert(0, terms_of(problem, criterion, curves[0]), 0)
    waiting = tuple(range(1, len(curves)))
    return State(tuple(curves), order, criterion, strategy, order.weights, waiting)


def _first_curves(
    problem: CurveProblem, starts: list[Any], criterion: Criterion, weights: Floats
) -> list[Curve]:
    curves = [
        Curve(letter(key), problem.vector(start, f"start {key + 1}"), "start")
        for key, start in enumerate(starts)
    ]
    for number, curve in enumerate(curves, 1):
        if not np.isfinite(terms_of(problem, criterion, curve)).all():
            raise ValueError(f"the model is not finite at start {number}; give another start")
    if curves:
        return curves
    found = search(problem, criterion, weights)
    if found.by_keyboard:
        raise KeyboardInterrupt
    return [Curve(letter(0), found.params, "best fit within the bounds")]


def _first_runs(
    problem: StudyProblem, starts: list[Any], criterion: Criterion, weights: Floats
) -> list[Curve]:
    designs = [problem.design(start, f"start {key + 1}") for key, start in enumerate(starts)]
    if designs:
        opening.run_starts(problem, np.array(designs))
    else:
        designs = [opening.best_fit(problem, criterion, weights)]
    origin = "start" if starts else "best fit of the runs"
    return [
        Curve(letter(key), design, origin, problem.simulated(design))
        for key, design in enumerate(designs)
    ]


def with_candidate(problem: CurveProblem, state: State) -> State:
    """It starts no simulator, so a study's candidate may be a prediction."""
    if isinstance(problem, StudyProblem):
        problem.runs.catch_up()
    if not (state.proposal or state.waiting):
        strategy = teaching if state.strategy == "auto" else simplex
        state = state.offering(strategy.propose(problem, state))
    return candidates.foreseen(problem, state) if isinstance(problem, StudyProblem) else state


def ranked(problem: CurveProblem, state: State, position: int, *, tied: bool = False) -> State:
    """With the candidate at this position, or if `tied` beside the curve that is there."""
    if state.conflict:
        state = conflicts.compromised(state)
    curve = state.candidate()
    if state.proposal:
        key = len(state.curves)
        after = replace(state, curves=(*state.curves, curve), restated=False)
    else:
        key, after = state.waiting[0], replace(state, waiting=state.waiting[1:])
    order, terms = state.order, terms_of(problem, state.criterion, curve)
    if tied and not order.value(terms) < order.value(order.terms[order.keys[position]]):
        position += 1
    order = order.insert(key, terms, position, informative=not tied)

    guessed = state.proposal.weights if state.proposal and not tied else None
    if guessed is not None and position == 0 and state.learning and _are_in_doubt(order):
        order = order.with_weights(guessed)  # to put a fit first is to speak for its weights

    after = replace(after.offering(None), rankings=state.rankings + 1).learned(order)
    if state.strategy == "nelder-mead":
        return simplex.entered(problem, state, after, key)
    surplus = order.keys[list_length(problem) :]
    return replace(after, order=after.order.shelve(*surplus))


def _are_in_doubt(order: RankedList) -> bool:
    """Whether the weights get the best two curves wrong, or owe their shape to rankings alone.

    A few rankings are met by changing a few weights, whatever the person means, and the optimum
    under such weights may be far from any curve that they like.
    """
    return order.keys[:2] in order.violations() or not np.allclose(order.weights, order.anchor)


def unranked(state: State, position: int) -> State:
    """What the curve taught is forgotten: the weights are learned again from the stated ones."""
    if len(state.order.keys) == 1:
        raise ValueError("the only ranked curve cannot be unranked")
    key = state.order.keys[position]
    state = replace(state.offering(None), waiting=(key, *state.waiting), walk=None)
    weights = state.stated if state.learning else state.order.weights
    return state.learned(state.order.unrank(key).with_weights(weights))


def reweighed(state: State, points: ArrayLike, factor: float) -> State:
    if not 0 <= checks.number("factor", factor) < np.inf:
        raise ValueError(f"factor must be a finite number, 0 or more, not {factor!r}")
    stated, weights = state.stated.copy(), state.order.weights.copy()
    chosen = np.zeros(len(weights), dtype=bool)
    try:
        chosen[np.asarray(points) if np.size(points) else []] = True
    except IndexError:
        count = len(weights)
        raise ValueError(
            f"points must be indices below {count}, or a mask of that length"
        ) from None
    if not chosen.any():
        raise ValueError("no points are chosen; choose at least one")
    if factor > 1:
        # No factor would raise a weight that has fallen to zero.
        stated[chosen & (stated == 0)] = 1 / factor
        weights[chosen] = np.maximum(weights, stated)[chosen]
    for each in (stated, weights):
        each[chosen] *= factor / max(factor, 1)
        each[~chosen] /= max(factor, 1)
    if not stated.any():
        raise ValueError("that would leave no point with any weight; choose fewer")
    stated *= len(stated) / stated.sum()
    order = state.order.with_weights(weights if weights.any() else stated)
    return replace(state.offering(None), stated=stated, restated=True).learned(order)


def changed(
    problem: CurveProblem,
    state: State,
    criterion: str | None,
    distance: str | None,
    threshold: float | None,
    strategy: str | None,
) -> State:
    if strategy is not None and strategy != state.strategy:
        state = replace(state.offering(None), strategy=read_strategy(strategy), walk=None)
    name = state.criterion.name if criterion is None else criterion
    if threshold is None:
        threshold = (
            huber_threshold(problem, state) if name == "huber" else state.criterion.threshold
        )
    wanted, order = Criterion(name, threshold), state.order.with_settings(distance=distance)
    same_terms = wanted == state.criterion if name == "huber" else name == state.criterion.name
    if same_terms and order.distance == state.order.distance:
        return replace(state, criterion=wanted)
    return replace(state.offering(None), order=order).judged_by(problem, wanted)


def huber_threshold(problem: CurveProblem, state: State) -> float:
    """The one that was set, or else the usual one for the scatter of these data."""
    if state.criterion.threshold:
        return state.criterion.threshold
    residuals = teaching.robust_residuals(problem, state)[state.stated > 0]
    return usual_threshold(residuals, int(problem.free.sum()))


def optimum(problem: CurveProblem, state: State, stop: Callable[[], bool] | None) -> Solution:
    """Descends from the best curve, and from the one that today's criterion likes best."""
    weights = state.order.weights
    if isinstance(problem, StudyProblem):
        return Pursuit(problem, state.criterion, weights, stop).solution()
    starts = state.params_of(state.footholds())
    lowest = np.argmin(problem.values(starts, state.criterion, weights))
    first = solve(problem, state.criterion, weights, starts[0], stop=stop)
    if lowest == 0 or first.interrupted:
        return first
    second = solve(problem, state.criterion, weights, starts[lowest], stop=stop)
    if second.value < (1 - 1e-6) * first.value:
        return second
    return replace(second, params=first.params, value=first.value)
