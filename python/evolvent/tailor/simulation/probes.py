"""Runs beside a design, from which the surrogate learns the slopes there."""

import numpy as np
from scipy.linalg import qr

from evolvent.fitting.slopes import norms
from evolvent.support.arrays import Floats
from evolvent.tailor.simulation.problem import StudyProblem
from evolvent.tailor.simulation.runs import SimulatorRuns, StopTest

# Shares of the box: the usual step, and the shortest that shows a slope through jitter.
PROBE, SHORTEST_PROBE = 0.08, 0.005
# In probes: how near a run must be to tell of the slopes, and how far off the span of the others.
_NEAR, _APART = 4, 1 / 8


def surround(problem: StudyProblem, row: int, stop: StopTest = None, probe: float = PROBE) -> None:
    """Runs a step aside in each direction of which the runs near this one tell nothing.

    The step goes towards the middle of the box. If that run fails, or its curve is another
    altogether, the next goes the other way and is shorter.
    """
    runs = problem.runs
    centre, curve = runs.points[row], runs.curves[row]
    tame = norms(problem.y - [curve, np.full(len(curve), problem.y.mean())]).max() / 2
    for step in probe * (-0.5) ** np.arange(5):
        edges = runs.points[norms(runs.curves - curve) <= tame] - centre
        axes = _unseen_axes(edges[np.abs(edges).max(axis=1) <= _NEAR * probe] / abs(step))
        if not axes and runs.sound.sum() < runs.needed:
            axes = [0]
        if not axes:
            return
        steps = np.eye(len(centre))[axes] * np.where(centre > 0.5, -step, step)
        runs.make(np.array([_aside(runs, centre, each) for each in steps]), stop)


def _unseen_axes(edges: Floats) -> list[int]:
    """So many that with them the edges span every direction."""
    count = edges.shape[1]
    _, extents, directions = np.linalg.svd(np.vstack([edges, np.zeros((count, count))]), False)
    unseen = directions[extents < _APART]
    return list(qr(unseen, mode="r", pivoting=True)[1][: len(unseen)]) if len(unseen) else []


def _aside(runs: SimulatorRuns, centre: Floats, step: Floats) -> Floats:
    """A parameter with few values needs a longer step to change at all."""
    points = centre + np.outer([0, *2 ** np.arange(8)], step)
    designs = runs.designs_near(runs.space.decode(points.clip(0, 1)))
    changed = (designs != designs[0]).any(axis=1)
    return np.asarray(designs[changed.argmax()])
