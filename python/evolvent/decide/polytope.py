"""Linear constraints as `scipy.optimize.linprog` takes them, checked."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds

from evolvent.formats.linear.program import INFINITE
from evolvent.support.arrays import Floats

Sparse = sparse.csr_array

# The share of a row's terms by which a start may miss it: figures typed to six digits pass.
START_TOLERANCE = 1e-5
# A bound is far at this many times the size that any row suggests for its variable.
FAR = 100
# A row is left out if its side is this many times what its terms can come to.
OUT_OF_REACH = 1e9


@dataclass(frozen=True)
class Polytope:
    """The points with A_ub x <= b_ub, A_eq x = b_eq and lower <= x <= upper."""

    A_ub: Sparse
    b_ub: Floats
    A_eq: Sparse
    b_eq: Floats
    lower: Floats
    upper: Floats

    def check_start(self, x0: ArrayLike) -> Floats:
        x = _vector("x0", x0, len(self.lower), "variable")
        if not np.isfinite(x).all():
            raise ValueError("x0 must hold finite numbers")
        mend = "give a feasible start, or none"
        for j in np.flatnonzero((x < self.lower) | (x > self.upper)):
            raise ValueError(
                f"x0[{j}] = {x[j]:g} is outside its bounds "
                f"({self.lower[j]:g}, {self.upper[j]:g}); {mend}"
            )
        for name, matrix, excess in (
            ("A_ub", self.A_ub, self.A_ub @ x - self.b_ub),
            ("A_eq", self.A_eq, abs(self.A_eq @ x - self.b_eq)),
        ):
            for i in np.flatnonzero(excess > START_TOLERANCE * (abs(matrix) @ abs(x))):
                raise ValueError(f"x0 misses row {i} of {name} by {excess[i]:g}; {mend}")
        return x

    def without_far_rows(self) -> Self:
        """The same points. A side such as 1e20 for "no limit" would spoil the units of the rest."""
        rows = self.A_ub.tocoo()
        rising = rows.data > 0
        own = np.where(rising, self.lower[rows.col], self.upper[rows.col])
        room = self.b_ub - np.bincount(rows.row, rows.data * own, len(self.b_ub))
        # How far each variable gets in each row, if the others take the least that they can.
        reach = np.where(np.isfinite(own), own, 0) + room[rows.row] / rows.data
        lower, upper = self.lower.copy(), self.upper.copy()
        np.minimum.at(upper, rows.col[rising], reach[rising])
        np.maximum.at(lower, rows.col[~rising], reach[~rising])
        kept = self.b_ub <= OUT_OF_REACH * (abs(self.A_ub) @ np.maximum(abs(lower), abs(upper)))
        return replace(self, A_ub=self.A_ub[kept], b_ub=self.b_ub[kept])

    def with_far_bounds_as_rows(self) -> Self:
        """The same points. Measured from a bound such as -1e9, a variable would lose its digits."""
        entries = abs(sparse.vstack([self.A_ub, self.A_eq], format="coo"))
        sides, sizes = abs(np.concatenate([self.b_ub, self.b_eq])), np.zeros(len(self.lower))
        np.maximum.at(sizes, entries.col, FAR * sides[entries.row] / entries.data)
        moving = self.lower < self.upper
        below = moving & (self.lower < -sizes) & np.isfinite(self.lower)
        above = moving & (self.upper > sizes) & np.isfinite(self.upper)
        above &= below | np.isinf(self.lower)
        identity = sparse.eye_array(len(sizes), format="csr")
        return replace(
            self,
            A_ub=Sparse(sparse.vstack([self.A_ub, -identity[below], identity[above]])),
            b_ub=np.concatenate([self.b_ub, -self.lower[below], self.upper[above]]),
            lower=np.where(below, -np.inf, self.lower),
            upper=np.where(above, np.inf, self.upper),
        )


def read_polytope(
    n: int,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
) -> Polytope:
    """The constraints on `n` variables. With no bounds given, every variable is at least zero."""
    return Polytope(*_rows("ub", A_ub, b_ub, n), *_rows("eq", A_eq, b_eq, n), *_bounds(bounds, n))


def read_matrix(name: str, given: Any) -> Sparse:
    """A dense or sparse matrix of finite numbers, copied. A vector is one row."""
    try:
        table: Any = given if sparse.issparse(given) else np.atleast_2d(np.asarray(given, float))
        table = table.reshape(1, -1) if table.ndim == 1 else table
        matrix: Sparse = Sparse(table, dtype=float, copy=True)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a matrix of numbers, in rows of one length") from None
    if not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} must hold finite numbers")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _vector(name: str, given: ArrayLike, size: int, each: str) -> Floats:
    try:
        vector = np.array(given, float).ravel()
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a list of numbers") from None
    if len(vector) != size:
        raise ValueError(f"{name} has {len(vector)} entries; give {size}, one for each {each}")
    return vector


def _rows(kind: str, given: Any, sides: ArrayLike | None, n: int) -> tuple[Sparse, Floats]:
    if (given is None) != (sides is None):
        raise ValueError(f"A_{kind} and b_{kind} go together; give both or neither")
    if sides is None or (matrix := read_matrix(f"A_{kind}", given)).shape == (1, 0):
        return Sparse((0, n)), np.zeros(0)
    if matrix.shape[1] != n:
        raise ValueError(f"A_{kind} has {matrix.shape[1]} columns; give {n}, one for each variable")
    b = _vector(f"b_{kind}", sides, matrix.shape[0], f"row of A_{kind}")
    if not np.isfinite(b).all():
        raise ValueError(f"b_{kind} must hold finite numbers; leave out a row that sets no limit")
    return matrix, b


def _bounds(given: Any, n: int) -> tuple[Floats, Floats]:
    try:
        if isinstance(given, Bounds):
            given = np.column_stack([given.lb, given.ub])
        pairs = np.array((0, None) if given is None else given, float)
        if pairs.shape[-1:] != (2,):
            raise ValueError
        lower, upper = np.broadcast_to(pairs, (n, 2)).T
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be one (lower, upper) pair, or {n} of them, with None for no bound"
        ) from None
    # None has become NaN, which fails both comparisons.
    lower = np.where(lower > -INFINITE, lower, -np.inf)
    upper = np.where(upper < INFINITE, upper, np.inf)
    for j in np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf)):
        raise ValueError(
            f"the problem is infeasible: bounds[{j}] = ({lower[j]:g}, {upper[j]:g}) "
            "leaves no value; put the lower bound first"
        )
    return lower, upper
