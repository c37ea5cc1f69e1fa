"""Linear constraints in standard form, with the way back to the user's variables."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from evolvent.decide.polytope import Polytope, Sparse
from evolvent.support.arrays import Floats, Mask

Kind = Literal["lower", "upper", "row", "free"]

INFEASIBLE = "the problem is infeasible: no point meets all the constraints; relax or drop one"
ROUNDING = 1e-13
SAY_OF_A_BOUND = 1e-3


class Origin(NamedTuple):
    """What a standard variable measures: the distance from a bound of the user's variable `index`,
    the slack of that row of A_ub, or a free variable."""

    kind: Kind
    index: int  # type: ignore[assignment]


@dataclass(frozen=True)
class StandardForm:
    """A s = b, with s >= 0 except where `free`. The user's x is offset + M s, and s is t + T x."""

    A: Sparse
    b: Floats
    free: Mask
    origins: tuple[Origin, ...]
    M: Sparse
    offset: Floats
    T: Sparse
    t: Floats

    def to_user(self, s: Floats) -> Floats:
        return np.asarray(self.offset + self.M @ s)

    def from_user(self, x: Floats) -> Floats:
        s: Floats = self.t + self.T @ x
        return np.where(self.free, s, np.maximum(s, 0))

    def keeping(self, kept: Mask) -> Self:
        """The form with every other variable held at zero, and without the rows left empty."""
        columns = np.flatnonzero(kept)
        matrix = self.A[:, columns]
        rows = np.flatnonzero(np.diff(matrix.indptr))
        return replace(
            self,
            A=matrix[rows],
            b=self.b[rows],
            free=self.free[columns],
            origins=tuple(self.origins[j] for j in columns),
            M=self.M[:, columns],
            T=self.T[columns],
            t=self.t[columns],
        )

    def balanced(self) -> tuple[Self, Floats]:
        """The form in units that bring A and b near one, and the size of each variable's unit.

        The scaling is Curtis and Reid's (1972), least squares on the logarithms. Its result does
        not depend on the units that the rows and the variables came in.
        """
        m, n = self.A.shape
        logs = sparse.hstack([self.A, Sparse(self.b[:, None])], format="coo")
        # One equation an entry: log |a| + row's exponent + column's exponent = 0, with b's at 0.
        entries = np.tile(np.arange(logs.nnz), 2)
        places = (entries, np.concatenate([logs.row, m + logs.col]))
        terms = Sparse((np.ones(len(entries)), places), (logs.nnz, m + n + 1))[:, :-1]
        # A row of one variable and its slack is a bound, which may be as wide as 1e9 for "none".
        is_slack = np.array([origin.kind in ("row", "upper") for origin in self.origins], float)
        is_bound = (np.diff(self.A.indptr) == 2) & (abs(self.A) @ is_slack > 0)
        weighted = scaled(terms, np.where(is_bound[logs.row], SAY_OF_A_BOUND, 1), 1.0).T
        normal = weighted @ terms + 1e-12 * sparse.eye_array(m + n)
        factors = splu(normal.tocsc(), diag_pivot_thresh=0, options={"SymmetricMode": True})
        scales = np.exp(factors.solve(-weighted @ np.log(abs(logs.data))))
        rows, units = scales[:m], scales[m:]
        form = replace(
            self,
            A=scaled(self.A, rows, units),
            b=rows * self.b,
            M=scaled(self.M, 1.0, units),
            T=scaled(self.T, 1 / units, 1.0),
            t=self.t / units,
        )
        return form, units

    def without_redundant_rows(self) -> Self:
        """The form with a matrix of full row rank. The work is dense."""
        if not len(self.b):
            return self
        form, _ = self.balanced()
        matrix = form.A.toarray()
        _, triangle, order = linalg.qr(matrix.T, mode="economic", pivoting=True)
        pivots = abs(triangle.diagonal())
        rows = np.sort(order[: np.count_nonzero(pivots > 1e-10 * pivots.max(initial=0))])
        s = np.linalg.lstsq(matrix[rows], form.b[rows])[0]
        if abs(matrix @ s - form.b).max() > 1e-7 * abs(form.b).max():
            raise ValueError(INFEASIBLE)
        return replace(self, A=self.A[rows], b=self.b[rows])


def scaled(matrix: Sparse, rows: Floats | float, columns: Floats | float) -> Sparse:
    """diag(rows) @ matrix @ diag(columns)"""
    m, n = matrix.shape
    by_row = np.repeat(np.broadcast_to(rows, m), np.diff(matrix.indptr))
    data = matrix.data * by_row * np.broadcast_to(columns, n)[matrix.indices]
    return Sparse((data, matrix.indices.copy(), matrix.indptr.copy()), (m, n))


def standard_form(polytope: Polytope) -> StandardForm:
    """Measures each variable from a bound, leaves out the fixed ones, and adds the slacks."""
    lower, upper = polytope.lower, polytope.upper
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    offset = np.where(has_lower, lower, np.where(has_upper, upper, 0.0))
    moving = np.flatnonzero(lower < upper)
    boxed = np.flatnonzero(has_lower & has_upper & (lower < upper))

    origins = [
        *(
            Origin("lower" if has_lower[j] else "upper" if has_upper[j] else "free", j)
            for j in moving.tolist()
        ),
        *(Origin("row", i) for i in range(len(polytope.b_ub))),
        *(Origin("upper", j) for j in boxed.tolist()),
    ]
    identity = sparse.eye_array(len(lower), format="csr")
    senses = np.where(has_upper & ~has_lower, -1.0, 1.0)
    axes = Sparse(scaled(identity, senses, 1.0)[moving])
    limits = Sparse(sparse.vstack([polytope.A_ub, identity[boxed]]))
    sides = np.concatenate([polytope.b_ub, upper[boxed]])

    rows = Sparse(sparse.vstack([polytope.A_eq, limits]))
    b = np.concatenate([polytope.b_eq, sides]) - rows @ offset
    # What rounding leaves of an exact zero would pass for a very small unit.
    b[abs(b) <= ROUNDING * (abs(rows) @ abs(offset))] = 0
    slacks = sparse.eye_array(len(b), len(sides), k=-len(polytope.b_eq))
    return StandardForm(
        A=Sparse(sparse.hstack([rows @ axes.T, slacks])),
        b=b,
        free=np.array([origin.kind == "free" for origin in origins], bool),
        origins=tuple(origins),
        M=Sparse(sparse.hstack([axes.T, Sparse((len(lower), len(sides)))])),
        offset=offset,
        T=Sparse(sparse.vstack([axes, -limits])),
        t=np.concatenate([-(axes @ offset), sides]),
    )
