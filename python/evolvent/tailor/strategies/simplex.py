"""The strategy of Woods (1985, chapter 4): the ranked list is a simplex of Nelder and Mead.

The core makes the moves. Here the simplex is completed, and takes in curves from outside.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evolvent import _core
from evolvent.fitting.problem import CurveProblem
from evolvent.support.arrays import Floats
from evolvent.tailor.state import Proposal, SimplexState, State, list_length
from evolvent.tailor.strategies.probing import aside, ladder, strides

_ORIGINS = {
    _core.SimplexMove.build: "corner of a fresh simplex",
    _core.SimplexMove.reflect: "reflection",
    _core.SimplexMove.expand: "expansion",
    _core.SimplexMove.contract: "contraction",
    _core.SimplexMove.shrink: "shrinkage",
}
_THIN = 1e-4  # a vertex this near to the span of the others, for their spread, adds no dimension
_LEAST_TURN = np.radians(30)  # between a new edge and that span
_DESCENT = 0.999  # c of algorithm 4.2
_CLOSED = 1e-4  # a simplex of this size, for its best vertex, has nowhere left to go


def propose(problem: CurveProblem, state: State) -> Proposal:
    walk = _current(problem, state)
    if walk is None:
        return _next_vertex(problem, state)
    simplex, _, answered = _replayed(problem, state, walk)
    listed = state.params_of(state.order.keys)
    params = listed[0].copy()
    params[problem.free] = simplex.wanted[answered]
    # The thesis measures a small parameter against 1, which would make units matter.
    scales = np.maximum(np.abs(listed[0]), strides(problem, listed[0]))
    closed = (np.abs([*listed, params] - listed[0]) <= _CLOSED * scales).all()
    hint = "The simplex has closed in on the best curve." if closed else None
    return Proposal(params, _ORIGINS[simplex.move], hint=hint)


def entered(problem: CurveProblem, before: State, after: State, key: int) -> State:
    """Takes off the list what has left the simplex, now that the curve `key` has been ranked."""
    keys = after.order.keys
    walk = _current(problem, before)
    if walk and before.proposal and before.proposal.origin in _ORIGINS.values():
        walk = replace(walk, placed=(*walk.placed, (key, keys.index(key))))
        kept = _replayed(problem, after, walk)[1]
    else:
        # Drop the worst curve that the others can do without.
        walk, kept = None, _spanning(problem, after, keys)
        spare = [each for each in keys if each not in kept]
        kept += spare[: list_length(problem) - len(kept)]
    dropped = (each for each in keys if each not in kept)
    return replace(after, order=after.order.shelve(*dropped), walk=walk)


def is_in_step(problem: CurveProblem, state: State) -> bool:
    """Whether the walk, if there is one, leads to the list that is shown."""
    return not state.walk or _replayed(problem, state, state.walk)[1] == list(state.order.keys)


def _current(problem: CurveProblem, state: State) -> SimplexState | None:
    """The walk under way, or else a new one if the list is a whole simplex."""
    if state.walk:
        return state.walk
    vertices = _spanning(problem, state, state.order.keys)
    return SimplexState(tuple(vertices)) if len(vertices) == list_length(problem) else None


def _replayed(
    problem: CurveProblem, state: State, walk: SimplexState
) -> tuple[_core.RankedSimplex, list[int], int]:
    """The simplex, the list to show, and how many of the points that it wants have been ranked."""
    free = problem.free
    vertices = state.params_of(walk.vertices)[:, free].tolist()
    lower, upper = problem.lower[free].tolist(), problem.upper[free].tolist()
    simplex = _core.RankedSimplex(lower, upper, vertices)
    listed = list(walk.vertices)
    simplex.advance(listed, listed)
    answered = []
    for key, position in walk.placed:
        listed.insert(position, key)
        answered.append(key)
        if len(answered) == len(simplex.wanted):
            simplex.advance(answered, listed)
            answered, listed = [], simplex.labels
            if simplex.move is _core.SimplexMove.expand:
                listed = [key, *listed[:-1]]  # the expansion must be compared with the reflection
    return simplex, listed, len(answered)


def _spanning(problem: CurveProblem, state: State, keys: Sequence[int]) -> list[int]:
    """The curves, best first, that each add a dimension to those before them."""
    points = state.params_of(keys)
    return [keys[row] for row in _independent(points[:, problem.free])]


def _independent(points: Floats) -> list[int]:
    spread = np.maximum(np.ptp(points, axis=0), 1e-8 * np.abs(points).max(axis=0))
    edges = (points - points[0]) / np.where(spread > 0, spread, 1)
    rows = [0]
    for row in range(1, len(edges)):
        height = np.linalg.norm(edges[row])
        if height > _THIN:
            rows.append(row)
            edges -= np.outer(edges @ edges[row], edges[row]) / height**2
    return rows


def _next_vertex(problem: CurveProblem, state: State) -> Proposal:
    """Algorithm 4.2: a rough line search downhill from the best curve, out of the list's span."""
    free = problem.free
    best = state.curves[state.footholds()[0]].params
    spanning = _spanning(problem, state, state.order.keys)
    vertices = state.params_of(spanning)
    axes = np.diag(strides(problem, best))[free]

    def values(points: Floats) -> Floats:
        return np.asarray(problem.values(points, state.criterion, state.order.weights))

    ahead, behind = (
        values(np.clip(best + nudge * axes, problem.lower, problem.upper))
        for nudge in (1e-4, -1e-4)
    )
    with np.errstate(invalid="ignore"):
        downhill = np.nan_to_num(behind - ahead, posinf=0, neginf=0)
    edges = (vertices[1:] - vertices[0])[:, free] / axes[:, free].diagonal()
    turned, outward = _turned(downhill, edges, np.random.default_rng(len(state.curves)))

    points = ladder(problem, best, turned @ axes)
    found = values(np.vstack([best, points]))
    for row in np.argsort(found[1:], kind="stable"):
        widens = len(_independent(np.vstack([vertices, points[row]])[:, free])) > len(vertices)
        if widens and found[1 + row] < _DESCENT * found[0]:
            return Proposal(points[row], "step downhill")
    hint = "The weights show no way downhill. Raise those of the points that are fitted badly."
    return Proposal(aside(problem, best, outward @ axes), "step aside", hint=hint)


def _turned(downhill: Floats, edges: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """That direction, rotated out of the span of the edges if need be, and a normal of the span."""
    normals = np.linalg.qr(edges.T, mode="complete")[0][:, len(edges) :]
    downhill = downhill / (np.abs(downhill).max() or 1)
    outside = normals @ (normals.T @ downhill)
    inside = downhill - outside
    angle = max(np.arctan2(np.linalg.norm(outside), np.linalg.norm(inside)), _LEAST_TURN)
    if np.linalg.norm(outside) < 1e-6:
        outside = normals @ rng.standard_normal(normals.shape[1])
    outside /= np.linalg.norm(outside)
    inside /= np.linalg.norm(inside) or 1
    return np.cos(angle) * inside + np.sin(angle) * outside, outside
