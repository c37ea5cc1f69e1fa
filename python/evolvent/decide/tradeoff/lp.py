"""Small linear programs. SciPy's `milp` hands them to HiGHS in a third of `linprog`'s time."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp

from evolvent.support.arrays import Floats


def lowest(
    cost: ArrayLike,
    rows: ArrayLike,
    least: ArrayLike,
    most: ArrayLike = np.inf,
    *,
    lower: ArrayLike = 0,
    upper: ArrayLike = np.inf,
) -> Floats | None:
    """A vertex of least cost with least <= rows @ x <= most, or None if there is none."""
    cost, rows, least, most, lower, upper = (
        np.asarray(each, float) for each in (cost, rows, least, most, lower, upper)
    )
    found = milp(cost, constraints=LinearConstraint(rows, least, most), bounds=Bounds(lower, upper))
    return found.x if found.status == 0 else None
