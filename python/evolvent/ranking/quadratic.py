"""The l2 distance: the projection of the anchor on the weights that satisfy the rows.

Multipliers y >= 0 for the rows give the weights w(y), the point nearest to anchor + y @ rows that
is not negative and has the right sum. The best y solves a piecewise quadratic problem with one
variable a ranking. Newton's method hands OSQP one piece after another, so that it factors a
matrix of the rankings' size and not of the data's.
"""

import signal
import threading

import numpy as np
import osqp
from scipy import linalg, optimize, sparse

from evolvent.support.arrays import Floats

TOLERANCE = 1e-10
MOST_STEPS = 60
# Rankings of similar curves are all but dependent. This bounds the step, and moves no optimum.
DAMPING = 1e-13

# While OSQP solves, it keeps the handler of Ctrl-C in one global place. Two solves at once would
# put back OSQP's own, and leave the process deaf for good.
_ONE_SOLVE = threading.Lock()


def project(rows: Floats, anchor: Floats) -> Floats:
    """The rows must be consistent. If the steps run out, some may still be a little violated."""
    multipliers, pulled = np.zeros(len(rows)), anchor
    weights = anchor
    for _ in range(MOST_STEPS):
        slack = rows @ weights
        if _is_optimal(multipliers, slack, TOLERANCE):
            break
        working = np.flatnonzero((multipliers > 0) | (slack < TOLERANCE))
        block = rows[working]
        free = block.compress(weights > 0, axis=1)
        free -= free.mean(axis=1, keepdims=True)
        curvature = free @ free.T + DAMPING * np.eye(len(working))
        step = _newton_step(curvature, slack[working], multipliers[working])
        pull = step @ block
        length = _step_length(pulled, pull, float(step @ slack[working]))
        if length == 0:
            break
        multipliers[working] = np.maximum(multipliers[working] + length * step, 0)
        pulled = pulled + length * pull
        weights = _onto_simplex(pulled)
    return np.asarray(weights / weights.mean())


def _is_optimal(multipliers: Floats, slack: Floats, tolerance: float) -> bool:
    """No row is violated, and only those that bind have a multiplier."""
    return bool(np.abs(np.minimum(multipliers, slack)).max() <= tolerance)


def _newton_step(curvature: Floats, slack: Floats, multipliers: Floats) -> Floats:
    """Minimizes d @ curvature @ d / 2 + slack @ d, with multipliers + d >= 0."""
    # In units of what is still wrong, OSQP's few digits are new digits at every step.
    unit = np.abs(np.minimum(multipliers, slack)).max()
    gradient, least = slack / unit, -multipliers / unit
    step = _by_osqp(curvature, gradient, least)
    if step is not None and _is_optimal(step - least, gradient + curvature @ step, 1e-5):
        return np.asarray(unit * step)
    # Rows that are nearly dependent stall a first-order method, but not an active-set one.
    values, vectors = linalg.eigh(curvature)
    roots = np.sqrt(np.maximum(values, DAMPING))
    root = roots[:, None] * vectors.T
    target = root @ multipliers - (vectors.T @ slack) / roots
    return np.asarray(optimize.nnls(root, target, maxiter=30 * len(slack))[0] - multipliers)


def _by_osqp(curvature: Floats, gradient: Floats, least: Floats) -> Floats | None:
    """A piece always has a solution, so None comes of rounding or of the limit of iterations."""
    size = len(gradient)
    solver = osqp.OSQP(algebra="builtin")
    try:
        solver.setup(
            sparse.csc_matrix(np.triu(curvature)),
            gradient,
            sparse.identity(size, format="csc"),
            least,
            np.full(size, np.inf),
            eps_abs=1e-7,
            eps_rel=0,
            max_iter=300,
            adaptive_rho_interval=25,  # by count and not by the clock, for a repeatable answer
            verbose=False,
        )
    except osqp.OSQPException:  # the first factorization failed, which gives no status
        return None
    # The present multipliers, and the rows that do not bind.
    solver.warm_start(x=np.zeros(size), y=np.where(least < 0, 0, -np.maximum(gradient, 0)))
    with _ONE_SOLVE:
        result = solver.solve(raise_error=False)
    if result.info.status_val == osqp.SolverStatus.OSQP_SIGINT:
        signal.raise_signal(signal.SIGINT)  # OSQP keeps a Ctrl-C to itself
    if result.info.status_val != osqp.SolverStatus.OSQP_SOLVED:
        return None
    return np.where(result.x - least < -result.y, least, np.maximum(result.x, least))


def _step_length(pulled: Floats, pull: Floats, first_slope: float) -> float:
    """The best share of a step. Slopes are compared, since values agree to rounding by then."""

    def slope(length: float) -> float:
        return float(pull @ (_onto_simplex(pulled + length * pull) - start)) + first_slope

    if first_slope >= 0:
        return 0.0
    start = _onto_simplex(pulled)
    if slope(1) <= -1e-4 * first_slope:
        return 1.0
    return float(optimize.brentq(slope, 0, 1, xtol=1e-18, rtol=1e-3, disp=False))


def _onto_simplex(point: Floats) -> Floats:
    """The nearest weights that are not negative and whose mean is 1."""
    below_top = point - point.max()
    shifts = (np.cumsum(np.sort(below_top)[::-1]) - len(point)) / np.arange(1, len(point) + 1)
    return np.asarray(np.maximum(below_top - shifts.max(), 0))
