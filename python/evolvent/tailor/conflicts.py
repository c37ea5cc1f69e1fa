"""Rankings that no weights satisfy: the words for it, and the ways out (Woods 1985, 3.5)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from evolvent.fitting.criteria import CRITERIA, Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.ranking.conflict import InconsistentRanking
from evolvent.tailor.records import Conflict, Ranking
from evolvent.tailor.state import State


def described(state: State) -> Conflict:
    rankings = tuple(_ranking(state, pair) for pair in state.conflict)
    newest, *others = rankings
    better, worse = (state.order.terms[key] for key in state.conflict[0])
    criterion = f"the {state.criterion.name} criterion"
    if others:
        why = f"but also {_listing(others)}. No weights make {criterion} agree with all of that."
    elif (better >= worse).all():
        why = f"but {newest.better.name} is no closer than {newest.worse.name} to any point."
    else:
        why = f"but no weights make {criterion} agree with that."
    return Conflict(rankings, f"You ranked {newest}, {why}")


def inverted(state: State, index: int) -> State:
    order = state.order.invert(_pair(state, index))
    return replace(state, walk=None).learned(order)


def under_another_criterion(problem: CurveProblem, state: State, threshold: float) -> State | None:
    for name in CRITERIA:
        if name != state.criterion.name:
            own = threshold if name == "huber" else state.criterion.threshold
            other = state.judged_by(problem, Criterion(name, own))
            if not other.conflict:
                return other
    return None


def compromised(state: State, hold: Iterable[int] = ()) -> State:
    held = [_pair(state, index) for index in hold]
    try:
        return replace(state, order=state.order.least_violation(held=held), conflict=())
    except InconsistentRanking as conflict:
        rankings = _listing([_ranking(state, pair) for pair in conflict.rankings])
        raise ValueError(f"no weights can hold {rankings}; hold fewer rankings") from None


def tolerated(state: State, tolerance: float | Sequence[float] | None) -> State:
    if tolerance is None:
        return state.learned(state.order.tolerate(state.order.least_tolerance()))
    shares, count = np.asarray(tolerance, dtype=float), len(state.conflict)
    if shares.shape not in ((), (count,)) or not ((shares >= 0) & (shares <= 1)).all():
        raise ValueError(
            f"tolerance must be a share from 0 to 1, or one for each of the {count} rankings"
        )
    each = dict(zip(state.conflict, np.broadcast_to(shares, count).tolist(), strict=True))
    return state.learned(state.order.tolerate(each))


def _pair(state: State, index: int) -> tuple[int, int]:
    if index not in range(len(state.conflict)):
        last = len(state.conflict) - 1
        raise ValueError(f"the conflict's rankings are numbered 0 to {last}, not {index!r}")
    return state.conflict[int(index)]


def _ranking(state: State, pair: tuple[int, int]) -> Ranking:
    return Ranking(state.curves[pair[0]], state.curves[pair[1]])


def _listing(rankings: Sequence[Ranking]) -> str:
    *others, last = map(str, rankings)
    return f"{', '.join(others)} and {last}" if others else last
