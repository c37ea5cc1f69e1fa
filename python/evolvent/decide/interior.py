"""A start strictly inside linear constraints."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from evolvent.decide.polytope import Sparse
from evolvent.decide.projection import Projection
from evolvent.decide.standard import INFEASIBLE, StandardForm
from evolvent.support.arrays import Floats, Mask

NEWTON_STEPS = 40
# An open region has no centre. A variable is drawn back once it is this many times its size.
LEASH = 10.0


def interior(form: StandardForm) -> tuple[StandardForm, Floats]:
    """The form without the variables that are forced to zero, and a point near its centre."""
    if np.any(form.b[np.diff(form.A.indptr) == 0]):
        raise ValueError(INFEASIBLE)
    if not form.origins:
        return form.keeping(form.free), np.zeros(0)
    balanced, units = form.balanced()
    kept, s = _widest_support(balanced)
    return form.keeping(kept), units[kept] * _centred(balanced.keeping(kept), s[kept])


def barrier_gradient(form: StandardForm, s: Floats, leash: Floats) -> Floats:
    """The gradient of sum(log s - s / leash), over the variables that have a wall."""
    return np.where(form.free, 0, 1 / np.where(form.free, 1, s) - 1 / leash)


def _widest_support(form: StandardForm) -> tuple[Mask, Floats]:
    """Which variables can be positive, and a point where all of them are.

    One LP (Freund, Roundy and Todd, 1985): maximize sum(u) with A (u + v) = k b, 0 <= u <= 1,
    v >= 0 and k >= 1. A large k stretches the region until each u that can leave zero is one.
    """
    n = len(form.free)
    answer = linprog(  # type: ignore[call-overload]
        np.concatenate([-np.ones(n), np.zeros(n + 1)]),
        A_eq=sparse.hstack([form.A, form.A, Sparse(-form.b[:, None])]),
        b_eq=np.zeros(len(form.b)),
        bounds=np.column_stack(
            [
                np.concatenate([np.zeros(n), np.where(form.free, -np.inf, 0), [1]]),
                np.concatenate([np.ones(n), np.full(n + 1, np.inf)]),
            ]
        ),
    )
    if answer.status == 2:
        raise ValueError(INFEASIBLE)
    if answer.x is None:
        raise ValueError(f"no start was found ({answer.message}); look for nearly equal rows")
    u, v, stretch = answer.x[:n], answer.x[n:-1], answer.x[-1]
    return u > 0.5, (u + v) / stretch


def _centred(form: StandardForm, s: Floats) -> Floats:
    """Newton's method toward the analytic centre. Affine scaling crawls from a start by a wall."""
    leash = LEASH * np.maximum(abs(s), 1)
    for _ in range(NEWTON_STEPS if len(s) else 0):
        projection = Projection(form, s)
        [direction] = projection.directions(barrier_gradient(form, s, leash)[None])
        direction += projection.correction(s)
        s = s + min(1, 0.66 * projection.longest_step(direction)) * direction
        if abs(direction / projection.room).max() < 0.1:
            break
    return s
